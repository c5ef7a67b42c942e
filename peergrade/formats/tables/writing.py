"""Tables for download. No cell of text can become a formula."""

import math
import re
from collections.abc import Iterable, Sequence
from datetime import date
from decimal import Decimal
from itertools import chain, groupby, islice
from types import NoneType
from typing import Any

from peergrade.formats.tables import xlsx
from peergrade.formats.tables.formulas import guard

CSV_TYPE = "text/csv; charset=utf-8"
XLSX_TYPE = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"

Value = str | int | float | Decimal | date | None

# A gradebook's own cells pass through as text, and its "-" and "-1,5" must stay as they are.
_NEGATIVE = re.compile(r"-(?:\d[\d.,]*)?")
_BATCH_ROWS = 256
_NOT_IN_XML = r"\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff"
_UNWRITABLE = re.compile(f"[{_NOT_IN_XML}]")


def write_csv(
    header: Sequence[str],
    rows: Iterable[Sequence[Value]],
    *,
    delimiter: str = ",",
    encoding: str = "utf-8-sig",  # Without the mark, Excel misreads accents.
    quote_all: bool = False,
) -> bytes:
    """Write a CSV file. Text that would start a formula gets an apostrophe."""
    lines: list[str] = []
    for width, alike in groupby(chain([header], rows), len):
        while batch := list(islice(alike, _BATCH_ROWS)):
            columns = zip(*batch, strict=True) if width else [[None] * len(batch)]
            cells = [_csv_column(column, delimiter, quote_all) for column in columns]
            lines += map(delimiter.join, zip(*cells, strict=True))
    return "\r\n".join([*lines, ""]).encode(encoding)


def _csv_column(values: Sequence[Any], delimiter: str, quote_all: bool) -> Sequence[str]:
    """Write a column's cells. Most columns need no guard or quotes, which one test can tell."""
    types = set(map(type, values))
    if quote_all or not (types <= {int, float, NoneType} or types <= {str, NoneType}):
        return [_csv_cell(value, delimiter, quote_all) for value in values]
    if str not in types:
        return ["" if v is None or not math.isfinite(v) else repr(v) for v in values]
    texts = [value or "" for value in values] if NoneType in types else values
    plain = rf'(?:\w[^";\r\n\t{_NOT_IN_XML}{re.escape(delimiter)}]*+)?+'
    joined = "\n".join(texts)
    if joined.count("\n") < len(texts) and re.fullmatch(rf"{plain}(?:\n{plain})*+", joined):
        return texts
    cells = {text: _csv_cell(text, delimiter, quote_all) for text in set(texts)}
    return [cells[text] for text in texts]


def _csv_cell(value: Value, delimiter: str, quote_all: bool) -> str:
    plain = _plain(value)
    text = "" if plain is None else str(plain)
    if isinstance(plain, str) and not _NEGATIVE.fullmatch(text):
        text = guard(text)
    if quote_all or delimiter in text or '"' in text or "\n" in text or "\r" in text:
        return '"' + text.replace('"', '""') + '"'
    return text


def write_xlsx(
    header: Sequence[str], rows: Iterable[Sequence[Value]], *, title: str = "Sheet1"
) -> bytes:
    """Write a workbook of one sheet, in which text is typed as text."""
    return xlsx.write(
        [str(_plain(heading)) for heading in header],
        (map(_plain, row) for row in rows),
        str(_plain(title)),
    )


def _plain(value: Value) -> xlsx.Cell:
    """Make a value a finite number, None, or text that any file can hold."""
    if isinstance(value, str):
        return value if value.isprintable() else _UNWRITABLE.sub("", value)
    if value is None or isinstance(value, int):
        return value
    if isinstance(value, float | Decimal):
        return value if math.isfinite(value) else None
    return _plain(str(value))  # Dates too, since a spreadsheet's own have no time zone.
