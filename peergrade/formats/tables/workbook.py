"""Rows from an XLSX workbook, as the spreadsheet shows them."""

import io
import re
from contextlib import closing
from datetime import datetime
from decimal import Decimal
from itertools import pairwise
from typing import Any

from django.utils.translation import gettext as _

from peergrade.formats import limits, zips
from peergrade.formats.errors import FormatError
from peergrade.formats.tables.records import Row, check_size, tidy_rows

_TAGS_PER_CELL = 6


def read_workbook(data: bytes, sheet: str | None) -> tuple[list[Row], tuple[str, ...]]:
    """Read the chosen or first filled sheet. Also name the visible sheets, that one first."""
    import openpyxl  # It loads NumPy, which no other page needs.

    _check_parts(data)
    try:
        book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
        with closing(book):
            names = [page.title for page in book.worksheets if page.sheet_state == "visible"]
            if sheet and sheet not in names:
                raise FormatError(_("The workbook has no sheet “%(name)s”.") % {"name": sheet})
            for name in [sheet] if sheet else names:
                if rows := _rows(book[name]):
                    return rows, (name, *(other for other in names if other != name))
            return [], ()
    except FormatError:
        raise
    except Exception as error:  # On a damaged file, openpyxl raises nearly every built-in type.
        raise FormatError(_("The workbook is damaged. Save it again as XLSX or CSV.")) from error


def _check_parts(data: bytes) -> None:
    """Refuse a workbook that would take too much memory to read.

    openpyxl streams rows and strings, but builds each of them, and all other XML, whole.
    """
    archive = zips.open_zip(
        io.BytesIO(data),
        entries=limits.WORKBOOK_ENTRIES,
        unpacked_bytes=limits.WORKBOOK_UNPACKED_BYTES,
    )
    if "xl/workbook.xml" not in archive.namelist():
        raise not_a_table()
    for entry in archive.infolist():
        if entry.file_size > limits.WORKBOOK_ROW_BYTES and "/media/" not in entry.filename:
            xml = zips.read_entry(archive, entry)
            check_size(cells=xml.count(b"<") // _TAGS_PER_CELL)
            ends = [0, *(end.end() for end in re.finditer(rb"[/:](?:row|si)>", xml)), len(xml)]
            if any(end - start > limits.WORKBOOK_ROW_BYTES for start, end in pairwise(ends)):
                raise FormatError(_("The workbook is too complex. Save the sheet as CSV."))


def not_a_table() -> FormatError:
    return FormatError(_("The file is of another type, or is damaged. Save it as CSV or XLSX."))


def _rows(sheet: Any) -> list[Row]:
    sheet.reset_dimensions()  # Exporters often state them wrongly.
    return tidy_rows([_shown(cell) for cell in row] for row in sheet.iter_rows())


def _shown(cell: Any) -> str:
    """Return a cell's value as the text that a spreadsheet would show."""
    value = cell.value
    if isinstance(value, datetime):
        return value.isoformat(" ").removesuffix(" 00:00:00")
    if isinstance(value, bool) or not isinstance(value, int | float):
        return "" if value is None else str(value)
    if cell.number_format.endswith("%"):
        return f"{Decimal(repr(value)).scaleb(2):f}%"
    if abs(value) >= 10**15:  # Excel has rounded it, which matters if it is an id.
        return f"{value:E}"
    if value != int(value):
        return repr(value)
    # An id's leading zeros may live only in its format.
    zeros = len(cell.number_format) if set(cell.number_format) == {"0"} else 0
    return str(int(value)).zfill(zeros)
