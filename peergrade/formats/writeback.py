"""Which cells of the instructor's own gradebook get which grades."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from django.utils.translation import gettext as _

from peergrade.formats import headings
from peergrade.formats.errors import Checked, FormatError, Report
from peergrade.formats.gradebook_files import Target, gradebook_file
from peergrade.formats.gradebooks import CANVAS_COLUMN, CANVAS_RESERVED, EXCUSED, describe_column
from peergrade.formats.layouts import Columns, Layout, resolve
from peergrade.formats.people import IDENTIFIERS, Known, Person, match_people
from peergrade.formats.person_rows import people_in
from peergrade.formats.points import Points
from peergrade.formats.tables import Table


@dataclass(frozen=True)
class FilledCell:
    """One person's cell in a gradebook: what it held, and the grade that replaces it."""

    key: int  # The known person.
    person: Person
    old: str
    new: float


@dataclass(frozen=True)
class FilledGradebook(Checked):
    """A gradebook file with grades written in, and who did and did not get one."""

    data: bytes = field(repr=False)  # Without the rows that have errors.
    extension: str
    media_type: str
    points: float  # What the column is worth.
    cells: tuple[FilledCell, ...]
    missing: tuple[int, ...]  # Known people with a grade that found no row.
    ungraded: tuple[int, ...]  # Known people with a row and no grade.
    unmatched: tuple[Person, ...]  # Rows about nobody known.
    ignored: tuple[int, ...] = ()  # The columns that neither identify people nor get grades.

    @property
    def written(self) -> tuple[int, ...]:
        """The known people whose grades are in the file."""
        return tuple(cell.key for cell in self.cells)


def fill_gradebook(
    table: Table,
    known: Known,
    grades: Mapping[int, float | None],
    *,
    column: int | str,
    out_of: float = 100,
    points: float | None = None,
    columns: Columns | None = None,
) -> FilledGradebook:
    """Write grades, which are out of `out_of`, scaled to the column's points.

    `column` is the index of a column, or the title of a new one. `points` says what it is worth
    where the file does not. A new column takes `out_of` without it, and so does a column of the
    instructor's own, with a warning, unless anything suggests that it is worth something else.
    """
    layout, report = resolve(table, columns), Report(table.problems)
    if layout.lms == "canvas_groups":
        raise FormatError(_("This is Canvas's list of groups. Export the gradebook instead."))
    if layout.lms == "sakai_assignment":
        raise FormatError(
            _("This is Sakai's list for one assignment. Export the gradebook instead.")
        )
    if isinstance(column, str):
        target = _new_column(table, layout, column, out_of if points is None else points, report)
    else:
        target = _existing_column(table, layout, column, points, out_of, report)
    if not 0 < target.points < math.inf:
        raise FormatError(_("The column must be worth more than 0 points."))

    listed = list(people_in(_rows_with_ids(table, layout, report), layout, report))
    matching = match_people((person for _row, person in listed), known)
    report.extend(matching.problems)
    graded = {key: g for key, g in grades.items() if g is not None and math.isfinite(g)}
    old = {row.number: row.cell(target.index) for row, _person in listed}
    cells = tuple(
        FilledCell(key, person, old[person.row], graded[key] / out_of * target.points)
        for key, person in matching.matched.items()
        if key in graded and not _is_excused(person, old[person.row], report)
    )
    if not cells:
        report.error(None, _("Nobody in the file has a grade to write."))
    if count := sum(cell.old not in ("", "-") for cell in cells):
        report.warn(None, _("Cells whose present grade is overwritten: %(count)d."), count=count)
    by_row = {cell.person.row: cell.new for cell in cells}
    return FilledGradebook(
        *gradebook_file(table, layout, target, by_row),
        points=target.points,
        cells=cells,
        missing=tuple(key for key in graded if key not in matching.matched),
        ungraded=tuple(key for key in matching.matched if key not in graded),
        unmatched=matching.new,
        ignored=table.columns_except(
            [target.index, *layout.columns.values(), *Points(table, layout).sources(target.index)]
        ),
        problems=report.by_row(),
    )


def _rows_with_ids(table: Table, layout: Layout, report: Report) -> Table:
    """Skip the rows with no id, such as averages, in a gradebook that came from no LMS."""
    if layout.lms:
        return table
    columns = [column for name, column in layout.columns.items() if name in IDENTIFIERS]
    rows = []
    for row in table.rows:
        if any(map(row.cell, columns)):
            rows.append(row)
        elif not layout.describes_columns(row):
            report.warn(row.number, _("This row has no id, so it gets no grade."))
    return replace(table, rows=tuple(rows))


def _is_excused(person: Person, cell: str, report: Report) -> bool:
    if is_excused := headings.key(cell) in EXCUSED:
        report.warn(person.row, _("%(person)s is excused, and stays so."), person=person)
    return is_excused


def _existing_column(
    table: Table, layout: Layout, index: int, points: float | None, out_of: float, report: Report
) -> Target:
    column = describe_column(table, layout, index)
    if not column.writable:
        raise FormatError(_("The column “%(title)s” cannot take grades.") % {"title": column.title})
    points = points if column.points is None else column.points
    if points is None and (layout.lms or Points(table, layout).are_in_doubt(index, out_of)):
        raise FormatError(
            _("The file does not say how many points “%(title)s” is worth. Give its points.")
            % {"title": column.title}
        )
    if points is None:
        report.warn(
            None,
            _("“%(title)s” is taken to be out of %(points)g. If it is not, give its points."),
            title=column.title,
            points=out_of,
        )
    heading = table.header[index]
    if layout.lms == "brightspace":
        heading = re.sub(r"\s*<[^<>]*>$", "", heading)
    return Target(index, heading, out_of if points is None else points)


def _new_column(table: Table, layout: Layout, title: str, points: float, report: Report) -> Target:
    title = " ".join(title.split())
    if layout.lms == "moodle_worksheet":
        raise FormatError(_("A grading worksheet takes grades in its Grade column only."))
    if not title or title.casefold() in map(str.casefold, table.header):
        raise FormatError(_("Give the new column a title that no other column has."))
    if layout.lms == "canvas" and (CANVAS_RESERVED.search(title) or CANVAS_COLUMN.search(title)):
        raise FormatError(
            _(
                "Canvas misreads a title that ends in a bracketed number, or has Final or Current "
                "followed by Grade, Score or Points. Choose another."
            )
        )
    if layout.lms == "sakai" and re.search(r"^[#*]|[\[\]]", title):
        raise FormatError(
            _("Sakai misreads a title with square brackets, or that starts with # or *.")
        )
    if layout.lms == "blackboard":
        report.warn(
            None,
            _(
                "Blackboard adds a new column as text worth 0 points. Set its type and points "
                "after uploading, or make the column there first and export again."
            ),
        )
    elif layout.lms in ("moodle", "brightspace"):
        report.warn(None, _("In the LMS, set the new column to %(points)g points."), points=points)
    return Target(None, f"{title} Points Grade" if layout.lms == "brightspace" else title, points)
