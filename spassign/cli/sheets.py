"""CSV as spreadsheets save it, and CSV that is safe to open in one."""

import codecs
import csv
import io
import math
import re
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

import numpy as np

from spassign.arrays import Floats
from spassign.cli.formulas import guard, unguard
from spassign.errors import InvalidInput

DELIMITERS = ",;\t|"
MARKS = {  # UTF-32's little-endian mark starts with UTF-16's, so it comes first.
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
THOUSANDS_OR_DECIMAL = re.compile(r"[+-]?[1-9]\d{0,2},\d{3}")
NUMBER_SIGNS = str.maketrans(",\N{FULLWIDTH FULL STOP}\N{MINUS SIGN}", "..-")
FLAGS = dict.fromkeys(("1", "true", "yes", "y", "x"), True) | dict.fromkeys(
    ("0", "false", "no", "n"), False
)


@dataclass(frozen=True)
class Cell:
    """Trimmed text that knows where it stood, for error messages."""

    text: str
    path: Path
    line: int

    def fault(self, problem: str) -> InvalidInput:
        return InvalidInput(f"{self.path}, line {self.line}: {problem}")

    def label(self) -> str:
        """An id, as it looks on screen, less the apostrophe that `to_csv` puts before a formula."""
        if not self.text:
            raise self.fault("an id is missing.")
        text = unicodedata.normalize("NFC", self.text.replace("\N{NO-BREAK SPACE}", " "))
        return unguard(text)

    def number(self) -> float:
        if THOUSANDS_OR_DECIMAL.fullmatch(self.text):
            either = f"{self.text.replace(',', '')} or {self.text.replace(',', '.')}"
            raise self.fault(f"{self.text!r} could be {either}. Write the one that you mean.")
        value = to_number(self.text)
        if value is None or not math.isfinite(value):
            found = repr(self.text[:40]) if self.text else "an empty cell"
            raise self.fault(f"expected a finite number, such as 0 or 7.5, but found {found}.")
        return value

    def flag(self, default: bool) -> bool:
        if self.text and self.text.lower() not in FLAGS:
            raise self.fault(f"expected yes or no, but found {self.text!r}.")
        return FLAGS.get(self.text.lower(), default)


Record = Mapping[str, Cell]


@dataclass(frozen=True)
class Sheet:
    """A CSV file's rows that are not blank, by line number."""

    path: Path
    rows: dict[int, list[str]]

    @classmethod
    def read(cls, path: Path, encoding: str | None) -> Self:
        text = _decode(path, encoding)
        hint = re.match(r'"?sep=(.)"?(?=[\r\n])', text)  # Excel's way to name the delimiter.
        text = text[hint.end() :] if hint else text
        delimiter = hint[1] if hint else _delimiter(text)
        reader = _reader(text, delimiter)
        try:
            lines = [(reader.line_num, [cell.strip() for cell in row]) for row in reader]
        except csv.Error as error:
            raise InvalidInput(f"{path}, line {reader.line_num}: {error}.") from None
        rows = {line: row for line, row in lines if any(row)}
        if not rows:
            raise InvalidInput(f"{path} is empty.")
        return cls(path, rows)

    def header_line(self, *columns: str) -> int | None:
        """The first line that names all these columns. Any above it are a title."""
        for line in list(self.rows)[:20]:
            if set(columns) <= set(map(_heading, self.rows[line])):
                return line
        return None

    def records(self, *required: str, optional: Sequence[str] = ()) -> list[Record]:
        """The rows under the header. An optional column that is absent reads as empty cells."""
        start = self.header_line(*required)
        if start is None:
            raise InvalidInput(f"{self.path} needs a header row with {', '.join(required)}.")
        header = [_heading(cell) for cell in self.rows[start]]
        names = [*required, *optional]
        for name in names:
            if header.count(name) > 1:
                raise Cell(name, self.path, start).fault(f"two columns are called {name}.")
        records: list[Record] = []
        for line, row in self.rows.items():
            if line <= start or row == self.rows[start]:  # Joined files repeat their header.
                continue
            if any(row[len(header) :]):
                raise Cell("", self.path, line).fault("there are more cells than headings.")
            cells = dict(zip(header, row, strict=False))
            records.append({name: Cell(cells.get(name, ""), self.path, line) for name in names})
        return records

    def numbers(self, line: int, cells: Sequence[str]) -> Floats:
        """`Cell.number` for a whole row, which is quick when all are plainly written."""
        try:
            values = np.array(cells, dtype=float)
            if np.isfinite(values).all():
                return values
        except ValueError:
            pass
        return np.array([Cell(text, self.path, line).number() for text in cells])


def to_number(text: str) -> float | None:
    try:
        return float(text.translate(NUMBER_SIGNS))
    except ValueError:
        return None


def to_csv(header: Sequence[str], rows: Iterable[Sequence[Any]]) -> str:
    output = io.StringIO()
    writer = csv.writer(output, lineterminator="\n")
    writer.writerow(map(_safe, header))
    writer.writerows(map(_safe, row) for row in rows)
    return output.getvalue()


def _safe(value: Any) -> Any:
    if isinstance(value, float):
        return "" if math.isnan(value) else f"{value:.12g}"
    return guard(value) if isinstance(value, str) else value


def _heading(text: str) -> str:
    return re.sub(r"[\s-]+", "_", text.lstrip("#\N{BYTE ORDER MARK} ").lower()).removesuffix("_id")


def _decode(path: Path, encoding: str | None) -> str:
    data = path.read_bytes()
    if data.startswith(WORKBOOKS):
        raise InvalidInput(f"{path} is a workbook or an archive. Save the table as CSV.")
    marked = next((name for mark, name in MARKS.items() if data.startswith(mark)), None)
    try:
        text = data.decode(marked or encoding or "utf-8")
    except LookupError:
        raise InvalidInput(f"--encoding {encoding} is not a known text encoding.") from None
    except UnicodeError:
        text = None
    if text is None or "\0" in text:
        raise InvalidInput(
            f"{path} is not {encoding or 'Unicode'} text. Save it as CSV UTF-8, or name "
            "its encoding, as in --encoding cp1252 or --encoding utf-16-le."
        )
    return text.removesuffix("\x1a")  # The end-of-file mark of old Windows programs.


def _reader(text: str, delimiter: str) -> Any:
    return csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True)


def _delimiter(text: str) -> str:
    """The one that splits the most of the first lines into equally many cells.

    `csv.Sniffer` takes decimal commas for delimiters. Here a tie goes against the comma.
    """
    sample = "\n".join([line for line in text.splitlines() if line.strip()][:20])

    def fit(delimiter: str) -> tuple[int, bool]:
        try:
            widths = [len(row) for row in _reader(sample, delimiter) if len(row) > 1]
        except csv.Error:
            widths = []
        lines = max(map(widths.count, widths), default=0)
        return lines, lines > 0 and delimiter != ","

    return max(DELIMITERS, key=fit)
