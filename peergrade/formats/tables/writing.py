"""Tables for download. No cell of text can become a formula."""

import csv
import io
import math
import re
from collections.abc import Iterable, Sequence
from datetime import date
from decimal import Decimal
from itertools import chain

CSV_TYPE = "text/csv; charset=utf-8"
XLSX_TYPE = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"

Value = str | int | float | Decimal | date | None

# Where semicolons are the custom, Excel starts a new cell after each one and after each line
# break, whatever the quoting.
_FORMULA_START = re.compile(r"^(?=\s*[=+@\uff1d\uff0b\uff0d\uff20-])|(?<=[;\t\r\n])(?=\"?[=+@-])")
_HARMLESS = re.compile(r"-(?:\d[\d.,]*)?")
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_XLSX_CELL_CHARACTERS = 32_767


def write_csv(
    header: Sequence[str],
    rows: Iterable[Sequence[Value]],
    *,
    delimiter: str = ",",
    encoding: str = "utf-8-sig",  # Without the mark, Excel misreads accents.
    quote_all: bool = False,
) -> bytes:
    out = io.StringIO()
    writer = csv.writer(
        out, delimiter=delimiter, quoting=csv.QUOTE_ALL if quote_all else csv.QUOTE_MINIMAL
    )
    writer.writerows(
        [_escape_formula(_plain(value)) for value in row] for row in chain([header], rows)
    )
    return out.getvalue().encode(encoding)


def write_xlsx(
    header: Sequence[str], rows: Iterable[Sequence[Value]], *, title: str = "Sheet1"
) -> bytes:
    import openpyxl  # It loads NumPy, which no other page needs.
    from openpyxl.cell import Cell, WriteOnlyCell
    from openpyxl.utils import get_column_letter

    book = openpyxl.Workbook(write_only=True)
    sheet = book.create_sheet(re.sub(r"[\\/*?:\[\]'\x00-\x1f]", " ", title)[:31].strip() or None)
    sheet.freeze_panes = "A2"
    for column, heading in enumerate(header, 1):
        letter = get_column_letter(column)
        sheet.column_dimensions[letter].width = min(max(len(heading) + 2, 18), 50)

    def typed(value: Value) -> Cell | Value:
        if not isinstance(value, str):
            return value
        if len(value) > _XLSX_CELL_CHARACTERS:
            value = value[: _XLSX_CELL_CHARACTERS - 1] + "…"
        cell = WriteOnlyCell(sheet, value)
        cell.data_type = "s"
        cell.quotePrefix = value.startswith(("=", "+", "-", "@"))  # Still text after an edit.
        return cell

    for row in chain([header], rows):
        sheet.append([typed(_plain(value)) for value in row])
    book.save(out := io.BytesIO())
    return out.getvalue()


def _plain(value: Value) -> Value:
    if isinstance(value, float) and not math.isfinite(value):
        return None
    if isinstance(value, date):
        return str(value)  # A spreadsheet's own dates have no time zone.
    if value is None or isinstance(value, int | float | Decimal):
        return value
    return _NOT_IN_XML.sub("", str(value))


def _escape_formula(value: Value) -> Value:
    if isinstance(value, str) and not _HARMLESS.fullmatch(value):
        return _FORMULA_START.sub("'", value)
    return value
