"""Exporting and erasing one person's data."""

import json
import re
from io import BytesIO, StringIO
from zipfile import ZipFile

import pytest
from django.apps import apps
from django.contrib.admin.models import CHANGE, LogEntry
from django.contrib.auth.models import Permission, User
from django.core.files.base import ContentFile
from django.core.management import CommandError, call_command
from django.db import connection
from django.db.migrations.recorder import MigrationRecorder
from django.urls import reverse

from peergrade.lti.models import Account, Registration
from peergrade.models import Enrolment, Flag, Job, Phase, Review
from peergrade.workflow import privacy
from peergrade.workflow.grades import overrides, results
from peergrade.workflow.handing_in import extensions, submissions
from peergrade.workflow.reviewing import reviews, staff_queue
from peergrade.workflow.roster import expertise, links, people
from peergrade.workflow.runtime.errors import Refused
from tests.peergrade.replay import replayed
from tests.peergrade.site.remote_storage import use_remote_storage
from tests.room import Room

# Everything that the first student is called, or writes, holds this.
MARK = "pupil000"
LIST = "admin:peergrade_enrolment_changelist"


@pytest.fixture
def storage(monkeypatch):
    return use_remote_storage(monkeypatch)


@pytest.fixture
def room(commits, storage):
    return with_one_of_everything(storage)


@replayed
def with_one_of_everything(storage):
    """The first student has one of everything, and grades are ready to be released."""
    room = Room(method="coloring", load=2, review_credit=4)
    me, staff, homework = room.students[0], room.instructor, room.homework
    topic = expertise.add_topics(room.course, ["Graphs"], staff)["Graphs"]
    expertise.describe(me, {topic: 1}, f"{MARK}'s background", me)
    people.save(me, staff, team=f"{MARK}'s team")
    people.add_conflict(me, room.ta, staff)
    links.invitation_token(me)
    file = ContentFile(f"{MARK}'s file".encode(), name=f"{MARK}.txt")
    first = submissions.hand_in(homework, me, f"{MARK}'s first text", [file])
    submissions.hand_in(homework, me, f"{MARK}'s second text", keep=list(first.attachments.all()))
    submissions.hand_in(homework, room.students[1], "", [ContentFile(b"Other", name="other.txt")])
    room.hand_in().assign()
    criterion = homework.criteria.get().pk
    for review in room.reviews_by(me):
        reviews.save_draft(review, "tab", {"comment": f"{MARK}'s draft"})
        reviews.finish(review, {criterion: reviews.Answer(7, f"{MARK}'s remark")}, f"{MARK}'s view")
    staff_queue.raise_flag(Flag.Kind.APPEAL, me, room.work_of(me), f"{MARK}'s appeal")
    # One of their reviewers never turns up, and so earns less credit.
    absent = room.work_of(me).reviews.first()
    room.review(which=homework.reviews.unfinished().exclude(pk=absent.pk)).grade()
    overrides.override(room.work_of(me), staff, points=77, reason=f"{MARK} was ill")
    return room


def exported(*enrolments):
    privacy.export(enrolments, file := BytesIO())
    archive = ZipFile(file)
    return json.loads(archive.read("data.json")), archive


def tables_that_mention(text):
    return {
        model._meta.label
        for model in apps.get_models()
        if text in str(list(model._base_manager.values_list())).casefold()
    }


def test_an_export_holds_what_they_wrote_and_were_given(room):
    data, archive = exported(room.release().students[0])
    (course,) = data["courses"]
    (homework,) = course["homeworks"]

    assert data["account"]["email"] == course["email"] == room.students[0].email
    assert (course["student_id"], course["expertise"]) == (f"id-{MARK}", {"Graphs": 1})
    for part in ("background", "first text", "second text", "draft", "remark", "view", "appeal"):
        assert f"{MARK}'s {part}" in str(data)
    assert archive.read(homework["versions"][1]["files"][0]["path"]) == f"{MARK}'s file".encode()
    assert [grade["points"] for grade in homework["grades"]] == [77]
    assert [review["ratings"][0]["comment"] for review in homework["reviews_received"]] == ["Fine."]


