"""The grade columns of a gradebook, and earlier grades read from one of them."""

import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from unicodedata import normalize

from django.utils.translation import gettext as _

from peergrade.formats import headings
from peergrade.formats.errors import Checked, FormatError, Report
from peergrade.formats.layouts import (
    BLACKBOARD_COLUMN,
    Columns,
    Layout,
    Lms,
    is_points_row,
    recognise,
    resolve,
)
from peergrade.formats.numbers import Numbers
from peergrade.formats.people import Known
from peergrade.formats.scores import known_rows
from peergrade.formats.tables import Table

CANVAS_COLUMN = re.compile(r"\(\d+\)$")
CANVAS_RESERVED = re.compile(r"(?:final|current) (?:grade|score|points)", re.IGNORECASE)

_NOT_GRADES = {
    *("section", "sections", "integrationid", "rootaccount", "notes", "institution", "department"),
    *("lastdownloadedfromthiscourse", "lastaccess", "availability", "childcourseid"),
    *("endoflineindicator", "suspended"),
}
_TAKES_GRADES: dict[Lms | None, re.Pattern[str]] = {
    "canvas": CANVAS_COLUMN,
    "moodle": re.compile(r"^(?!.*total \(real\)$).*\(real\)$", re.IGNORECASE),
    "moodle_worksheet": re.compile(r"^grade$", re.IGNORECASE),
    "blackboard": re.compile(rf"^(?!.*Pts: up to).*{BLACKBOARD_COLUMN.pattern}", re.IGNORECASE),
    "brightspace": re.compile(r"points grade\s*(?:<[^<>]*>)?$", re.IGNORECASE),
    None: re.compile(""),
}
_STATED_POINTS = re.compile(r"(?:Total Pts:|MaxPoints:)\s*(?:up to )?([\d.,]+)", re.IGNORECASE)
# What LMSs write where there is no grade yet, or never will be.
EXCUSED = {"ex", "excused", "exempt", "excluded"}
_NO_GRADE = {"needsgrading", "needsmarking", "inprogress", *EXCUSED}
# What LMSs put round the title of a column.
_DECORATION = re.compile(
    r"^[^:]+: (?=.*\(Real\)$)| \((?:Real|\d+)\)$| \[[^\[\]]*\] ?\|\s*\d+$| Points Grade\b.*"
)


@dataclass(frozen=True)
class GradeColumn:
    index: int
    title: str
    points: float | None  # What it is out of, if the file says.
    writable: bool  # False for what the LMS works out itself, such as a total.


@dataclass(frozen=True)
class EarlierGrades(Checked):
    grades: Mapping[int, float]  # By known person, as in the file. The ungraded are left out.
    points: float | None


def grade_columns(table: Table, columns: Columns | None = None) -> tuple[GradeColumn, ...]:
    """List the columns to offer, for reading earlier grades from or for writing grades to."""
    layout = recognise(table) if columns is None else resolve(table, columns)
    offered = [
        describe_column(table, layout, index)
        for index, heading in enumerate(table.header)
        if index not in layout.columns.values() and headings.key(heading) not in _NOT_GRADES
    ]
    return tuple(c for c in offered if c.writable or layout.lms != "moodle_worksheet")


def column_for(table: Table, title: str) -> int | None:
    """Find the one column that is plainly meant for the homework with this title, if any."""
    offered = [column for column in grade_columns(table) if column.writable]
    if recognise(table).lms != "moodle_worksheet":
        wanted = headings.key(title)
        offered = [c for c in offered if headings.key(_DECORATION.sub("", c.title[:300])) == wanted]
    return offered[0].index if len(offered) == 1 else None


def describe_column(table: Table, layout: Layout, index: int) -> GradeColumn:
    """Work out a column's title, its points, and whether grades may be written to it."""
    table.require_columns([index])
    heading, pattern = table.header[index], _TAKES_GRADES.get(layout.lms)
    writable = (
        bool(pattern and pattern.search(normalize("NFKC", heading)))
        and index not in layout.columns.values()
    )
    if layout.lms == "canvas" and CANVAS_RESERVED.search(heading):
        writable = False
    points = None
    with suppress(FormatError):  # Such as Canvas's "(read only)".
        text, source = _stated_points(table, layout, index)
        points = Numbers(table, [source]).parse(text)
    return GradeColumn(index, table.label(index), points, writable)


def _stated_points(table: Table, layout: Layout, index: int) -> tuple[str, int]:
    """Find the text that gives a column's points, and the column with its number format."""
    if layout.lms == "canvas":
        return next((row.cell(index) for row in table.rows[:3] if is_points_row(row)), ""), index
    if (maximum := headings.find(table.header, "Maximum grade")) and layout.lms:
        return next(iter(table.examples(maximum)), ""), maximum
    stated = _STATED_POINTS.search(table.header[index])
    return stated[1] if stated else "", index


def read_earlier_grades(
    table: Table, known: Known, column: int, columns: Columns | None = None
) -> EarlierGrades:
    """Read each known person's grade from one column of a gradebook."""
    layout, report = resolve(table, columns), Report(table.problems)
    points, numbers = describe_column(table, layout, column).points, Numbers(table, [column])
    grades: dict[int, float] = {}
    for key, row in known_rows(table, layout, known, report):
        if headings.key(row.cell(column).partition("(")[0]) in _NO_GRADE:
            continue
        grade = numbers.read(row, column, report)
        if grade is not None and grades.setdefault(key, grade) != grade:
            report.error(row.number, _("%(person)s has two different grades."), person=known[key])
    if not grades:
        report.error(None, _("The column has no grade for anyone in this course."))
    return EarlierGrades(grades, points, problems=report.by_row())
