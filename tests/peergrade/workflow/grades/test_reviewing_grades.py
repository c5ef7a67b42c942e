"""Nobody dodges the grade for reviewing, and a correction shows all that it changes."""

import pytest
from django.core import mail
from pytest_django.asserts import assertContains

from peergrade import api
from peergrade.models import Phase
from peergrade.workflow.grades import grading, overrides, releases
from peergrade.workflow.handing_in import extensions
from peergrade.workflow.reviewing import repairs, reviews, setting_aside
from peergrade.workflow.setup import homeworks, review_deadlines


def reviewing_grade(room, student):
    found = (each for each in api.released_grades(room.homework) if each.enrolment == student)
    return next(found).reviewing


@pytest.mark.parametrize("way", ["swapped", "reopened", "weighed by closeness alone"])
def test_a_missed_review_stays_missed(make_room, days, way):
    weights = {"completion_weight": 0, "closeness_weight": 1} if "closeness" in way else {}
    room = make_room(**weights).hand_in().assign()
    idle = room.students[0]
    days.travel(3)
    room.review(which=room.homework.reviews.exclude(reviewer=idle)).grade()
    for review in room.reviews_by(idle):
        if way == "swapped":
            repairs.take_back(review, room.instructor, successor=room.ta)
        elif way == "reopened":
            reviews.reopen(review, room.instructor)
    assert reviewing_grade(room.grade().release(), idle) == 0


def test_handing_in_late_does_not_excuse_reviewing(make_room, days):
    room = make_room(students=9, due_at=days(1), late_until=days(5))
    late = room.students[0]
    room.hand_in(room.students[1:]).assign()
    days.travel(4)
    room.hand_in().review(which=room.homework.reviews.exclude(reviewer=late))
    assert reviewing_grade(room.grade().release(), late) == 0


def test_a_correction_names_and_mails_whoever_loses_their_grade_for_reviewing(make_room):
    room = make_room(curve="none").hand_in().assign().review(8).grade().release()
    careless = room.students[0]
    setting_aside.set_aside(room.homework, careless, room.instructor)
    (listed,) = room.grade().get(room.instructor, "grades").context["regraded"]
    assert (listed, listed.was, listed.now) == (careless, 100, 0)
    mail.outbox.clear()
    room.release(reason="A reviewer was set aside.")
    assert [each.to for each in mail.outbox] == [[careless.email]]
    assertContains(room.get(careless, "my_grade"), "Before a correction, it was 100.")


def test_undoing_it_leaves_the_released_feedback_whole_and_outdates_the_correction(room):
    careless = room.play(Phase.RELEASED).students[0]
    author = room.reviews_by(careless)[0].submission.authors.get()
    setting_aside.set_aside(room.homework, careless, room.instructor)
    setting_aside.trust(room.grade().homework, careless, room.instructor)
    assert len(room.get(author, "my_grade").context["reviews"]) == 3
    assert grading.is_outdated(room.homework.gradings.unreleased().get())


def test_setting_one_grade_moves_nobody_elses_grade_for_reviewing(make_room):
    room = make_room(closeness_weight=1)
    room.post(room.instructor, "new_example", title="Fair", text="An essay.", **room.answers(6))
    example, (me, other) = room.homework.examples.get(), room.students[:2]
    room.hand_in().assign().post(me, "practice", room.homework, example, **room.answers(6))
    room.play(Phase.RELEASED)
    room.post(
        room.instructor,
        "example",
        room.homework,
        example,
        title="Fair",
        text="An essay.",
        **room.answers(1),
    )
    overrides.override(room.work_of(other), room.instructor, points=99, reason="An appeal.")
    assert reviewing_grade(room.release(reason="An appeal."), me) == 100


def test_after_a_release_is_taken_back_a_new_curve_needs_grading_again(room):
    releases.take_back_release(room.play(Phase.RELEASED).homework, room.instructor)
    assert not grading.is_outdated(room.homework.gradings.unreleased().get())
    homeworks.update(room.homework, room.instructor, {"curve": "feedback"})
    assert grading.is_outdated(room.homework.gradings.unreleased().get())


def test_once_rating_has_begun_a_later_deadline_reopens_only_unsent_reviews(make_room, days):
    room = make_room(rate_reviews=True).hand_in().assign()
    unsent, *sent = room.homework.reviews.all()
    room.review(which=sent).grade()
    homeworks.update(room.homework, room.instructor, {"reviews_due_at": days(5)})
    assert list(review_deadlines.open_reviews(room.homework)) == [unsent]
    for review, status in ((sent[0], 409), (unsent, 302)):
        assert room.post(review.reviewer, "review", review, **room.answers(0)).status_code == status


def test_archiving_waits_for_held_feedback_and_then_hides_no_grade(make_room, days):
    room = make_room(rate_reviews=True).hand_in().assign()
    slow, other = room.students[:2]
    extensions.extend(room.homework, slow, room.instructor, reviews_due_at=days(3))
    room.review(which=room.homework.reviews.exclude(reviewer=slow)).grade().release()
    assertContains(room.post(room.instructor, "archive", room.course), "extension", status_code=409)
    room.review()
    assert room.post(room.instructor, "archive", room.course).status_code == 302
    assertContains(room.get(other, "my_grade"), "How it came about")


def test_an_upheld_flag_excuses_its_review_however_late_staff_answer(make_room):
    room = make_room(students=5, load=1).hand_in().assign()
    honest = room.students[0]
    (review,) = room.reviews_by(honest)
    room.post(honest, "flag_work", review, kind="recognised", text="It is my flatmate's.")
    room.review(which=room.homework.reviews.exclude(pk=review.pk)).grade()
    repairs.replace_missing(room.homework, room.instructor)
    room.post(room.ta, "answer", room.homework, honest.flags.get(), answer="Yes.", take_back="on")
    assert reviewing_grade(room.grade().release(), honest) == 100


def test_trusting_someone_after_the_release_asks_for_no_review_and_excuses_none(make_room):
    room = make_room(students=5, load=1, reviewing_share=0, review_credit=5).hand_in().assign()
    idle = room.students[0]
    room.review(which=room.homework.reviews.exclude(reviewer=idle)).grade().release()
    setting_aside.set_aside(room.homework, idle, room.instructor)
    mail.outbox.clear()
    setting_aside.trust(room.homework, idle, room.instructor)
    assert not mail.outbox
    room.grade().release(reason="Again.")
    assert idle.final_grades.latest("pk").credit == 0


@pytest.mark.parametrize("closed_by", ["the deadline", "staff"])
def test_a_flag_raised_after_a_review_was_missed_does_not_excuse_it(make_room, days, closed_by):
    room = make_room(students=5, load=1, reviews_due_at=days(2)).hand_in().assign()
    idle = room.students[0]
    (review,) = room.reviews_by(idle)
    room.review(which=room.homework.reviews.exclude(pk=review.pk))
    if closed_by == "staff":
        room.grade()
    days.travel(1 if closed_by == "staff" else 3)
    room.post(idle, "flag_work", review, kind="recognised", text="It is my flatmate's.")
    room.post(room.ta, "answer", room.homework, idle.flags.get(), answer="Yes.", take_back="on")
    assert reviewing_grade(room.grade().release(), idle) == 0
