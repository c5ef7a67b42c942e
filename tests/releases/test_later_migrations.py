"""Restoring into a version that has further migrations of each kind, not all reversible.

A short history stands in for peergrade's, whose tables take seconds to make. Django's is real.
"""

import json
from collections import Counter
from contextlib import nullcontext
from zipfile import ZipFile

import pytest
from django.contrib.auth.models import Group, Permission
from django.core.management import CommandError
from django.db import connection, migrations, models
from django.db.migrations.loader import MigrationLoader

from tests.releases import contents
from tests.releases.kept import empty_site, run
from tests.services import Postgres

ROWS = [
    ("auth.group", 1, {"name": "Lecturers"}),
    ("auth.group_permissions", 1, {"group": 1, "permission": 1}),
    ("auth.permission", 1, {"name": "Can add", "content_type": 1, "codename": "add_homework"}),
    ("contenttypes.contenttype", 1, {"app_label": "peergrade", "model": "homework"}),
    ("peergrade.homework", 1, {"title": "Essay", "sheet": "sheets/1"}),
]


@pytest.fixture
def faults(monkeypatch):
    """Install the history. Its data migration raises whatever is put in the list that is given."""
    faults = []

    def fill(apps, editor):
        homeworks = apps.get_model("peergrade.Homework").objects
        for homework in homeworks.all():
            with homework.sheet.open("r") as sheet:
                homeworks.filter(pk=homework.pk).update(summary=sheet.read())
            # A new row in an old table needs an id that is free.
            homeworks.create(title=f"After {homework.title}")
            apps.get_model("peergrade.Section").objects.create(homework=homework)
            if faults:
                raise faults.pop()

    def table(name, **columns):
        return migrations.CreateModel(
            name, [("id", models.AutoField(primary_key=True)), *columns.items()]
        )

    history = [
        table("Homework", title=models.TextField(), sheet=models.FileField()),
        migrations.AddField("Homework", "summary", models.TextField(default="")),
        table("Section", homework=models.ForeignKey("peergrade.Homework", models.CASCADE)),
        migrations.RunPython(fill),
        migrations.AddField("Section", "size", models.IntegerField(default=7)),
        migrations.RenameField("Homework", "title", "name"),
    ]
    load = MigrationLoader.load_disk

    def load_history(loader):
        load(loader)
        found = loader.disk_migrations.items()
        loader.disk_migrations = {key: each for key, each in found if "peergrade" not in key[0]}
        for number, operation in enumerate(history):
            migration = migrations.Migration(f"step{number}", "peergrade")
            migration.operations = [operation]
            migration.dependencies = [("peergrade", f"step{number - 1}")] if number else []
            loader.disk_migrations["peergrade", migration.name] = migration

    monkeypatch.setattr(MigrationLoader, "load_disk", load_history)
    return faults


@pytest.fixture
def backup(tmp_path):
    """From a site at the history's first step, with an older Django and without the admin."""
    manifest = {
        "format": "peergrade-backup",
        "version": 1,
        "made_by": "a test",
        "made_at": "2026-09-01T09:00:00+00:00",
        "migrations": {
            "auth": ["0001_initial"],
            "contenttypes": ["0001_initial", "0002_remove_content_type_name"],
            "peergrade": ["step0"],
        },
        "rows": Counter(model for model, _pk, _fields in ROWS),
        "files": 1,
        "missing_files": [],
    }
    rows = (dict(zip(("model", "pk", "fields"), row, strict=True)) for row in ROWS)
    with ZipFile(tmp_path / "backup.zip", "w") as archive:
        archive.writestr("manifest.json", json.dumps(manifest))
        archive.writestr("rows.jsonl", "\n".join(map(json.dumps, rows)))
        archive.writestr("files/sheets/1", "A generated sheet")
    return tmp_path / "backup.zip"


@pytest.fixture(params=["SQLite", pytest.param("PostgreSQL", marks=pytest.mark.slow)])
def site(request, django_db_blocker):
    with (
        Postgres() if request.param == "PostgreSQL" else nullcontext() as server,
        django_db_blocker.unblock(),
        empty_site(server.url if server else ""),
    ):
        yield


def execute(query):
    with connection.cursor() as cursor:
        cursor.execute(query)
        return cursor.fetchall() if cursor.description else None


def everything():
    tables = connection.introspection.table_names()
    return {name: execute(f"SELECT * FROM {name} ORDER BY 1") for name in tables}


@pytest.mark.parametrize("prepared", [False, True], ids=["new", "prepared"])
def test_later_migrations_run_and_a_failed_one_changes_nothing(site, faults, backup, prepared):
    execute("CREATE TABLE another_programs AS SELECT 1 AS number")
    if prepared:
        run("migrate")
    before = everything()

    faults.append(ZeroDivisionError("A generated fault"))
    with pytest.raises(CommandError, match=r"peergrade\.step3: A generated fault"):
        run("restore", backup)
    assert (everything(), contents.stored_files()) == (before, {})

    run("restore", backup)
    assert execute("SELECT id, name, summary FROM peergrade_homework ORDER BY id") == [
        (1, "Essay", "A generated sheet"),
        (2, "After Essay", ""),
    ]
    assert execute("SELECT homework_id, size FROM peergrade_section") == [(1, 7)]
    assert everything()["another_programs"] == [(1,)]
    assert everything()["django_admin_log"] == []
    assert Group.objects.get().permissions.get().codename == "add_homework"
    assert {"add_section", "add_logentry"} <= {each.codename for each in Permission.objects.all()}
    run("migrate", "--check")


def test_data_in_a_table_that_has_no_model_here_is_not_dropped(site, faults, backup):
    """As when LTI is switched off, or the database is a later version's."""
    execute("CREATE TABLE peergrade_later AS SELECT 1 AS number")
    with pytest.raises(CommandError, match=r"already has data \(in peergrade_later\)"):
        run("restore", backup)
