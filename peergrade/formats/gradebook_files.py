"""The file that a filled gradebook is downloaded as.

An LMS gets only the columns that identify people, the one grade column, and the rows that have a
grade. So uploading the file erases nothing, and undoes no grade changed since it was exported.
"""

import re
from collections.abc import Mapping
from dataclasses import dataclass

from django.utils.translation import gettext as _

from peergrade.formats.errors import FormatError
from peergrade.formats.labelled_rows import is_points_row
from peergrade.formats.layouts import Layout, recognise
from peergrade.formats.numbers import Numbers
from peergrade.formats.tables import CSV_TYPE, XLSX_TYPE, Row, Table, write_csv, write_xlsx
from peergrade.formats.worksheets import worksheet_columns


@dataclass(frozen=True)
class Target:
    """The gradebook column that gets the grades, and the points that it is worth."""

    index: int | None  # None for a new column.
    heading: str
    points: float


def gradebook_file(
    table: Table, layout: Layout, target: Target, grades: Mapping[int, float]
) -> tuple[bytes, str, str]:
    """Write the file. Return its bytes, extension and media type. `grades` are by row number."""
    return (
        _for_lms(table, layout, target, grades)
        if layout.lms
        else _in_own_layout(table, layout, target, grades)
    )


def _for_lms(
    table: Table, layout: Layout, target: Target, grades: Mapping[int, float]
) -> tuple[bytes, str, str]:
    kept, mark = _identity_columns(table, layout), _decimal_mark(table)
    header = [*(table.header[column] for column in kept), target.heading]
    if layout.lms == "sakai" and target.index is None:
        header[-1] += f" [{target.points:g}]".replace(".", mark)
    rows = [
        [*(row.cell(column) for column in kept), _format_number(grades[row.number], mark)]
        for row in table.rows
        if row.number in grades
    ]
    delimiter = ";" if table.delimiter == ";" and layout.lms != "brightspace" else ","
    if layout.lms == "canvas":
        rows.insert(
            0, ["    Points Possible", *[""] * len(kept[1:]), _format_number(target.points, mark)]
        )
    elif layout.lms == "brightspace":
        header, rows = [*header, "End-of-Line Indicator"], [[*row, "#"] for row in rows]
    elif layout.lms == "blackboard" and table.delimiter == "\t":
        data = write_csv(header, rows, delimiter="\t", encoding="utf-16", quote_all=True)
        return data, ".xls", "text/tab-separated-values; charset=utf-16"
    data = write_csv(
        header,
        rows,
        delimiter=delimiter,
        encoding="utf-8-sig" if table.encoding == "utf-8-sig" else "utf-8",
        quote_all=layout.lms == "blackboard",
    )
    return data, ".csv", CSV_TYPE


def _identity_columns(table: Table, layout: Layout) -> list[int]:
    kept = {column for name, column in layout.columns.items() if name not in ("team", "section")}
    if layout.lms == "canvas":
        if (section := recognise(table).columns.get("section")) is None:
            raise FormatError(_("Canvas needs the Section column. Use the export as it came."))
        return list(range(section + 1))
    if layout.lms == "brightspace":
        kept = {
            column for name, column in layout.columns.items() if name in ("student_id", "login")
        }
        if not kept:
            raise FormatError(_("Export the grades again with Org Defined ID or Username."))
    if layout.lms == "sakai":
        return [0, 1]
    if sheet := worksheet_columns(table):
        kept |= {c for c in (sheet.identifier, sheet.maximum, sheet.modified) if c is not None}
    return sorted(kept)


def _in_own_layout(
    table: Table, layout: Layout, target: Target, grades: Mapping[int, float]
) -> tuple[bytes, str, str]:
    """Write a gradebook that came from no LMS, keeping every row and column."""
    index = len(table.header) if target.index is None else target.index
    header = [*table.header[:index], target.heading, *table.header[index + 1 :]]
    mark = _decimal_mark(table)

    def filled(row: Row) -> list[str]:
        cells = [row.cell(column) for column in range(len(header))]
        if row.number in grades:
            cells[index] = _format_number(grades[row.number], mark)
        elif target.index is None and is_points_row(row) and layout.describes_columns(row):
            cells[index] = _format_number(target.points, mark)
        return cells

    if table.delimiter:
        return (
            write_csv(header, map(filled, table.rows), delimiter=table.delimiter),
            ".csv",
            CSV_TYPE,
        )
    rows = ([_number_or_text(cell) for cell in filled(row)] for row in table.rows)
    return write_xlsx(header, rows, title=table.sheets[0]), ".xlsx", XLSX_TYPE


def _number_or_text(cell: str) -> float | str | None:
    """Make a cell a number only if it will look the same, so ids keep their zeros and digits."""
    is_number = re.fullmatch(r"-?(?:0|[1-9]\d{0,10})(?:\.\d+)?", cell)
    return float(cell) if is_number else cell or None


def _decimal_mark(table: Table) -> str:
    marks = Numbers(table, range(len(table.header))).decimal_marks if table.delimiter else {"."}
    return "," if marks == {","} or (not marks and table.delimiter == ";") else "."


def _format_number(number: float, mark: str) -> str:
    return f"{number:.2f}".replace(".", mark)