def test_an_export_names_nobody_else_and_links_no_review_to_anyone(room):
    data, _archive = exported(room.release().students[0])
    text = json.dumps(data).casefold()
    assert set(re.findall(r"pupil\d+", text)) == {MARK}
    assert not any(review.pk.hex in text.replace("-", "") for review in Review.objects.all())
    assert "submission" not in text
    (homework,) = data["courses"][0]["homeworks"]
    assert set(homework["reviews_received"][0]) == {
        "score",
        "comment",
        "ratings",
        "comments_in_place",
    }
    assert set(homework["reviews_written"][0]) == {
        "score",
        "comment",
        "ratings",
        "comments_in_place",
        "finished_at",
        "drafts",
    }


def test_an_export_shows_no_feedback_that_their_pages_do_not(room, days):
    def feedback(student):
        homework = exported(student)[0]["courses"][0]["homeworks"][0]
        return homework["grades"], homework["reviews_received"]

    me, late = room.students[0], room.homework.reviews.unfinished().get().reviewer
    assert feedback(me) == ([], [])
    extensions.extend(room.homework, late, room.instructor, reviews_due_at=days(3))
    staff_queue.hide(room.work_of(me).reviews.finished().get(), room.instructor)
    room.release()
    assert feedback(late) == ([], [])
    assert "Fine." not in str(feedback(me))


def test_erasure_leaves_no_trace_in_any_table_or_file(room, storage, admin_client):
    me = room.release().students[0]
    admin_client.post(reverse(LIST), {"action": "drop", "_selected_action": me.pk})
    report = {"added": 0, "skipped": [f"{me.name}: too large", "Another: too large"]}
    Job.objects.create(
        homework=room.homework,
        kind=Job.Kind.IMPORT,
        state=Job.State.FAILED,
        order={"owners": {me.name: me.pk}},
        result=report,
        failure=f"Nothing was imported. {me.name}: too large",
    )
    assert len(tables_that_mention(MARK)) == 12

    assert "account was deleted" in privacy.erase([me])

    assert tables_that_mention(MARK) == set()
    assert list(storage.objects.values()) == [b"Other", b"Other"]
    assert not any(rows.exists() for rows in (me.mails, me.links, me.expertise_scores))
    for route in ("grades", "submissions", "reviewers", "queue"):
        assert room.get(room.instructor, route).status_code == 200
    assert (
        room.get(room.instructor, "submission", room.homework, room.work_of(me)).status_code == 200
    )


def test_erasure_changes_nobody_elses_released_grade(room):
    def others():
        found = results.released(room.homework)
        return [(r.enrolment, r.letter, r.points, r.total) for r in found if r.enrolment != me]

    me = room.release().students[0]
    before, bundle = others(), room.get(room.instructor, "bundle", room.homework, 1).content
    author = room.reviews_by(me)[0].submission.authors.get()

    privacy.erase([me])

    assert others() == before
    assert room.get(room.instructor, "bundle", room.homework, 1).content == bundle
    assert "from 2 reviews" in room.get(author, "my_grade").text
    assert [review.score for review in room.reviews_by(me)] == [70, 70]


def test_a_teams_work_stays_until_its_last_author_is_erased(make_room, storage):
    room = make_room(2, teams=(2,))
    first, second = room.students
    submissions.hand_in(room.homework, first, "Joint text", [ContentFile(b"Joint", name="a.txt")])

    privacy.erase([first])
    version = room.work_of(second).current
    assert version.text == "Joint text"
    assert room.get(second, "file", room.homework, version, 1).getvalue() == b"Joint"

    privacy.erase([second])
    assert (tables_that_mention("joint"), storage.objects) == (set(), {})


def test_erasure_during_reviewing_gets_their_reviews_replaced(make_room):
    room = make_room(10).play(Phase.REVIEWING)
    privacy.erase([room.students[0]])
    standing = room.homework.submissions.active()
    assert {work.reviews.not_withdrawn().count() for work in standing} == {room.homework.load}


