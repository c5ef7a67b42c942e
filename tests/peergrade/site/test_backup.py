import json
import sqlite3
import stat
from contextlib import closing
from io import StringIO
from threading import Thread
from zipfile import ZipFile

import pytest
from django.apps import apps
from django.contrib.auth.models import Group, Permission, User
from django.core.files.base import ContentFile
from django.core.management import CommandError, call_command
from django.db import connection

from peergrade.lti.models import Registration
from peergrade.models import Attachment, Course, Phase, Upload
from peergrade.site.backups import layout, writing
from peergrade.workflow.handing_in import submissions
from peergrade.workflow.imports import uploads
from tests.peergrade.site.remote_storage import use_remote_storage
from tests.room import Room
from tests.routes import furnish
from tests.services import Site

pytestmark = pytest.mark.django_db(transaction=True)


@pytest.fixture
def storage(monkeypatch):
    storage = use_remote_storage(monkeypatch)
    # The models of a backup's own time ask for their storage anew.
    monkeypatch.setattr("peergrade.models.storage.storages", {"default": storage})
    return storage


@pytest.fixture
def room(storage):
    room = Room(2)
    file = ContentFile(b"QED", name="proof.txt")
    submissions.hand_in(room.homework, room.students[0], "Line\u2028and\r\nline ✓", [file])
    return room


@pytest.fixture
def path(tmp_path):
    return tmp_path / "backup.zip"


def run(command, path):
    call_command(command, str(path), stdout=StringIO(), stderr=StringIO())


def lose_everything(storage):
    call_command("flush", interactive=False)
    storage.objects.clear()


def everything():
    return {
        model._meta.label: list(model._base_manager.order_by("pk").values())
        for model in apps.get_models(include_auto_created=True)
    }


def rewrite(path, change):
    with ZipFile(path) as archive:
        entries = {name: archive.read(name) for name in archive.namelist()}
    change(entries)
    with ZipFile(path, "w") as archive:
        for name, data in entries.items():
            archive.writestr(name, data)


@pytest.mark.slow
def test_a_round_trip_keeps_every_row_and_file_exactly(room, storage, path):
    furnished = Room(method="coloring", load=2)
    furnish(furnished)
    group = Group.objects.create(name="Lecturers")
    group.permissions.add(Permission.objects.get(codename="add_course"))
    furnished.ta.user.groups.add(group)
    Registration.objects.create(name="Generated LMS").deployments.create(lms_id="1")
    rows, files = everything(), dict(storage.objects)

    run("backup", path)
    lose_everything(storage)
    run("restore", path)

    assert everything() == rows
    assert storage.objects == files
    assert stat.S_IMODE(path.stat().st_mode) == 0o600
    assert User.objects.get(pk=furnished.ta.user_id).has_perm("peergrade.add_course")
    assert "out of 100" in furnished.get(furnished.students[0], "my_grade").text
    # New rows get ids that are free.
    Room(method="coloring", load=2).play(Phase.REVIEWING)


def test_files_are_copied_outside_any_transaction(room, storage, path, monkeypatch):
    """PostgreSQL may be set to end a transaction that sits idle."""
    save, in_transaction = storage._save, []

    def note_and_save(name, content):
        in_transaction.append(not connection.get_autocommit())
        return save(name, content)

    run("backup", path)
    lose_everything(storage)
    monkeypatch.setattr(storage, "_save", note_and_save)
    run("restore", path)
    assert in_transaction == [False, False]


def test_a_backup_holds_no_session(room, path):
    key = room.client(room.instructor).session.session_key
    run("backup", path)
    assert key.encode() not in ZipFile(path).read(layout.ROWS)


@pytest.fixture
def shared_database():
    """The tests' SQLite is in memory, where a reader and a writer cannot work side by side."""
    if connection.vendor != "sqlite":
        yield
        return
    with Site() as site:
        (site.folder / "data").mkdir()
        with closing(sqlite3.connect(site.folder / "data/db.sqlite3")) as copy:
            connection.ensure_connection()
            connection.connection.backup(copy)
            copy.execute("PRAGMA journal_mode=WAL")
        with site.attached():
            yield


def test_a_backup_is_of_one_moment_and_holds_up_nobody(shared_database, storage, path, monkeypatch):
    room = Room(1)
    serialize = writing.serializers.serialize

    def hand_in():
        submissions.hand_in(room.homework, room.students[0], "", [ContentFile(b"x", name="x.txt")])
        connection.close()

    def serialize_and_be_overtaken(*args, **kwargs):
        serialize(*args, **kwargs)
        if not storage.objects:
            student = Thread(target=hand_in)
            student.start()
            student.join()

    monkeypatch.setattr(writing.serializers, "serialize", serialize_and_be_overtaken)
    run("backup", path)
    assert Attachment.objects.count() == 1

    manifest = json.loads(ZipFile(path).read(layout.MANIFEST))
    assert (manifest["rows"]["peergrade.version"], manifest["files"]) == (0, 0)


