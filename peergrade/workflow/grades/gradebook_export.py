"""The course's gradebook as a plain table."""

from collections.abc import Iterable, Iterator

from django.db.models import QuerySet
from django.utils.translation import gettext as _

from peergrade.models import Course, Enrolment
from peergrade.workflow.grades import gradebook
from peergrade.workflow.grades.exports import Cells
from peergrade.workflow.grades.gradebook import Status
from peergrade.workflow.grades.results import FULL_MARKS


def table(course: Course, students: QuerySet[Enrolment]) -> Iterator[Cells]:
    """Yield a header, then a row for each student: who they are, their totals, and the parts.

    A homework's total is as its own export gives it: empty where there is no grade, even if it
    counts as 0. Its status says why.
    """
    shown = [column for column in gradebook.columns(course) if column.gives_grades]
    who = [_("Name"), _("Section"), _("Email"), _("Student ID"), _("Login"), _("LMS ID")]
    titles = _distinct((column.homework.title for column in shown), [*who, _("Course total")])
    parts = [_("%(title)s: work"), _("%(title)s: reviewing"), _("%(title)s: status")]
    yield (
        *who,
        *titles,
        _("Course total"),
        *(part % {"title": title} for title in titles for part in parts),
    )
    fields = ("name", "section__name", "email", "student_id", "login", "lms_id")
    people = list(students.order_by("name", "pk").values_list("pk", *fields))
    rows = gradebook.rows(course, shown, [person[0] for person in people])
    # Translated once, and not for each cell.
    labels = {status: str(status.label) for status in Status}
    as_zero, dropped = _("Missing, counts as 0"), _("%(status)s, dropped")
    for pk, *identity in people:
        totals: list[float | None] = []
        details: list[str | float | None] = []
        for cell in rows[pk].cells:
            figures = cell.figures
            is_zero = cell.counts_as is not None and not figures
            status = as_zero if is_zero else labels[cell.status]
            totals.append(_rounded(figures.total if figures else None))
            details += (
                _rounded(figures.work if figures else None),
                _rounded(figures.reviewing if figures else None),
                dropped % {"status": status} if cell.is_dropped else status,
            )
        yield (*identity, *totals, _rounded(rows[pk].total), *details)


def _rounded(value: float | None) -> float | None:
    # Full marks are a whole number, as in a homework's export.
    return None if value is None else min(FULL_MARKS, round(value, 2))


def _distinct(titles: Iterable[str], taken: Iterable[str]) -> list[str]:
    """Number the titles that repeat, so that a program can find each column by its heading."""
    seen, distinct = set(taken), []
    for title in titles:
        heading, number = title, 1
        while heading in seen:
            number += 1
            heading = f"{title} ({number})"
        seen.add(heading)
        distinct.append(heading)
    return distinct