def test_an_account_that_serves_something_else_is_kept(make_room):
    room, other = make_room(3), make_room(0)
    elsewhere, permitted, administrator = (student.user for student in room.students)
    enrolment = Enrolment.objects.create(course=other.course, user=elsewhere, name="Elsewhere")
    permitted.user_permissions.add(Permission.objects.get(codename="add_course"))
    administrator.is_staff = True
    administrator.save()

    for student in room.students:
        assert "account was kept" in privacy.erase([student])
    assert User.objects.filter(username__startswith="pupil").count() == 3
    assert "account was deleted" in privacy.erase([enrolment])


@pytest.mark.parametrize("fate", ["deleted", "kept"])
def test_what_an_lms_knows_them_by_is_exported_and_erased(make_room, fate):
    room = make_room(1)
    me, platform = room.students[0], Registration.objects.create(name="Generated LMS")
    context = platform.deployments.create().contexts.create(course=room.course)
    account = Account.objects.create(registration=platform, user=me.user, sub=f"sub-{MARK}")
    context.members.create(enrolment=me, account=account, sub=account.sub)

    assert str(exported(me)[0]).count(account.sub) == 2
    if fate == "kept":
        me.user.groups.create(name="Students")
    assert f"account was {fate}" in privacy.erase([me])
    assert tables_that_mention(MARK) == ({"auth.User"} if fate == "kept" else set())


def test_nothing_that_needs_every_table_runs_with_an_add_on_switched_off(room, storage, tmp_path):
    MigrationRecorder(connection).record_applied("peergrade_switched_off", "0001_initial")
    files, who = dict(storage.objects), ("--email", room.students[0].email)
    for command in (
        ("peergrade_erase_person", *who, "--yes"),
        ("peergrade_export_person", *who, str(tmp_path / "person.zip")),
        ("backup", str(tmp_path / "backup.zip")),
    ):
        with pytest.raises(CommandError, match="peergrade_switched_off, which is not installed"):
            call_command(*command, stdout=StringIO())
    assert storage.objects == files
    assert not list(tmp_path.glob("*.zip"))


def test_a_hosts_own_account_is_kept(make_room, monkeypatch):
    is_installed = apps.is_installed
    monkeypatch.setattr(
        apps, "is_installed", lambda app: app != "peergrade.site" and is_installed(app)
    )
    theirs, ours = make_room(2).students
    ours.made_account = True
    assert "belongs to the host" in privacy.erase([theirs])
    assert "account was deleted" in privacy.erase([ours])


def test_erasure_is_refused_whole(room, storage, monkeypatch):
    def fail(name):
        raise OSError

    with pytest.raises(Refused, match="needs an instructor"):
        privacy.erase([room.instructor])
    with pytest.raises(Refused, match="different people"):
        privacy.erase(room.students[:2])
    monkeypatch.setattr(storage, "delete", fail)
    with pytest.raises(Refused, match="could not delete"):
        privacy.erase([room.students[0]])
    assert MARK in room.work_of(room.students[0]).current.text


def test_the_commands_find_a_person_in_all_their_courses(make_room, tmp_path):
    me, path = make_room(1).students[0], tmp_path / "person.zip"
    Enrolment.objects.create(course=make_room(0).course, name=me.name, email=me.email.upper())

    call_command("peergrade_export_person", "--email", me.email, str(path))
    assert len(json.loads(ZipFile(path).read("data.json"))["courses"]) == 2
    with pytest.raises(CommandError, match="Nobody"):
        call_command("peergrade_erase_person", "--email", "", "--yes")
    with pytest.raises(CommandError, match="Add --yes"):
        call_command("peergrade_erase_person", "--user", me.user.username, stdout=StringIO())
    assert tables_that_mention(MARK)

    call_command("peergrade_erase_person", "--email", me.email, "--yes", stdout=StringIO())
    assert not tables_that_mention(MARK)


