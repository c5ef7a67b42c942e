"""Erasing and anonymising courses that were archived long ago."""

from datetime import timedelta
from io import StringIO

import pytest
from django.apps import apps
from django.contrib.admin.models import CHANGE, LogEntry
from django.contrib.auth.models import User
from django.core.files.base import ContentFile
from django.core.management import CommandError, call_command
from django.db import models
from django.utils import timezone

from peergrade.lti.models import Account, Context, Link, Registration
from peergrade.models import (
    Attachment,
    Conflict,
    Course,
    FinalGrade,
    Flag,
    Rendering,
    Review,
    Upload,
)
from peergrade.models.storage import file_storage
from peergrade.site.models import Identity
from peergrade.workflow import clock
from peergrade.workflow.grades import overrides
from peergrade.workflow.handing_in import submissions
from peergrade.workflow.imports import uploads
from peergrade.workflow.privacy import retention
from peergrade.workflow.reviewing import reviews, staff_queue
from peergrade.workflow.roster import links, people, text_method
from peergrade.workflow.runtime import tables
from tests.peergrade.replay import replayed
from tests.peergrade.site.remote_storage import use_remote_storage
from tests.room import Room

# Every student's name, address and id holds this, and so does all that they write here.
MARK = "pupil"
SITE_WIDE = {
    "peergrade.Heartbeat",
    "peergrade.RateCounter",
    "peergrade_lti.Account",
    "peergrade_lti.Deployment",
    "peergrade_lti.Invitation",
    "peergrade_lti.Launch",
    "peergrade_lti.Registration",
    "peergrade_lti.ToolKey",
    "peergrade_site.Identity",
}


@pytest.fixture
def storage(monkeypatch):
    return use_remote_storage(monkeypatch)


@pytest.fixture
def deployment(db):
    return Registration.objects.create(name="Generated LMS").deployments.create(lms_id="1")


@replayed
def played(storage):
    """A course with a little of everything, whose grades are released."""
    room = Room(5, load=2)
    me, staff, homework = room.students[0], room.instructor, room.homework
    people.save(me, staff, team=f"{MARK}'s team")
    links.invitation_token(me)
    file = ContentFile(f"{MARK}'s file".encode(), name=f"{MARK}.txt")
    submissions.hand_in(homework, me, f"{MARK}'s text", [file])
    uploads.stage(Upload.Kind.ROSTER, room.course, None, file)
    criterion = room.hand_in().assign().homework.criteria.get().pk
    for review in room.reviews_by(me):
        reviews.save_draft(review, "tab", {"comment": f"{MARK}'s draft"})
        reviews.finish(review, {criterion: reviews.Answer(7, MARK)}, f"{MARK}'s view")
    staff_queue.raise_flag(Flag.Kind.APPEAL, me, room.work_of(me), f"{MARK}'s appeal")
    room.review().grade()
    overrides.override(room.work_of(me), staff, points=77, reason=f"{MARK} was ill")
    room.release()
    rendering = Rendering(source=Attachment.objects.get().anonymous.name, wanted_at=None)
    rendering.bundle.save("", ContentFile(f"{MARK}'s file, rendered".encode()))
    return room


@pytest.fixture
def finish(commits, storage, deployment):
    """Play a course through, link it to an LMS, and archive it 100 days ago."""

    def finish():
        room = played(storage)
        me, staff = room.students[0], room.instructor
        context = Context.objects.create(course=room.course, deployment=deployment, lms_id="1")
        account = Account.objects.create(
            registration=deployment.registration, sub=MARK, user=me.user
        )
        context.members.create(enrolment=me, sub=MARK, account=account)
        Identity.objects.create(issuer="issuer", subject=MARK, user=room.students[1].user)
        LogEntry.objects.log_actions(staff.user_id, [me], CHANGE)
        Course.objects.filter(pk=room.course.pk).update(archived_at=timezone.now() - timedelta(100))
        return room

    return finish


def rows():
    """All that is stored of courses."""
    course_tables = (each for each in tables.own() if each._meta.label not in SITE_WIDE)
    return {each: list(each._base_manager.order_by("pk").values_list()) for each in course_tables}


def tables_that_name_a_student():
    everything = {each: each._base_manager.values_list() for each in apps.get_models()}
    return {each for each, found in everything.items() if MARK in str(list(found)).casefold()}


def run(*args):
    call_command("peergrade_retention", *args, stdout=(out := StringIO()))
    return out.getvalue()


def test_every_table_hangs_from_a_course_or_is_known_to_serve_the_whole_site():
    found = {each.model._meta.label for each in tables.of_course(Course(pk=1))}
    ours = apps.get_models(include_auto_created=True)
    labels = {each._meta.label for each in ours if each._meta.app_label.startswith("peergrade")}
    # Renderings go with their files, which the tests below see in the storage.
    assert found == labels - SITE_WIDE - {"peergrade.Rendering"}


def test_anonymising_deletes_no_table_that_a_kept_one_needs():
    kept = {
        apps.get_model("peergrade", name) for name in {*retention.IMPERSONAL, *retention.EMPTIED}
    }
    for table in kept:
        for key in table._meta.concrete_fields:
            if key.is_relation and key.remote_field.on_delete is not models.SET_NULL:
                assert key.related_model in kept, key


