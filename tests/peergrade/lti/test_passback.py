import json
import socket
from datetime import UTC, datetime, timedelta

import pytest
from django.db import connection
from django.test import Client
from django.test.utils import CaptureQueriesContext
from django.utils import timezone
from django.utils.http import http_date

from peergrade.lti.adapter.services import CANVAS_SUBMISSION, Services
from peergrade.lti.models import Context, Registration, Score
from peergrade.lti.workflow import passback, roster, sending
from peergrade.models import Course, Phase
from peergrade.site.celery import app
from peergrade.workflow.grades import overrides, releases, results
from peergrade.workflow.handing_in import extensions
from peergrade.workflow.roster import people
from peergrade.workflow.runtime import dispatch
from tests.peergrade.lti.visits import url
from tests.peergrade.replay import replayed
from tests.room import Room

pytestmark = pytest.mark.lti


@pytest.fixture(autouse=True)
def _no_mail(settings):
    settings.PEERGRADE_SEND_MAIL = False


def small_room():
    return Room(4, load=1, spot_checks=0, reviewing_share=0)


@replayed
def graded():
    return small_room().play(Phase.GRADING)


@pytest.fixture
def room(link_room):
    """Graded, and ready to release."""
    return link_room(graded())


@pytest.fixture
def closed_port():
    """Ours for the whole test, with nothing listening."""
    with socket.socket() as held:
        held.bind(("127.0.0.1", 0))
        yield f"http://127.0.0.1:{held.getsockname()[1]}"


def released(room):
    found = results.released(room.homework)
    assert found
    return {f"sub-{each.enrolment.pk}": round(each.total, 2) for each in found}


def states():
    return sorted(Score.objects.values_list("state", flat=True))


def correct(room, points):
    overrides.override(
        room.work_of(room.students[0]), room.instructor, points=points, reason="Why."
    )
    room.release(reason="A correction.")


def is_reported():
    return Client().get("/health/").json()["passback"] != "ok"


def page(room, **query):
    return room.client(room.ta).get(url("passback", room.homework), query)


def retry(room, **data):
    return room.client(room.instructor).post(url("retry", room.homework), data)


def test_grades_leave_only_after_release_and_only_once(lms, link_room, later):
    room = link_room(small_room()).play(Phase.GRADING)
    later(minutes=1)
    retry(room)
    assert (lms.calls, states()) == ([], [])
    room.release()
    later(hours=2)
    assert lms.points() == released(room)
    assert (len(lms.calls_to("scores")), len(lms.calls_to("token"))) == (4, 1)
    score = json.loads(lms.calls_to("scores")[0].body)
    assert (score["gradingProgress"], score["scoreMaximum"]) == ("FullyGraded", 100)
    assert CANVAS_SUBMISSION not in score
    assert not passback.behind().exists()


def test_an_assistant_sees_the_grades_of_their_own_sections_only(room):
    room.release().in_sections(Mine=1, Other=3)
    room.ta.limited_to.add(room.students[0].section)
    shown = page(room)
    assert [person for person, _score, _state in shown.context["lines"]] == room.students[:1]
    assert shown.context["counts"] == {"sent": 1}


def test_no_grade_is_no_score_and_review_credit_is_included(lms, make_room, link_room):
    room = link_room(make_room(5, load=1, review_credit=3, reviewing_share=0))
    room.hand_in(room.students[1:]).assign().play(Phase.GRADING)
    overrides.override(room.work_of(room.students[1]), room.instructor, points=50, reason="Why.")
    room.add_student()
    room.grade().release()
    assert set(lms.points()) == {f"sub-{student.pk}" for student in room.students[1:5]}
    assert lms.points()[f"sub-{room.students[1].pk}"] == 53
    assert "No grade to send" in page(room, q="pupil000").text
    assert "Not in the LMS" in page(room, q="pupil005").text


def test_fault_6_timestamps_keep_their_fraction_and_rise_by_a_second(lms, room, time_machine):
    moment = (timezone.now() + timedelta(minutes=1)).replace(microsecond=250_000).astimezone(UTC)
    time_machine.move_to(moment, tick=False)
    room.release()
    correct(room, 0)
    assert lms.points() == released(room)
    stamps = [json.loads(call.body)["timestamp"] for call in lms.calls_to("scores")]
    assert [datetime.fromisoformat(stamp) for stamp in stamps] == [moment] * 4 + [
        moment + timedelta(seconds=1)
    ]


def test_canvas_is_told_that_this_is_no_new_submission(lms, room):
    Context.objects.update(product="canvas")
    room.release()
    student = room.students[0]
    score = lms.gradebook["essay"][f"sub-{student.pk}"]
    assert score[CANVAS_SUBMISSION] == {"new_submission": False}
    sent = datetime.fromisoformat(score["submission"]["submittedAt"])
    assert abs(sent - room.work_of(student).current.handed_in_at) < timedelta(milliseconds=1)