def test_a_command_that_finds_no_tables_says_what_to_check(db, monkeypatch):
    monkeypatch.setattr(connection.introspection, "table_names", list)
    with pytest.raises(CommandError, match="check PEERGRADE_DATA_DIR"):
        call_command("peergrade_erase_person", "--email", "a@example.edu")


def test_the_admin_exports_and_asks_before_it_erases(make_room, admin_client):
    def act(action, *chosen, **more):
        fields = {"action": action, "_selected_action": [person.pk for person in chosen], **more}
        return admin_client.post(reverse(LIST), fields, follow=True)

    me, other = make_room(2).students
    assert MARK.encode() in ZipFile(BytesIO(act("export", me).getvalue())).read("data.json")
    assert "different people" in act("export", me, other).text
    assert "different people" in act("erase", me, other, confirm="").text
    assert "cannot be undone" in act("erase", me).text
    assert tables_that_mention(MARK)

    assert "account was deleted" in act("erase", me, confirm="").text
    assert not tables_that_mention(MARK)


def test_a_lost_file_is_listed_and_the_rest_is_exported(room, storage):
    storage.objects.clear()
    version = exported(room.students[0])[0]["courses"][0]["homeworks"][0]["versions"][0]
    assert (version["text"], version["files"][0]["path"]) == (f"{MARK}'s first text", None)


def test_someone_who_left_gets_nothing_of_what_their_team_did_afterwards(make_room):
    room = make_room(18, teams=(2,) * 9).hand_in()
    gone, stays = room.students[:2]
    people.drop(gone, None)
    submissions.hand_in(room.homework, stays, "Written afterwards")
    room.play(Phase.RELEASED)
    (homework,) = exported(gone)[0]["courses"][0]["homeworks"]
    assert [version["text"][:15] for version in homework["versions"]] == ["Generated essay"]
    assert homework["grades"] == homework["reviews_received"] == []


def test_work_that_staff_imported_and_its_author_left_behind_is_still_theirs(make_room):
    room = make_room(4, teams=(1, 3))
    me = room.students[0]
    submissions.add_version(room.homework, me, f"{MARK}'s essay", [], by=room.instructor)
    people.save(room.hand_in().students[0], None, team="Team 1")
    assert f"{MARK}'s essay" in str(exported(me)[0])
    privacy.erase([me])
    assert tables_that_mention(MARK) == set()


def test_erasing_a_teammate_brings_back_no_conflicted_review(make_room):
    room = make_room(18, teams=(2,) * 9).hand_in().assign().review()
    review = room.work_of(room.students[0]).reviews.first()
    people.add_conflict(room.students[0], review.reviewer, None)
    privacy.erase([room.students[0]])
    assert review not in room.homework.reviews.not_withdrawn()


def test_the_admins_history_loses_an_earlier_name_and_keeps_a_longer_one(make_room, admin_user):
    me, other = make_room(2).students
    for person, name in ((me, "Earlier Name"), (other, "Joanna Leeson")):
        person.name = name
        LogEntry.objects.log_actions(admin_user.pk, [person], CHANGE)
    Enrolment.objects.filter(pk=me.pk).update(name="anna Lee")
    privacy.erase([me])
    assert {entry.object_repr for entry in LogEntry.objects.all()} == {"Erased", "Joanna Leeson"}


def test_someone_erased_cannot_be_added_back(make_room):
    room = make_room(1)
    privacy.erase([me := room.students[0]])
    assert "Add back" not in room.get(room.instructor, "person", room.course, me).text
    assert "cannot come back" in room.post(room.instructor, "restore", room.course, me).text
    assert not room.course.enrolments.students().exists()


def test_work_that_a_co_writer_can_get_back_stays_until_they_are_erased_too(make_room):
    room = make_room(6, teams=(2, 2, 2))
    first, second = room.students[:2]
    submissions.hand_in(room.homework, first, "Joint text")
    room.hand_in()
    people.save(second, None, team="Team 2")
    people.save(first, None, team="Team 1")
    privacy.erase([first])
    assert tables_that_mention("joint")
    privacy.erase([second])
    assert not tables_that_mention("joint")
