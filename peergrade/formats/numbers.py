"""Numbers as spreadsheets in any country write them."""

import math
import re
from collections.abc import Iterable, Iterator
from functools import cached_property

from django.utils.translation import gettext as _

from peergrade.formats.errors import FormatError, Report
from peergrade.formats.tables import Row, Table

_BLANK = {"", "-", "\u2013", "\u2014", "n/a", "na", "#n/a", "nan", "null", "none"}
_EITHER_WAY = re.compile(r"[+-]?[1-9]\d{0,2}([.,])\d{3}")
_SPELLINGS = {
    mark: re.compile(
        rf"[+-]?(?:\d+|[1-9]\d{{0,2}}(?:[{group} '\u2019\xa0\u202f]\d{{3}})+|(?=[{mark}]\d))"
        rf"(?:[{mark}]\d*)?(?:[eE][+-]?\d+)?"
    )
    for mark, group in (".,", ",.")
}
_GROUPING = re.compile(r"[^\d+eE.-]")


class Numbers:
    """Reads the numbers in some columns. The other cells settle what 1,234 means, if they can."""

    def __init__(self, table: Table, columns: Iterable[int]) -> None:
        self._table, self._columns = table, tuple(columns)

    def parse(self, text: str) -> float | None:
        """Read a number, or None for a blank. A percentage is read as it is shown: 85% is 85."""
        digits = _digits(text)
        if digits.lower() in _BLANK:
            return None
        if text.endswith("%") and not self._all_percentages:
            raise FormatError(
                _("“%(value)s” is a percentage, but other values are not.") % {"value": text[:50]}
            )
        either_way = _EITHER_WAY.fullmatch(digits)
        mark = self._resolve_mark(text, either_way[1]) if either_way else _decimal_mark(digits)
        if mark:
            digits = digits.replace(".", "").replace(",", ".") if mark == "," else digits
            if math.isfinite(value := float(_GROUPING.sub("", digits))):
                return value
        raise FormatError(_("“%(value)s” is not a number.") % {"value": text[:50]})

    def read(self, row: Row, column: int, report: Report) -> float | None:
        """Parse a cell. If it is not a number, report that and return None."""
        try:
            return self.parse(row.cell(column))
        except FormatError as error:
            report.error(row.number, "%(at)s: %(why)s", at=self._table.label(column), why=error)
            return None

    @cached_property
    def decimal_marks(self) -> set[str]:
        """The decimal marks of the cells that can be read only one way."""
        return {
            mark
            for digits in map(_digits, self._cells())
            if not _EITHER_WAY.fullmatch(digits)
            and (mark := _decimal_mark(digits))
            and mark in digits
        }

    def _resolve_mark(self, text: str, mark: str) -> str:
        """Choose the decimal mark for a number such as 1,234, or raise FormatError if unclear."""
        if mark == "." and not self._table.delimiter:  # A workbook stores numbers, not spellings.
            return mark
        if len(self.decimal_marks) == 1:
            return next(iter(self.decimal_marks))
        if mark == "." and self._table.delimiter == "," and not self.decimal_marks:
            return mark  # Where points group thousands, commas do not separate cells.
        raise FormatError(
            _("“%(value)s” could mean %(decimal)s or %(whole)s. Write it as one of those.")
            % {"value": text, "decimal": f"{_digits(text)}0", "whole": text.replace(mark, "")}
        )

    @cached_property
    def _all_percentages(self) -> bool:
        return all(cell.endswith("%") or not _decimal_mark(cell) for cell in self._cells())

    def _cells(self) -> Iterator[str]:
        cells = (row.cell(column) for row in self._table.rows for column in self._columns)
        return filter(None, cells)


def _digits(text: str) -> str:
    if not text.isascii():  # Full-width digits, as Chinese and Japanese keyboards type them.
        text = text.translate({code: code - 0xFEE0 for code in range(0xFF0B, 0xFF1A)})
    return text.removesuffix("%").rstrip().replace("\u2212", "-")


def _decimal_mark(digits: str) -> str | None:
    """Return a decimal mark with which this is a number, if there is one."""
    if _SPELLINGS["."].fullmatch(digits):
        return "."
    return "," if _SPELLINGS[","].fullmatch(digits) else None