@pytest.mark.parametrize("fault", ["closed port", "server error", "no token"])
def test_a_platform_that_is_down_loses_nothing(lms, room, later, closed_port, fault):
    if fault == "closed port":
        Registration.objects.update(token_url=closed_port)
    elif fault == "server error":
        lms.always["scores"] = (503, "Down")
    else:
        lms.always["token"] = (400, {"error": "invalid_client"})
    room.release()
    assert Score.objects.filter(attempts=1).count() == 1
    for _week in range(6):
        later(days=7)
    assert states() == ["waiting"] * 4
    assert "Next try" in page(room).text
    lms.always.clear()
    Registration.objects.update(token_url=f"{lms.url}/token")
    later(hours=1)
    assert lms.points() == released(room)


def test_one_grade_that_always_fails_waits_ever_longer_and_holds_up_no_other(lms, room, later):
    sub = f'"sub-{room.students[0].pk}"'
    lms.always["scores"] = lambda call: sub in call.body and (500, "Error")
    room.release()
    for _tick in range(16):
        later(seconds=16)
    assert states() == ["sent"] * 3 + ["waiting"]
    assert Score.objects.get(state="waiting").attempts == 4


@pytest.mark.parametrize(
    ("status", "body", "retry_after", "seconds"),
    [
        (429, "", lambda: "600", 600),
        (429, "", lambda: http_date(timezone.now().timestamp() + 600), 600),
        (403, "403 Forbidden (Rate Limit Exceeded)", lambda: "", 60),
    ],
)
def test_throttling_pauses_the_whole_platform(lms, room, later, status, body, retry_after, seconds):
    lms.next_answers["scores"] = [None, (status, body, {"Retry-After": retry_after()})]
    room.release()
    retry(room)
    later(seconds=seconds - 15)
    assert len(lms.calls_to("scores")) == 2
    assert "slow down" in page(room).text
    later(seconds=20)
    assert lms.points() == released(room)


def test_any_other_refusal_is_final_until_staff_try_again(lms, room, later):
    lms.next_answers["scores"] = [None, (403, "<b>Course concluded</b>")]
    room.release()
    later(days=1)
    assert states() == ["refused"] + ["sent"] * 3
    shown = page(room)
    assert "&lt;b&gt;Course concluded" in shown.text
    assert shown.context["lines"][0][1].state == "refused"
    retry(room)
    assert (states(), len(lms.calls_to("scores"))) == (["sent"] * 4, 5)
    lms.gradebook.clear()
    retry(room, everything="")
    assert lms.points() == released(room)


def test_a_forgotten_token_is_replaced_and_a_lost_answer_does_no_harm(lms, room, later):
    lms.next_answers["scores"] = [
        lambda call: lms.tokens.clear(),
        lambda call: lms.serve_scores(call) and (504, "Timed out"),
    ]
    room.release()
    retry(room)
    assert (states(), len(lms.calls_to("token"))) == (["sent"] * 4, 2)


def test_a_correction_during_a_send_is_not_lost(lms, room, monkeypatch):
    send = Services.send

    def send_and_correct(*args):
        monkeypatch.setattr(Services, "send", send)
        send(*args)
        correct(room, 12)

    monkeypatch.setattr(Services, "send", send_and_correct)
    room.release()
    assert lms.points()[f"sub-{room.students[0].pk}"] == 12


def test_the_clock_makes_up_for_lost_calls_and_a_dead_sender(lms, room, later, monkeypatch):
    for step in (room.release, lambda: correct(room, 12)):
        with monkeypatch.context() as patch:
            patch.setattr(passback, "request_queueing", lambda homework: None)
            step()
        Registration.objects.update(sending_until=timezone.now() + sending.LEASE)
        later(minutes=1)
        assert lms.points() != released(room)
        later(minutes=5)
        assert lms.points() == released(room)


@pytest.mark.parametrize("is_heard", [True, False])
def test_a_grade_that_is_held_back_follows(lms, make_room, link_room, later, monkeypatch, is_heard):
    room = link_room(make_room(8, load=2)).play(Phase.REVIEWING)
    slow = room.students[0]
    extensions.extend(room.homework, slow, None, reviews_due_at=timezone.now() + timedelta(days=1))
    room.review(which=room.homework.reviews.exclude(reviewer=slow)).grade().release()
    assert (len(lms.points()), f"sub-{slow.pk}" in lms.points()) == (7, False)
    if is_heard:
        monkeypatch.setattr(passback, "behind", Score.objects.none)
    else:
        monkeypatch.setattr(passback, "request_queueing", lambda homework: None)
    later(days=2)
    assert f"sub-{slow.pk}" in lms.points()


