"""One request is stopped inside its transaction until the other is queueing behind it."""

from datetime import timedelta

import pytest
from django.utils import timezone

from peergrade.models import Action, Grading, Job, LogEntry, Mail, Phase, Role
from peergrade.workflow.setup import homeworks
from tests.faults.holds import (
    blocked_at_the_homework,
    blocked_inserting,
    hold_the_solve,
    no_writes_to,
)

pytestmark = pytest.mark.faults


@pytest.fixture
def race(meanwhile):
    def race(first, stopped_at, second):
        with no_writes_to(stopped_at):
            answers = [meanwhile(first)]
            blocked_inserting(stopped_at)
            answers.append(meanwhile(second))
            blocked_at_the_homework()
        return [answer.result() for answer in answers]

    return race


def statuses(answers):
    return [answer.status_code for answer in answers]


@pytest.fixture
def colleague(room):
    room.course.enrolments.filter(pk=room.ta.pk).update(role=Role.INSTRUCTOR)
    return room.ta


def test_two_staff_publish_at_once(room, colleague, race):
    room.hand_in()
    answers = race(
        lambda: room.post(room.instructor, "assign"), Job, lambda: room.post(colleague, "assign")
    )
    assert statuses(answers) == [302, 302]
    room.assert_assigned_once()


def test_two_staff_release_at_once(room, colleague, race):
    seen = room.play(Phase.GRADING).homework.gradings.get().pk
    answers = race(
        lambda: room.post(room.instructor, "release", seen=seen),
        Mail,
        lambda: room.post(colleague, "release", seen=seen),
    )
    assert statuses(answers) == [302, 409]
    assert "released already" in answers[1].text
    assert room.homework.gradings.released().count() == 1
    assert room.course.log.filter(action=Action.RELEASED).count() == 1
    told = Mail.objects.filter(homework=room.homework, kind=Mail.Kind.RELEASED)
    assert told.count() == len(room.students)


@pytest.fixture
def latecomer(room):
    """A student whom `room.hand_in` leaves out, and who has time left after the assignment."""
    homeworks.update(room.homework, room.instructor, {"due_at": timezone.now() + timedelta(days=7)})
    return room.students.pop()


def assert_takes_part(room, student):
    room.assert_assigned_once()
    work = room.work_of(student)
    assert work.current.text == "Just in time."
    assert work.reviews.count() == room.homework.load


def test_a_hand_in_that_is_under_way_when_the_assignment_is_to_be_written(
    room, gate, latecomer, race
):
    hold_the_solve(room, gate)
    answer, _ = race(
        lambda: room.post(latecomer, "hand_in", text="Just in time."), LogEntry, gate.open
    )
    assert answer.status_code == 302
    assert_takes_part(room, latecomer)


def test_a_hand_in_that_arrives_while_the_assignment_is_written(room, latecomer, race):
    room.hand_in()
    _, answer = race(
        lambda: room.click("assign"),
        Mail,
        lambda: room.post(latecomer, "hand_in", text="Just in time."),
    )
    assert answer.status_code == 302
    assert_takes_part(room, latecomer)


def test_a_hand_in_that_loses_to_the_assignment_is_given_back(room, race):
    student = room.students.pop()
    room.hand_in()
    _, answer = race(
        lambda: room.click("assign"), Mail, lambda: room.post(student, "hand_in", text="Too late.")
    )
    assert "The deadline has passed" in answer.text
    assert "Too late." in answer.text
    assert not student.submissions.exists()
    room.assert_assigned_once()


@pytest.fixture
def last_review(room):
    first, *others = room.play(Phase.REVIEWING).homework.reviews.all()
    room.review(5, others)
    return first


def send(room, review):
    return room.post(review.reviewer, "review", review, **room.answers(9, "At the last moment."))


def test_a_review_that_beats_the_grading_counts(room, last_review, race):
    answer, _ = race(lambda: send(room, last_review), LogEntry, lambda: room.click("compute"))
    assert answer.status_code == 302
    room.assert_graded_whole()
    grade = last_review.submission.grades.get()
    assert (grade.review_count, grade.score) == (2, 70)


def test_a_review_that_loses_to_the_grading_is_refused_and_kept(room, last_review, race):
    _, answer = race(lambda: room.click("compute"), Grading, lambda: send(room, last_review))
    assert answer.status_code == 409
    room.assert_graded_whole()
    grade = last_review.submission.grades.get()
    assert (grade.review_count, grade.score) == (1, 50)
    assert not last_review.ratings.exists()
    assert "At the last moment." in last_review.drafts.get().fields.values()
