"""The numbers on pages are right, and are written alike."""

import pytest
from django.utils import translation
from pytest_django.asserts import assertContains

from peergrade.models import Phase
from peergrade.templatetags.peergrade import figure
from peergrade.workflow.reviewing import repairs


@pytest.mark.parametrize(
    ("value", "shown"),
    [(265 / 3, "88.33"), (95.5, "95.5"), (89.999, "90"), (0, "0"), (-1.25, "-1.25"), (None, "")],
)
def test_a_figure_has_up_to_two_decimals_and_no_zero_at_the_end(value, shown):
    assert figure(value) == shown
    with translation.override("de"):
        assert figure(value) == shown.replace(".", ",")


def test_the_warning_counts_the_people_who_are_not_confirmed(room):
    room.course.enrolments.filter(pk=room.students[0].pk).update(joined_by_link=True)
    assertContains(room.get(room.instructor, "homework"), "1 person came by the join link")


def test_the_overview_does_not_wait_for_a_review_that_was_replaced(make_room):
    room = make_room(students=5, load=1).play(Phase.REVIEWING)
    repairs.replace_missing(room.homework, room.instructor, room.students[0])
    page = room.review().get(room.instructor, "homework")
    assertContains(page, "5 of 5 reviews have been sent.")
    assertContains(page, "5 / 5")


def test_grades_sort_as_they_are_shown_after_lateness(make_room):
    room = make_room(students=4, load=1).play(Phase.GRADING)
    grades = room.homework.gradings.get().grades
    grades.update(points=80)
    grades.filter(submission=room.work_of(room.students[0])).update(points=90, deduction=20)
    rows = room.get(room.instructor, "grades", sort="grade").context["rows"]
    assert [each.points - each.deduction for each in rows] == [70, 80, 80, 80]


def test_a_whole_number_stands_in_its_box_without_decimals(room):
    page = room.get(room.instructor, "curve")
    assertContains(page, 'name="form-0-points" value="95"')
    assertContains(page, 'name="target_mean" value="80"')