def test_a_grade_that_no_longer_stands_is_cleared_once_and_can_come_back(lms, room, later):
    student = room.release().students[0]
    people.drop(student, room.instructor)
    later(minutes=1)
    assert (lms.points(), len(lms.points())) == (released(room), 3)
    assert "Cleared" in page(room).text
    people.drop(room.add_student(), room.instructor)
    later(minutes=1)
    assert len(lms.calls_to("scores")) == 5
    room.post(room.instructor, "restore", room.course, student)
    later(minutes=1)
    assert (lms.points(), len(lms.points())) == (released(room), 4)


@pytest.mark.parametrize("why", ["they left the LMS's course", "Open edX cannot clear"])
def test_a_grade_that_is_left_to_the_lms_is_pointed_out(lms, room, later, monkeypatch, why):
    room.release()
    before = lms.points()
    if why == "Open edX cannot clear":
        monkeypatch.setattr(passback, "OPEN_EDX_COLUMN", "/columns/")
        people.drop(room.students[0], room.instructor)
    else:
        lms.enrol(*before)
        room.context.roster_url = f"{lms.url}/members?course=course-1"
        room.context.save()
        roster.request_sync(room.context)
        lms.unenrol(f"sub-{room.students[0].pk}")
        roster.request_sync(room.context)
    later(minutes=1)
    assert states() == ["sent"] * 3 + ["withdrawn"]
    assert "Clear it in the LMS" in page(room).text
    assert lms.points() == before
    assert not is_reported()


def overview(room):
    return room.get(room.ta, "homework").text


def test_an_unpublished_assignment_is_reported_and_gets_its_grades_once_published(lms, room, later):
    lms.is_published = False
    assert "not reached the LMS" not in overview(room)
    room.release()
    assert "4 grades have not reached the LMS" in overview(room)
    assert "422: “cannot be changed at this time" in overview(room)
    assert not is_reported()
    later(days=3)
    assert is_reported()
    lms.is_published = True
    later(hours=1)
    assert lms.points() == released(room)
    assert "not reached the LMS" not in overview(room)
    assert not is_reported()


def test_a_refusal_that_never_passes_ends_after_a_month(lms, room, later):
    lms.is_published = False
    room.release()
    later(days=31)
    for _grade in range(4):
        later(seconds=15)
    assert states() == ["refused"] * 4


def test_a_final_refusal_is_reported_for_a_week_and_to_staff_until_it_is_mended(lms, room, later):
    lms.next_answers["scores"] = [(403, "Not allowed")]
    room.release()
    later(days=3)
    assert is_reported()
    later(days=5)
    assert not is_reported()
    assert "1 grade has not reached the LMS" in overview(room)


def test_an_archived_course_is_left_alone(lms, room, later):
    lms.always["scores"] = (503, "Down")
    room.release()
    Context.objects.update(roster_url=f"{lms.url}/members", next_sync_at=timezone.now())
    Course.objects.update(archived_at=timezone.now())
    lms.always.clear()
    lms.calls.clear()
    later(days=1)
    assert (lms.calls, is_reported()) == ([], False)
    Course.objects.update(archived_at=None)
    Context.objects.update(next_sync_at=None)
    later(minutes=1)
    assert lms.points() == released(room)


def test_a_missing_column_is_found_added_or_asked_for(lms, room):
    def again():
        passback.use_column(room.placement, "")
        retry(room)

    Context.objects.update(scopes=[])
    passback.use_column(room.placement, "")
    room.release()
    assert states() == ["refused"] * 4
    assert "There is no gradebook column" in page(room).text
    passback.use_column(room.placement, lms.column_url("essay"))
    assert lms.points() == released(room)

    room.context.save()
    again()
    again()
    assert [(each["label"], each["scoreMaximum"]) for each in lms.columns] == [("Essay", 100)]
    assert lms.points("added") == released(room)

    other = passback.placement_of(room.context, room.add_homework())
    passback.use_column(other, lms.column_url("added"))
    retry(room, everything="")
    assert "Another homework has taken" in page(room).text


def test_passback_goes_through_the_apps_dispatcher_to_the_default_queue(room, monkeypatch):
    sent, run = [], dispatch._send
    monkeypatch.setattr(dispatch, "_send", lambda task, args: sent.append(task) or run(task, args))
    room.release()
    ours = [task for task in sent if task.startswith("peergrade.lti")]
    assert ours == [passback.QUEUE, passback.SEND]
    assert {app.amqp.router.route({}, task)["queue"].name for task in ours} == {"celery"}


