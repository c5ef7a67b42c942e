"""The grade columns of a gradebook, and earlier grades read from one of them."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from unicodedata import normalize

from django.utils.translation import gettext as _

from peergrade.formats import headings
from peergrade.formats.errors import Checked, Report
from peergrade.formats.layouts import BLACKBOARD_COLUMN, Columns, Layout, Lms, recognise, resolve
from peergrade.formats.numbers import Numbers
from peergrade.formats.people import Known
from peergrade.formats.points import Points
from peergrade.formats.scores import known_rows
from peergrade.formats.tables import Table
from peergrade.formats.worksheets import worksheet_columns

CANVAS_COLUMN = re.compile(r"\(\d+\)$")
CANVAS_RESERVED = re.compile(r"(?:final|current) (?:grade|score|points)", re.IGNORECASE)

_NOT_GRADES = {
    *("section", "sections", "integrationid", "rootaccount", "notes", "institution", "department"),
    *("lastdownloadedfromthiscourse", "lastaccess", "availability", "childcourseid"),
    *("endoflineindicator", "suspended", "displayid", "studentdisplayid", "submissionid", "status"),
    *("submissiondate", "latesubmission", "submissionstate", "viewcount", "submissioncount"),
}
_GRADESCOPE_TIME = re.compile(r"(?:Submission Time|Lateness \(H:M:S\))$")
_MOODLE_COLUMN = re.compile(r"(.*?)\s*\(([^()]+)\)")
_MOODLE_TOTAL = re.compile(
    r"tota(?:l|al|le)$|^tota(?:l|al|le|lt)\b[^:]*$|gesamt$|合計$|总分$", re.I
)
_TAKES_GRADES: dict[Lms | None, re.Pattern[str]] = {
    "canvas": CANVAS_COLUMN,
    "sakai": re.compile(r"^(?![#*])"),
    "blackboard": re.compile(rf"^(?!.*Pts: up to).*{BLACKBOARD_COLUMN.pattern}", re.IGNORECASE),
    "brightspace": re.compile(r"points grade\s*(?:<[^<>]*>)?$", re.IGNORECASE),
    None: re.compile(""),
}
# What LMSs write where there is no grade yet, or never will be.
EXCUSED = {"ex", "excused", "exempt", "excluded"}
_NO_GRADE = {"needsgrading", "needsmarking", "inprogress", *EXCUSED}
# What LMSs put round the title of a column.
_DECORATION = re.compile(
    r" \(\d+\)$| \[[^\[\]]*\](?: ?\|\s*\d+)?$| Points Grade\b.*| Score$|\s*[(/][^()]*\d[^()]*\)?$"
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
    ignored: tuple[int, ...] = ()  # The columns that were not read.


def grade_columns(table: Table, columns: Columns | None = None) -> tuple[GradeColumn, ...]:
    """List the columns to offer, for reading earlier grades from or for writing grades to."""
    layout = recognise(table) if columns is None else resolve(table, columns)
    points = Points(table, layout)
    offered = [
        _describe(table, layout, points, index)
        for index, heading in enumerate(table.header)
        if index not in layout.columns.values()
        and index not in points.maximums
        and headings.in_english(heading) not in _NOT_GRADES
        and not _GRADESCOPE_TIME.search(heading)
    ]
    return tuple(c for c in offered if c.writable or layout.lms != "moodle_worksheet")


def column_for(table: Table, title: str) -> int | None:
    """Find the one column that is plainly meant for the homework with this title, if any."""
    offered, lms = [c for c in grade_columns(table) if c.writable], recognise(table).lms
    if lms != "moodle_worksheet":
        offered = [c for c in offered if headings.key(title) in _titles(c.title[:300], lms)]
    return offered[0].index if len(offered) == 1 else None


def _titles(heading: str, lms: Lms | None) -> set[str]:
    """List the keys of the titles that a heading could stand for."""
    if lms == "moodle" and (found := _MOODLE_COLUMN.fullmatch(normalize("NFKC", heading))):
        return {headings.key(found[1]), headings.key(found[1].partition(":")[2])}
    return {headings.key(heading), headings.key(_DECORATION.sub("", heading))}


def describe_column(table: Table, layout: Layout, index: int) -> GradeColumn:
    """Work out a column's title, its points, and whether grades may be written to it."""
    table.require_columns([index])
    return _describe(table, layout, Points(table, layout), index)


def _describe(table: Table, layout: Layout, points: Points, index: int) -> GradeColumn:
    is_free = index not in layout.columns.values() and index not in points.maximums
    writable = is_free and _takes_grades(table, layout.lms, index)
    return GradeColumn(index, table.label(index), points.of(index), writable)


def _takes_grades(table: Table, lms: Lms | None, index: int) -> bool:
    heading = normalize("NFKC", table.header[index])
    if lms == "moodle_worksheet":
        return bool((sheet := worksheet_columns(table)) and sheet.grade == index)
    if lms == "moodle":
        found = _MOODLE_COLUMN.fullmatch(heading[:300])
        if not found or headings.in_english(found[2]) != "real":
            return False
        return headings.in_english(found[1]) != "coursetotal" and not _MOODLE_TOTAL.search(found[1])
    if lms == "canvas" and CANVAS_RESERVED.search(heading):
        return False
    return lms in _TAKES_GRADES and bool(_TAKES_GRADES[lms].search(heading))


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
    ignored = table.columns_except([column, *layout.columns.values()])
    return EarlierGrades(grades, points, ignored, problems=report.by_row())
