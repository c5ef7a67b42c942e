"""Spreadsheets and CSV files, as grids with a spreadsheet's own letters and numbers."""

import io
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime
from html import escape
from itertools import islice
from string import ascii_uppercase
from typing import Any

from django.utils.translation import gettext as _

from peergrade.formats import limits
from peergrade.formats.errors import FormatError
from peergrade.formats.rendering import xml
from peergrade.formats.rendering.notes import Note
from peergrade.formats.rendering.pictures import picture
from peergrade.formats.rendering.records import Source
from peergrade.formats.tables.delimited import read_delimited

_LETTERS = [first + second for first in ["", *ascii_uppercase] for second in ascii_uppercase]
_NUMBER = re.compile(r"[-+($€£]*\d[\d.,]*(?:[eE][-+]?\d+)?[ %)€]*")
_READ_CHARACTERS = 2_000_000


@dataclass(frozen=True, slots=True)
class Cell:
    text: str
    formula: str = ""


Row = tuple[int, Sequence[Cell]]


def render_delimited(source: Source) -> str:
    text = source.data.decode(errors="replace")
    if len(text) <= _READ_CHARACTERS:
        rows = read_delimited(text)[0]
    else:
        source.note(Note.ROWS)
        try:
            rows = read_delimited(text[:_READ_CHARACTERS])[0][:-1]
        except FormatError:  # The cut fell inside a quoted cell.
            rows = read_delimited(text[:_READ_CHARACTERS] + '"')[0][:-1]
    return grid(source, 1, "", ((row.number, [*map(Cell, row.cells)]) for row in rows))


def render_workbook(source: Source) -> str:
    import openpyxl  # It loads NumPy, which a CSV file does not need.

    values, formulas = (
        openpyxl.load_workbook(io.BytesIO(source.data), read_only=True, data_only=data_only)
        for data_only in (True, False)
    )
    visible = [sheet for sheet in values.worksheets if sheet.sheet_state == "visible"]
    source.note(Note.HIDDEN_SHEETS, len(values.worksheets) - len(visible))
    html = [
        grid(source, number, sheet.title, _rows(sheet, formulas[sheet.title]))
        for number, sheet in enumerate(visible, 1)
    ]
    for name, data in xml.unzip(source.data).items():
        if name.startswith("xl/media/"):
            html.append(f"<p>{picture(source, data)}</p>")
        elif re.match(r"xl/charts/chart(?:Ex)?\d", name):
            source.note(Note.DRAWINGS)
        elif name.startswith("xl/comments"):
            source.note(Note.COMMENTS)
    return "".join(html)


def grid(source: Source, number: int, title: str, rows: Iterable[Row]) -> str:
    """One sheet. Rows that hold nothing are passed over, and the rest keep their numbers."""
    filled = (row for row in rows if any(cell.text for cell in row[1]))
    shown = list(islice(filled, limits.RENDER_ROWS))
    if next(filled, None):
        source.note(Note.ROWS)
    if not shown:
        return ""
    width = max(at for _row, cells in shown for at, cell in enumerate(cells, 1) if cell.text)
    if width > limits.RENDER_COLUMNS:
        source.note(Note.COLUMNS)
    letters = _LETTERS[: min(width, limits.RENDER_COLUMNS)]
    head = "".join(f'<th scope="col">{letter}</th>' for letter in letters)
    return (f"<h1>{escape(title)}</h1>" if title.strip() else "") + (
        f'<div class="pg-spreadsheet" data-sheet="{number}" tabindex="0" role="group"'
        f' aria-label="{escape(title.strip() or _("Table"))}"><table>'
        f"<thead><tr><td></td>{head}</tr></thead>"
        f"<tbody>{''.join(_row(letters, *row) for row in shown)}</tbody></table></div>\n"
    )


def _row(letters: list[str], number: int, cells: Sequence[Cell]) -> str:
    html = [f'<tr><th scope="row">{number}</th>']
    for letter, cell in zip(letters, [*cells, *[Cell("")] * len(letters)], strict=False):
        side = ' class="pg-text-right"' if _NUMBER.fullmatch(cell.text) else ""
        formula = f' title="{escape(cell.formula)}"' if cell.formula else ""
        html.append(f'<td data-cell="{letter}{number}"{side}{formula}>{escape(cell.text)}</td>')
    return "".join([*html, "</tr>\n"])


def _rows(values: Any, formulas: Any) -> Iterator[Row]:
    for sheet in (values, formulas):
        sheet.reset_dimensions()  # Exporters often state them wrongly.
    for number, (row, written) in enumerate(zip(values.rows, formulas.rows, strict=True), 1):
        yield number, [_cell(*pair) for pair in zip(row, written, strict=True)]


def _cell(cell: Any, written: Any) -> Cell:
    formula = getattr(written.value, "text", written.value) if written.data_type == "f" else ""
    formula = formula if isinstance(formula, str) else ""
    # A workbook that a program wrote has formulas whose results were never worked out.
    return Cell(formula if cell.value is None else _shown(cell.value, cell.number_format), formula)


def _shown(value: object, number_format: str) -> str:
    """A value with the decimals, percent sign and currency of its format."""
    if isinstance(value, datetime):
        return value.isoformat(" ", "seconds").removesuffix(" 00:00:00")
    if isinstance(value, bool):
        return str(value).upper()
    if not isinstance(value, int | float):
        return str(value)
    pattern = re.sub(r"\[\$([^\]-]*)[^\]]*\]|\[[^\]]*\]", r"\1", number_format.partition(";")[0])
    if not (digits := re.search(r"([#,]*0+)(?:\.([0#]+))?(E[+-])?", pattern)):
        return f"{value:.10g}" if isinstance(value, float) else str(value)
    decimals, percent = len(digits[2] or ""), "%" * ("%" in pattern)
    if digits[3]:
        return f"{value:.{decimals}E}"
    spec = f"{',' * (',' in digits[1])}.{decimals}f"
    text = format(abs(value) * (100 if percent else 1), spec).zfill(digits[1].count("0"))
    return "-" * (value < 0) + "".join(re.findall("[$€£¥₹]", pattern)[:1]) + text + percent
