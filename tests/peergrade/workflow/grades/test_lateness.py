"""The deduction for lateness, staff handing in, and taking a release back."""

import pytest
from django.core import mail
from pytest_django.asserts import assertContains, assertNotContains

from peergrade import api, signals
from peergrade.models import Action, Phase
from peergrade.workflow.grades import grading, overrides
from peergrade.workflow.handing_in import extensions
from peergrade.workflow.setup import review_deadlines


@pytest.fixture
def late(make_room, days):
    """The first student hands in 25 hours late. Every review gives 80."""
    dates = {"due_at": days(1), "late_until": days(5), "publish_automatically": False}
    room = make_room(curve="none", late_deduction=5, reviewing_share=0, **dates)
    room.hand_in(room.students[1:])
    days.travel(1 + 25 / 24)
    return room.hand_in().assign().review(8).grade()


def totals(room):
    return [(each.points, each.total) for each in api.released_grades(room.homework)[:2]]


def test_each_day_begun_costs_its_points_after_the_curve(late):
    late.release()
    assert totals(late) == [(80, 70), (80, 80)]
    assertContains(late.get(late.students[0], "my_grade"), "2 days late")


def test_an_extension_waives_the_days_that_it_covers(late, days):
    extensions.extend(late.homework, late.students[0], late.instructor, due_at=days(2))
    assert grading.is_outdated(late.homework.gradings.get())
    assert totals(late.grade().release())[0] == (80, 75)


def test_staff_waive_it_by_a_correction_which_can_be_discarded(late):
    work = late.release().work_of(late.students[0])
    late.post(late.ta, "waive_lateness", late.homework, work)
    assert totals(late)[0] == (80, 70)
    late.post(late.instructor, "discard")
    assert totals(late.grade().release(reason="Again."))[0] == (80, 70)
    late.post(late.ta, "waive_lateness", late.homework, work)
    assert totals(late.release(reason="They were ill."))[0] == (80, 80)
    assert late.course.log.filter(action=Action.LATENESS, actor=late.ta).count() == 2


def test_discarding_a_restored_deduction_brings_the_waiver_back(late):
    work = late.work_of(late.students[0])
    late.post(late.ta, "waive_lateness", late.homework, work)
    late.release().post(late.ta, "waive_lateness", late.homework, work, restore="")
    late.post(late.instructor, "discard")
    assert totals(late.grade().release(reason="Again."))[0] == (80, 80)


def test_staff_hand_in_after_the_deadline_and_it_is_logged(make_room, days):
    room = make_room(due_at=days(1), publish_automatically=False)
    student = room.students[0]
    days.travel(2)
    room.post(room.ta, "hand_in_for", room.homework, student, text="Sent by mail.")
    version = room.work_of(student).current
    assert (version.text, version.handed_in_by, version.late) == ("Sent by mail.", room.ta, False)
    assert room.course.log.filter(action=Action.HANDED_IN, actor=room.ta, subject=student).exists()
    assertContains(room.get(student, "homework"), "Handed in by staff")


def test_a_release_that_is_taken_back_hides_grades_and_reopens_nothing(make_room, days):
    room = make_room(students=9, reviews_due_at=days(9))
    me, absent = room.students[0], room.students[-1]
    room.hand_in(room.students[:-1]).assign().play(Phase.RELEASED)
    before, heard = totals(room), []

    def receiver(homework, **_):
        heard.append(homework)

    signals.grades_withdrawn.connect(receiver)
    mail.outbox.clear()
    room.post(room.instructor, "take_back_release")
    assert (heard, totals(room), len(mail.outbox)) == ([room.homework], [], 8)
    assertContains(room.get(me, "my_grade"), "No grade yet")

    room.post(room.instructor, "details", title="Essay", reviews_due_at=days.typed(12))
    assert not review_deadlines.open_reviews(room.homework).exists()
    assert room.post(room.ta, "reopen", room.homework, room.reviews_by(me)[0]).status_code == 409
    assertContains(room.post(absent, "hand_in", text="With the feedback."), "no more work")

    overrides.override(room.work_of(me), room.instructor, points=1, reason="A mistake, mended.")
    mail.outbox.clear()
    assert totals(room.release())[1:] == before[1:]
    assert len(mail.outbox) == 8
    assertNotContains(room.get(me, "my_grade"), "Corrected on")
