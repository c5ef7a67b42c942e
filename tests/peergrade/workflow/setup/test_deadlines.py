"""Deadlines and extensions, and how the clock moves a homework along."""

from datetime import UTC, datetime

import pytest
from django.core import mail
from django.core.management import call_command
from pytest_django.asserts import assertContains, assertNotContains

from peergrade import api
from peergrade.models import Action, Phase
from peergrade.workflow import clock

pytestmark = pytest.mark.classroom


def utc(*parts):
    return datetime(*parts, tzinfo=UTC)


def test_page_mail_and_enforcement_agree_across_a_clock_change(make_room, time_machine):
    time_machine.move_to(utc(2027, 3, 13, 12))
    room = make_room(time_zone="America/New_York")
    early, late = room.students[:2]
    room.post(room.instructor, "details", title="Essay", due_at="2027-03-14T03:30")
    assert room.homework.due_at == utc(2027, 3, 14, 7, 30)

    clock.tick()
    shown = "Sun 14 Mar 2027, 03:30 EDT (America/New York)"
    assertContains(room.get(early, "homework"), shown)
    assertContains(room.client(early).get("/"), shown)
    assert shown in mail.outbox[-1].body

    time_machine.move_to(utc(2027, 3, 14, 7, 29, 50))
    assert room.post(early, "hand_in", text="Just in time.").status_code == 302
    time_machine.move_to(utc(2027, 3, 14, 7, 30, 1))
    refusal = room.post(late, "hand_in", text="Just too late.")
    assertContains(refusal, "The deadline has passed")
    assertContains(refusal, "Just too late.")


@pytest.mark.parametrize("typed", ["2027-03-14T02:30", "2027-11-07T01:30"])
def test_a_time_that_is_skipped_or_repeated_is_refused(make_room, typed):
    room = make_room(students=0, time_zone="America/New_York")
    assertContains(room.post(room.instructor, "details", title="Essay", due_at=typed), "ambiguous")
    assert room.homework.due_at is None


def test_deadlines_move_a_homework_along_and_each_mail_goes_once(make_room, days):
    room = make_room(due_at=days(2), reviews_due_at=days(4))
    room.hand_in(room.students[1:])
    phases = []
    for day in (0.5, 1.5, 2.5, 3.5, 4.5):
        days.travel(day)
        call_command("peergrade_tick")
        call_command("peergrade_tick")
        room.homework.refresh_from_db()
        phases.append(room.homework.phase)

    assert phases == ["submitting", "submitting", "reviewing", "reviewing", "grading"]
    sent = [(message.to[0], message.subject) for message in mail.outbox]
    assert len(sent) == len(set(sent)) == 1 + 7 + 7
    assert sent[0] == (room.students[0].email, "Generated course: Essay is due soon")


def test_after_downtime_reviewers_still_get_their_time(make_room, days):
    room = make_room(due_at=days(1), reviews_due_at=days(4)).hand_in()
    days.travel(10)
    clock.tick()
    room.homework.refresh_from_db()
    assert room.homework.phase == Phase.REVIEWING
    assert days(13) <= room.homework.reviews_due_at < days(13.01)


def test_without_automatic_publishing_the_homework_waits_for_the_instructor(make_room, days):
    room = make_room(due_at=days(1), publish_automatically=False).hand_in()
    days.travel(2)
    assertContains(room.get(room.instructor, "homework"), "Assign reviewers now")
    assert room.pairs() == set()
    room.post(room.instructor, "assign")
    assert room.homework.phase == Phase.REVIEWING


def test_a_draft_opens_by_itself(room, days):
    room.post(room.instructor, "new_homework", room.course, title="Next", opens_at=days.typed(1))
    assertNotContains(room.get(room.students[0], "course", room.course), "Next")
    days.travel(2)
    assertContains(room.get(room.students[0], "course", room.course), "Next")


def test_an_extension_lets_one_student_in_after_the_deadline(make_room, days):
    room = make_room(students=10, due_at=days(1))
    excused, other = room.students[:2]
    room.hand_in(room.students[2:])
    room.post(room.instructor, "extensions", student=excused.email, due_at=days.typed(5))
    days.travel(3)

    assertContains(
        room.post(other, "hand_in", text="Mine."), "Ask your instructor for an extension"
    )
    room.post(excused, "hand_in", text="Mine.")

    assert not room.work_of(excused).current.late
    assert room.work_of(excused).reviews.count() == 3
    room.review().assert_guarantee()


def test_an_old_form_is_refused_with_its_text_and_staff_can_reopen_it(make_room, days):
    room = make_room(reviews_due_at=days(1)).hand_in().assign()
    student = room.students[0]
    review, other, _third = room.reviews_by(student)
    days.travel(2)

    refusal = room.post(student, "review", review, **room.answers(6, "An hour of <thought>."))
    assertContains(refusal, "This review is closed", status_code=409)
    assertContains(refusal, "An hour of &lt;thought&gt;.", status_code=409)
    assert not room.homework.reviews.finished().exists()

    room.post(room.ta, "reopen", room.homework, review)
    entry = room.course.log.get(action=Action.REOPENED)
    assert (entry.actor, entry.subject) == (room.ta, student)
    assertContains(room.get(student, "review", review), "An hour of")
    assert room.post(student, "review", review, **room.answers(6)).status_code == 302
    assert room.post(student, "review", other, **room.answers(6)).status_code == 409
    room.assert_guarantee()


