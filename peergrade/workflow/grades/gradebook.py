"""The course's gradebook: each student's released grades, and the total that they make."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from django.db import models
from django.db.models import Q, QuerySet
from django.utils.translation import gettext_lazy as _

from peergrade.models import (
    Authorship,
    Course,
    Curve,
    Excusal,
    FinalGrade,
    Grading,
    Homework,
    Phase,
)
from peergrade.workflow.grades import results

# Enrolment ids.
People = Collection[int]


class Status(models.TextChoices):
    GRADED = "graded", _("Graded")
    WAITING = "waiting", _("Not graded yet")
    FEEDBACK = "feedback", _("Feedback only")
    NOT_IN = "not_in", _("Not handed in")
    # The grades have been released without their work, so it can no longer come.
    MISSING = "missing", _("Missing")
    EXCUSED = "excused", _("Excused")


class Figures(NamedTuple):
    """One released grade. Each figure is out of 100."""

    letter: str
    points: float
    deduction: float
    reviewing: float | None
    total: float

    @property
    def work(self) -> float:
        """The work's grade, less anything taken off for lateness."""
        return max(0, self.points - self.deduction)


@dataclass(frozen=True)
class Column:
    """A homework that students can see, with its last released grading if it has one."""

    homework: Homework
    grading: Grading | None

    @property
    def gives_grades(self) -> bool:
        if self.grading:
            return not self.grading.feedback_only
        return self.homework.curve != Curve.FEEDBACK


class Cell(NamedTuple):
    column: Column
    status: Status
    figures: Figures | None
    # What it counts as in the course's total, unless it is dropped. None if it does not count.
    counts_as: float | None
    is_dropped: bool = False


class Row(NamedTuple):
    cells: list[Cell]
    total: float | None


def columns(course: Course) -> list[Column]:
    """List the course's homeworks, without drafts, in the order in which they were due."""
    gradings = Grading.objects.released().filter(homework__course=course).order_by("version")
    last = {grading.homework_id: grading for grading in gradings}
    for grading in last.values():
        results.store_totals(grading)
    begun = course.homeworks.exclude(phase=Phase.DRAFT)
    in_order = begun.order_by(models.F("due_at").asc(nulls_last=True), "pk")
    return [Column(homework, last.get(homework.pk)) for homework in in_order]


def rows(course: Course, shown: Sequence[Column], people: People) -> dict[int, Row]:
    """Work out these students' rows. They hold nothing that the student may not see."""
    gradings = [column.grading for column in shown if column.grading]
    found = FinalGrade.objects.filter(grading__in=gradings, enrolment__in=people)
    values = found.values_list("enrolment", "grading", *Figures._fields)
    grades = {row[:2]: Figures._make(row[2:]) for row in values}
    handed_in = _pairs(Authorship.objects.filter(enrolment__in=people), shown)
    excused = _pairs(Excusal.objects.filter(enrolment__in=people), shown)

    def cell(person: int, column: Column) -> Cell:
        key = person, column.homework.pk
        figures = grades.get((person, column.grading.pk)) if column.grading else None
        if key in excused:
            return Cell(column, Status.EXCUSED, figures, None)
        if figures:
            return Cell(column, Status.GRADED, figures, figures.total)
        if key in handed_in:
            return Cell(
                column, Status.WAITING if column.gives_grades else Status.FEEDBACK, None, None
            )
        status = Status.MISSING if column.homework.has_been_released else Status.NOT_IN
        return Cell(column, status, None, 0 if _missing_is_zero(course, column) else None)

    weights, made = [column.homework.gradebook_weight for column in shown], {}
    for person in people:
        cells = [cell(person, column) for column in shown]
        total, dropped = combine([each.counts_as for each in cells], weights, course.drop_lowest)
        for at in dropped:
            cells[at] = cells[at]._replace(is_dropped=True)
        made[person] = Row(cells, total)
    return made


def totals(course: Course, shown: Sequence[Column], people: People) -> dict[int, float | None]:
    """Work out only the totals that `rows` gives, quickly enough to sort a large class by them."""
    released = {each.grading.pk: each for each in shown if each.grading}
    by_grading = {pk: at for at, pk in enumerate(released)}
    by_homework = {each.homework.pk: at for at, each in enumerate(released.values())}
    marks: dict[int, list[float | None]] = {person: [None] * len(released) for person in people}
    # Joining every grade to the people costs more than leaving out some rows here.
    grades = FinalGrade.objects.filter(grading__in=released)
    for person, grading, total in grades.values_list("enrolment", "grading", "total"):
        if person in marks:
            marks[person][by_grading[grading]] = total
    for person, homework in _counted_as_zero(course, released.values(), marks):
        marks[person][by_homework[homework]] = 0
    for person, homework in _pairs(Excusal.objects.all(), released.values()):
        if person in marks:
            marks[person][by_homework[homework]] = None
    weights = [each.homework.gradebook_weight for each in released.values()]
    return {
        person: combine(theirs, weights, course.drop_lowest)[0] for person, theirs in marks.items()
    }


def _counted_as_zero(
    course: Course, shown: Iterable[Column], marks: Mapping[int, Sequence[float | None]]
) -> set[tuple[int, int]]:
    """Find the enrolments and homeworks with no mark and no work, where that counts as 0."""
    unmarked = {
        column.homework.pk: [person for person, row in marks.items() if row[at] is None]
        for at, column in enumerate(shown)
        if _missing_is_zero(course, column)
    }
    theirs = Q(pk__in=[])
    for homework, people in unmarked.items():
        theirs |= Q(homework=homework, enrolment__in=people)
    handed_in = Authorship.objects.filter(theirs).values_list("enrolment", "homework")
    pairs = {(person, homework) for homework, people in unmarked.items() for person in people}
    return pairs.difference(handed_in)


def combine(
    marks: Sequence[float | None], weights: Sequence[float], drop: int
) -> tuple[float | None, list[int]]:
    """Return the weighted mean of the marks without the lowest, and the places of those dropped.

    One mark always stays. Of equal marks the heavier is dropped first, which helps the student.
    """
    counted = [
        (mark, -weight, at)
        for at, (mark, weight) in enumerate(zip(marks, weights, strict=True))
        if mark is not None and weight
    ]
    if not counted:
        return None, []
    counted.sort()
    drop = min(drop, len(counted) - 1)
    points = whole = 0.0
    for mark, weight, _at in counted[drop:]:
        points, whole = points - mark * weight, whole - weight
    return points / whole, [at for _mark, _weight, at in counted[:drop]]


def _missing_is_zero(course: Course, column: Column) -> bool:
    return course.missing_is_zero and column.grading is not None and column.gives_grades


def _pairs(
    found: QuerySet[Authorship] | QuerySet[Excusal], shown: Iterable[Column]
) -> set[tuple[int, int]]:
    found = found.filter(homework__in=[each.homework for each in shown])
    return set(found.values_list("enrolment", "homework"))
