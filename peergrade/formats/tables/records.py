"""A table as text, with nothing yet said about what its columns mean."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

from django.utils.translation import gettext as _

from peergrade.formats import limits
from peergrade.formats.errors import Checked, FormatError

_INVISIBLE = re.compile("[\u200b\u200e\u200f\u202a-\u202e\u2060\ufeff]")
# The two ways of telling a spreadsheet that a cell is text.
_MARKED_AS_TEXT = re.compile(r"""="([^"]*)"|'([\d=+@-].*)""", re.DOTALL)


@dataclass(frozen=True, slots=True)
class Row:
    number: int  # As a spreadsheet shows it.
    cells: tuple[str, ...]

    def cell(self, column: int | None) -> str:
        return self.cells[column] if column is not None and column < len(self.cells) else ""


@dataclass(frozen=True)
class Table(Checked):
    header: tuple[str, ...]  # Empty strings if there is no header row.
    header_row: int  # 0 if there is none.
    rows: tuple[Row, ...] = field(repr=False)  # Those below the header that hold anything.
    delimiter: str = ""  # Empty for a workbook, like the encoding.
    encoding: str = ""
    sheets: tuple[str, ...] = ()

    def label(self, column: int) -> str:
        """Return a column's heading, or its number if it has none."""
        return self.header[column] or _("Column %(number)d") % {"number": column + 1}

    def examples(self, column: int, count: int = 3) -> list[str]:
        """Return a few of a column's values, for a page that asks what the column holds."""
        return [row.cell(column) for row in self.rows[:100] if row.cell(column)][:count]

    def columns_except(self, used: Iterable[int | None]) -> tuple[int, ...]:
        """List the other columns that have a heading or hold anything."""
        others = sorted(set(range(len(self.header))).difference(used))
        return tuple(column for column in others if self.header[column] or self.examples(column))

    def require_columns(self, columns: Iterable[int]) -> None:
        if not all(0 <= column < len(self.header) for column in columns):
            raise FormatError(_("The file has no such column. Choose one again."))


def tidy_rows(records: Iterable[Sequence[str]]) -> list[Row]:
    """Number the rows, trim the cells, and leave out what is empty."""
    rows, size = [], 0
    for number, record in enumerate(records, 1):
        size += len(record)
        check_size(rows=number, columns=len(record), cells=size)
        cells = [_tidy(cell) for cell in record]
        while cells and not cells[-1]:
            cells.pop()
        if cells:
            rows.append(Row(number, tuple(cells)))
    return rows


def check_size(*, rows: int = 0, columns: int = 0, cells: int = 0) -> None:
    if rows > limits.TABLE_ROWS or columns > limits.TABLE_COLUMNS or cells > limits.TABLE_CELLS:
        raise FormatError(
            _("A table may have %(rows)d rows, %(columns)d columns and %(cells)d cells at most.")
            % {
                "rows": limits.TABLE_ROWS,
                "columns": limits.TABLE_COLUMNS,
                "cells": limits.TABLE_CELLS,
            }
        )


def _tidy(cell: str) -> str:
    if not cell.isascii():
        cell = unicodedata.normalize("NFC", _INVISIBLE.sub("", cell))
    cell = cell.strip()
    if cell.startswith(("=", "'")) and (marked := _MARKED_AS_TEXT.fullmatch(cell)):
        return marked[1] or marked[2] or ""
    return cell