@pytest.mark.parametrize("ending", ["finishes", "runs out of time"])
def test_feedback_waits_for_a_review_extension_with_no_second_release(make_room, days, ending):
    room = make_room(reviews_due_at=days(1)).hand_in().assign()
    slow, other = room.students[:2]
    room.post(room.instructor, "extensions", student=slow.email, reviews_due_at=days.typed(5))
    room.review(which=room.homework.reviews.exclude(reviewer=slow))
    days.travel(2)
    room.get(room.instructor, "homework")
    room.release()
    released = {subset: room.grades_in(subset) for subset in (0, 1)}

    def told():
        return [each for each in mail.outbox if each.to == [slow.email] and "out" in each.subject]

    assertContains(room.get(other, "my_grade"), "What reviewers said")
    assertContains(room.get(slow, "my_grade"), "opens when you finish your reviews")
    assert slow not in [result.enrolment for result in api.released_grades(room.homework)]
    assert told() == []

    if ending == "finishes":
        for review in room.reviews_by(slow):
            assert room.post(slow, "review", review, **room.answers(0)).status_code == 302
        assertContains(room.client(room.instructor).get("/"), "Reviews have changed since")
        assertContains(room.get(room.instructor, "grades"), "3 reviews have arrived")
    else:
        days.travel(6)
    clock.tick()

    assertContains(room.get(slow, "my_grade"), "What reviewers said")
    assert len(told()) == 1
    assert room.homework.gradings.count() == 1
    assert {subset: room.grades_in(subset) for subset in (0, 1)} == released
    room.assert_guarantee()


def test_a_deadline_that_is_moved_after_a_failed_assignment_publishes_again(make_room, days):
    room = make_room(due_at=days(1))
    room.hand_in(room.students[:1])
    days.travel(2)
    room.get(room.instructor, "homework")
    clock.tick()
    assertContains(room.get(room.instructor, "homework"), "At least two submissions are needed")
    assert room.homework.jobs.count() == 1

    fields = {"title": "Essay", "due_at": days.typed(3), "publish_automatically": "on"}
    room.post(room.instructor, "details", **fields)
    room.hand_in()
    days.travel(4)
    clock.tick()
    assert len(room.pairs()) == 8 * 3


def test_moving_the_reviews_deadline_after_it_passed_gives_everyone_more_time(make_room, days):
    room = make_room(reviews_due_at=days(1)).hand_in().assign()
    first, second, _third = room.reviews_by(student := room.students[0])
    days.travel(2)
    room.post(room.instructor, "details", title="Essay", reviews_due_at=days.typed(3))
    assert room.homework.phase == Phase.GRADING
    assert room.post(student, "review", first, **room.answers(5)).status_code == 302
    days.travel(4)
    assert room.post(student, "review", second, **room.answers(5)).status_code == 409


@pytest.mark.parametrize("typed", ["0027-03-14T12:00", "9999-12-31T23:59"])
def test_a_mistyped_year_is_refused(make_room, typed):
    room = make_room(students=1, time_zone="America/New_York")
    fields = {"title": "Essay", "student": room.students[0].email, "due_at": typed}
    for route in ("details", "extensions"):
        assertContains(room.post(room.instructor, route, **fields), "Check the year")


@pytest.mark.parametrize("ending", ["hands in again", "runs out of time"])
@pytest.mark.slow
def test_a_first_draft_waits_for_its_authors_extension(make_room, days, ending):
    room = make_room(students=9, due_at=days(1)).hand_in()
    student = room.students[0]
    room.post(room.instructor, "extensions", student=student.email, due_at=days.typed(3))
    room.post(room.instructor, "extensions", student=student.email, reviews_due_at=days.typed(9))
    days.travel(2)
    clock.tick()
    assert len(room.pairs()) == 8 * 3
    assertContains(room.get(student, "homework"), "You can still replace your work")
    room.post(room.instructor, "compute")
    assertContains(room.get(room.instructor, "grades"), "1 student still has time to hand in")

    if ending == "hands in again":
        room.post(student, "hand_in", text="Final.")
    else:
        days.travel(4)
    clock.tick()
    clock.tick()

    assert room.work_of(student).reviews.count() == len(room.reviews_by(student)) == 3
    assert room.homework.jobs.filter(kind="top_up").count() == 1
    room.assert_guarantee()


def test_the_log_gives_an_extension_in_the_courses_time(make_room):
    room = make_room(1, time_zone="Europe/Paris")
    room.post(room.instructor, "extensions", student="id-pupil000", due_at="2099-01-02T03:04")
    assert "Work: 2099-01-02 03:04 CET" in room.get(room.instructor, "log", room.course).text