def test_erasing_leaves_nothing_of_the_course_and_all_of_another(
    finish, storage, make_room, deployment
):
    other = make_room(0)
    context = Context.objects.create(course=other.course, deployment=deployment, lms_id="2")
    context.links.create(lms_id="copied")
    before = rows()
    room = finish()
    Link.objects.update(original=room.homework)
    assert "Erased 1 course(s)" in run("--days=99", "--mode=erase", "--yes")
    assert (rows(), storage.objects, tables_that_name_a_student()) == (before, {}, set())
    assert User.objects.filter(pk=room.instructor.user_id).exists()


@pytest.mark.slow
def test_anonymising_keeps_the_figures_and_no_word_by_or_about_a_student(finish, storage):
    room = finish()
    figures = [FinalGrade.objects.values_list(), Review.objects.values_list("pk", "score")]
    before = [set(each.all()) for each in figures]
    assert all(before)
    sheet = room.homework.handouts.create(name="sheet.txt", size=5, file=ContentFile(b"Sheet", "a"))
    assert len(tables_that_name_a_student()) > 12
    assert "Anonymised 1 course(s)" in run("--days=99", "--yes")
    assert (tables_that_name_a_student(), storage.objects) == (set(), {sheet.file.name: b"Sheet"})
    assert [set(each.all()) for each in figures] == before
    assert list(User.objects.all()) == [room.instructor.user]
    for route in ("homework", "submissions", "reviewers", "grades", "assignment"):
        assert room.get(room.instructor, route).status_code == 200
    for route in ("course", "people", "log"):
        assert room.get(room.instructor, route, room.course).status_code == 200
    assert "Anonymised 0 course(s)" in run("--days=99", "--yes")


def test_a_dry_run_counts_and_changes_nothing(finish, storage):
    room = finish()
    before = rows(), dict(storage.objects), User.objects.count()
    for mode in ("anonymise", "erase"):
        said = run("--days=99", f"--mode={mode}")
        assert f"Course {room.course.pk}: Generated course" in said
        assert "10 peergrade.Review\n" in said
        assert f"would {mode} 1 course(s)" in said
    assert "Erased 0 course(s)" in run("--days=101", "--mode=erase", "--yes")
    with pytest.raises(CommandError, match="Retention is off"):
        run("--yes")
    with pytest.raises(CommandError, match="from 0 to"):
        run("--days=-1", "--yes")
    assert (rows(), storage.objects, User.objects.count()) == before


def test_an_account_or_a_file_that_another_course_uses_stays(finish, storage, make_room):
    room, other = finish(), make_room(1).hand_in()
    account, shared = room.students[2].user, Attachment.objects.get()
    other.course.enrolments.create(user=account, name="Generated")
    shared.pk, shared.version = None, other.work_of(other.students[0]).current
    shared.save()
    run("--days=99", "--mode=erase", "--yes")
    kept = (shared.original, shared.anonymous, Rendering.objects.get().bundle)
    assert set(storage.objects) == {file.name for file in kept}
    assert other.course.enrolments.filter(user=account).exists()


@pytest.mark.parametrize("mode", ["anonymise", "erase"])
def test_the_admins_history_loses_the_names_in_rows_deleted_earlier(make_room, days, mode):
    room, other = make_room(2), make_room(0)
    people.add_conflict(*room.students, None)
    namesake = other.course.enrolments.create(name=room.students[0].name)
    topic = other.course.topics.create(name="Tides")
    for row in (Conflict.objects.get(), namesake, topic):
        LogEntry.objects.log_actions(room.instructor.user_id, [row], CHANGE)
    people.remove_conflict(Conflict.objects.get(), None)
    topic.delete()
    Course.objects.filter(pk=room.course.pk).update(archived_at=days(-100))
    run("--days=99", f"--mode={mode}", "--yes")
    titles = LogEntry.objects.order_by("pk").values_list("object_repr", flat=True)
    assert list(titles) == ["Erased", namesake.name, "Tides"]


def test_the_embeddings_of_a_courses_texts_go_too(make_room, days):
    room = make_room(1)
    name = file_storage().save(f"{text_method.folder(room.course.pk)}/a.npz", ContentFile(b"0"))
    Course.objects.update(archived_at=days(-100))
    run("--days=99", "--yes")
    assert not file_storage().exists(name)


def test_a_storage_that_fails_leaves_the_course_for_the_next_try(finish, storage, monkeypatch):
    finish()
    before = rows()
    monkeypatch.setattr(storage, "delete", lambda name: 1 / 0)
    with pytest.raises(CommandError, match="1 course"):
        run("--days=99", "--mode=erase", "--yes")
    assert rows() == before


def test_the_clock_applies_it_only_once_it_is_set_and_due(make_room, settings, days):
    current, archived = make_room(1), make_room(1).hand_in()
    Course.objects.filter(pk=archived.course.pk).update(archived_at=days(-100))
    clock.tick()
    settings.PEERGRADE_RETENTION, settings.PEERGRADE_RETENTION_DAYS = "erase", 101
    clock.tick()
    assert Course.objects.count() == 2
    days.travel(2)
    clock.tick()
    assert list(Course.objects.all()) == [current.course]
