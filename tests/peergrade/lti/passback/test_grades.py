"""Which grades go to the LMS, when they are cleared there, and what staff see of them."""

import json
from datetime import UTC, datetime, timedelta

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.utils import timezone

from peergrade.lti.adapter.services import CANVAS_SUBMISSION
from peergrade.lti.models import Context, Score
from peergrade.lti.workflow import passback, roster
from peergrade.models import Phase
from peergrade.workflow.grades import overrides, releases
from peergrade.workflow.handing_in import extensions
from peergrade.workflow.roster import people
from tests.peergrade.lti.passback.outbox import (
    correct,
    is_reported,
    page,
    released,
    retry,
    small_room,
    states,
)
from tests.peergrade.lti.visits import url

pytestmark = pytest.mark.lti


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