def test_the_pages_take_as_many_queries_for_a_larger_class(room):
    def queries():
        with CaptureQueriesContext(connection) as made:
            listed = page(room).context["rows"]
            room.client(room.ta).get(url("course", room.course))
        return len(made), len(listed)

    page(room.release())
    few = queries()
    for number in range(60):
        student = room.course.enrolments.create(name=f"Generated {number}")
        member = room.context.members.create(enrolment=student, sub=number)
        room.placement.scores.create(member=member, points=1, state="refused", error="No.")
    assert queries() == (few[0], 50)
    assert [person.name for person in page(room, q="ted 59").context["rows"]] == ["Generated 59"]


def test_a_deleted_column_is_forgotten_and_the_grades_go_to_a_new_one(lms, room):
    lms.always["scores"] = lambda call: "/essay/" in call.path and (404, "No such line item")
    room.release()
    assert states() == ["refused"] * 4
    browser, forget = room.client(room.instructor), url("forget_column", room.homework)
    assert forget in browser.get(url("passback", room.homework)).text
    browser.post(forget)
    assert lms.points("added") == released(room)


def test_a_success_counts_whatever_its_body(lms, room):
    lms.always["scores"] = lambda call: lms.serve_scores(call) and (200, "OK")
    room.release()
    assert states() == ["sent"] * 4


def test_a_token_that_cannot_be_read_is_no_success(lms, room):
    lms.always["token"] = (200, "OK")
    room.release()
    assert states() == ["waiting"] * 4


def test_the_outbox_follows_people_who_are_dropped_or_restored_by_hand(lms, room, later):
    lms.always["scores"] = (503, "Down")
    student = room.release().students[0]
    room.post(room.instructor, "drop", room.course, student)
    lms.always.clear()
    later(hours=2)
    assert lms.points() == released(room)
    assert len(lms.points()) == 3

    room.post(room.instructor, "restore", room.course, student)
    later(hours=2)
    assert len(lms.points()) == 4


@pytest.mark.parametrize("is_heard", [True, False])
def test_taking_back_a_release_clears_the_lms_until_the_next(
    lms, room, later, monkeypatch, is_heard
):
    before = released(room.release())
    if is_heard:
        monkeypatch.setattr(passback, "behind", Score.objects.none)
    else:
        monkeypatch.setattr(passback, "request_queueing", lambda homework: None)
    releases.take_back_release(room.homework, room.instructor)
    later(minutes=1)
    assert lms.points() == {}
    assert page(room).text.count(">Cleared<") == 4
    assert not passback.behind().exists()
    room.release(reason="Again.")
    later(minutes=1)
    assert lms.points() == before


def test_a_release_taken_back_while_the_lms_is_down_never_arrives(lms, room, later):
    lms.always["scores"] = (503, "Down")
    room.release()
    releases.take_back_release(room.homework, room.instructor)
    lms.always.clear()
    later(hours=2)
    assert (lms.points(), is_reported()) == ({}, False)


@replayed
def graded_for_reviewing():
    """Reviewing is a fifth of the grade, and the first student did none."""
    room = Room(5, load=2, reviewing_share=20).play(Phase.REVIEWING)
    return room.review(which=room.homework.reviews.exclude(reviewer=room.students[0])).grade()


@pytest.fixture
def with_reviewing(link_room):
    return link_room(graded_for_reviewing(), sends_reviewing=True)


def reviewing(room):
    found = results.released(room.homework)
    return {f"sub-{each.enrolment.pk}": round(each.reviewing, 2) for each in found}


def test_the_grade_for_reviewing_has_its_own_column(lms, with_reviewing):
    room = with_reviewing
    assert "left out of its course total" in overview(room)
    room.release()
    assert [each["label"] for each in lms.columns] == ["Essay: reviewing (already in its grade)"]
    assert (lms.points(), lms.points("reviewing")) == (released(room), reviewing(room))
    assert set(reviewing(room).values()) == {0, 100}
    assert len(page(room).context["lines"]) == 10
    releases.take_back_release(room.homework, room.instructor)
    assert (lms.points(), lms.points("reviewing")) == ({}, {})


def test_the_column_for_reviewing_can_be_turned_off_or_deleted(lms, with_reviewing):
    room = with_reviewing.release()
    browser, switch = room.client(room.instructor), url("send_reviewing", room.homework)
    browser.post(switch)
    assert (lms.points(), lms.points("reviewing")) == (released(room), {})

    lms.columns.clear()
    lms.always["scores"] = lambda call: not lms.columns and "/reviewing/" in call.path and (404, "")
    browser.post(switch, {"on": ""})
    assert states() == ["refused"] * 5 + ["sent"] * 5
    retry(room)
    assert lms.points("reviewing") == reviewing(room)

    lms.columns.clear()
    browser.post(switch)
    assert states() == ["sent"] * 10


def test_an_lms_that_lets_no_column_be_added_gets_only_the_total(lms, with_reviewing):
    Context.objects.update(scopes=[])
    with_reviewing.release()
    assert (lms.points(), states()) == (released(with_reviewing), ["sent"] * 5)