def test_a_file_that_is_removed_during_a_backup_is_not_missed(room, storage, path, monkeypatch):
    upload = uploads.stage(Upload.Kind.ROSTER, room.course, None, ContentFile(b"A", name="a.csv"))
    opened = storage._open

    def open_after_the_upload_has_gone(name, mode):
        uploads.discard(upload)
        return opened(name, mode)

    monkeypatch.setattr(storage, "_open", open_after_the_upload_has_gone)
    run("backup", path)
    manifest = json.loads(ZipFile(path).read(layout.MANIFEST))
    assert (manifest["rows"]["peergrade.upload"], manifest["missing_files"]) == (0, [])


def test_a_lost_file_is_reported_and_the_rest_is_saved(room, storage, path):
    attachment = Attachment.objects.get()
    storage.delete(attachment.anonymous.name)
    with pytest.raises(CommandError, match=attachment.anonymous.name):
        run("backup", path)

    lose_everything(storage)
    run("restore", path)
    assert storage.objects == {attachment.original.name: b"QED"}


def test_a_backup_replaces_no_file_and_leaves_none_half_written(room, storage, path, monkeypatch):
    def fail(name, mode):
        raise OSError("The storage is away")

    monkeypatch.setattr(storage, "_open", fail)
    with pytest.raises(CommandError, match="The storage is away"):
        run("backup", path)
    assert not list(path.parent.iterdir())

    path.write_text("Something else")
    with pytest.raises(CommandError, match="exists already"):
        run("backup", path)
    assert path.read_text() == "Something else"


def test_a_site_with_data_is_not_overwritten(room, path):
    run("backup", path)
    Course.objects.update(title="Changed since")
    with pytest.raises(CommandError, match="already has data"):
        run("restore", path)
    assert Course.objects.get().title == "Changed since"


def test_a_storage_that_outlived_its_database_is_used_if_its_files_match(room, storage, path):
    run("backup", path)
    files, name = dict(storage.objects), Attachment.objects.get().anonymous.name
    lose_everything(storage)
    storage.objects[name] = b"Another file"
    with pytest.raises(CommandError, match="holds another file"):
        run("restore", path)
    assert storage.objects == {name: b"Another file"}
    assert not Course.objects.exists()

    storage.objects[name] = files[name]
    run("restore", path)
    assert storage.objects == files


@pytest.mark.slow
def test_a_damaged_or_foreign_file_is_refused_and_changes_nothing(room, storage, path):
    run("backup", path)
    whole = path.read_bytes()
    lose_everything(storage)
    empty, middle = everything(), len(whole) // 3

    def refused(message):
        with pytest.raises(CommandError, match=message):
            run("restore", path)
        assert (everything(), storage.objects) == (empty, {})
        path.write_bytes(whole)

    flipped = whole[:middle] + bytes([whole[middle] ^ 1]) + whole[middle + 1 :]
    for data in (b"", b"Name,Email\n", whole[:-30], whole[:middle], flipped):
        path.write_bytes(data)
        refused("damaged")

    rows, manifest = (ZipFile(path).read(name) for name in (layout.ROWS, layout.MANIFEST))
    for name in ZipFile(path).namelist():
        rewrite(path, lambda entries, name=name: entries.pop(name))
        refused("damaged")
    dangling = rows.replace(b'"course": ', b'"course": 9')
    renamed = rows.replace(b'"title": ', b'"name": ')
    for data in (
        rows[:-9],
        rows.rsplit(b"\n", 2)[0],
        rows + rows,
        dangling,
        renamed,
        b"\xff",
        b"1",
    ):
        rewrite(path, lambda entries, data=data: entries.update({layout.ROWS: data}))
        refused("damaged")

    for change, message in (
        ({"version": 2}, "format version 2"),
        ({"format": "other"}, "another program"),
        ({"migrations": {"shop": ["0001_initial"]}}, "not installed here: shop"),
        ({"migrations": {"peergrade": ["0099_later"]}, "news": 1}, "later version.*0099_later"),
        ({"migrations": {"auth": ["0099_later"]}}, "later version.*auth.0099_later"),
        ({"migrations": {"peergrade": ["0001_initial"]}}, "migrations has gaps"),
        ({"migrations": {}}, "migrations has gaps"),
    ):
        data = json.dumps(json.loads(manifest) | change)
        rewrite(path, lambda entries, data=data: entries.update({layout.MANIFEST: data}))
        refused(message)
