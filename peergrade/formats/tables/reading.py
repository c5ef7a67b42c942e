"""From an upload to a Table: decode it, split it and find its header."""

import re
from itertools import zip_longest

from django.utils.translation import gettext as _

from peergrade.formats import headings, limits, zips
from peergrade.formats.decoding import ENCODINGS, decode
from peergrade.formats.errors import FormatError, Report, too_large
from peergrade.formats.people import IDENTIFIERS
from peergrade.formats.tables.delimited import read_delimited
from peergrade.formats.tables.records import Row, Table
from peergrade.formats.tables.workbook import not_a_table, read_workbook

_ROWS_SEARCHED = 30
_TITLE_ROWS = 5
_OTHER_FORMAT = re.compile(
    r"\s*(?:%PDF-|\{\\rtf|<(?:\?xml|!doctype|html|table)|[\[{]\s*[{\"])", re.I
)
_ADDRESS_OR_ID = re.compile(r".*\w@\w.*|#?\d+(?:[.,]\d+)?|[A-Za-z]{1,3}\d{5,}[A-Za-z]?")
# Windows-1252 shows these for letters that are common in Czech, Polish, Hungarian or Turkish.
_DOUBTFUL_LETTERS = {"cp1252": "øðþýæèìòùûõêœ£³¹", "utf-8": ""}


def read_table(
    data: bytes | str,
    *,
    encoding: str | None = None,
    sheet: str | None = None,
    header_row: int | None = None,
) -> Table:
    """Read an upload, or pasted text. The options override what is detected.

    `encoding` is one of `decoding.ENCODINGS`. A `header_row` of 0 says that there is none.
    """
    if len(data) > limits.TABLE_BYTES:
        raise too_large(limits.TABLE_BYTES)
    report = Report()
    sheets: tuple[str, ...] = ()
    if isinstance(data, bytes) and data.startswith(zips.SIGNATURES):
        rows, sheets = read_workbook(data, sheet)
        delimiter = encoding = ""
        if len(sheets) > 1 and not sheet:
            report.warn(None, _("Only the sheet “%(name)s” was read."), name=sheets[0])
    else:
        text, encoding = _text(data, encoding, report)
        rows, delimiter = read_delimited(text)
    if not rows:
        raise FormatError(_("The file is empty."))
    # A mail program lists addresses on one line.
    if len(rows) == 1 and all("@" in cell for cell in rows[0].cells):
        rows = [Row(number, (cell,)) for number, cell in enumerate(rows[0].cells, 1)]

    if header_row is None:
        header = _header_under_title(rows, report) or _find_header(rows)
    else:
        header = _chosen_header(rows, header_row)
    if header is None:
        titles, number = ("",) * max(len(row.cells) for row in rows), 0
    else:
        titles, number = header.cells, header.number
        rows = _rows_under(header, rows, report)
    return Table(titles, number, tuple(rows), delimiter, encoding, sheets, problems=report.by_row())


def _text(data: bytes | str, encoding: str | None, report: Report) -> tuple[str, str]:
    if isinstance(data, str):
        text, encoding = data.encode(errors="replace").decode(), "utf-8"
    elif encoding:
        text = _decode_as(data, encoding)
    elif decoded := decode(data):
        text, encoding = decoded.text, decoded.encoding
        if decoded.guessed:
            _warn_if_doubtful(text, encoding, report)
    else:
        raise not_a_table()
    if "\0" in text or _OTHER_FORMAT.match(text):
        raise not_a_table()
    return text, encoding


def _decode_as(data: bytes, encoding: str) -> str:
    try:
        if encoding in ENCODINGS:
            return data.decode(encoding)
    except UnicodeError:
        pass
    raise FormatError(_("The file cannot be read as %(encoding)s.") % {"encoding": encoding})


def _warn_if_doubtful(text: str, encoding: str, report: Report) -> None:
    letters = _DOUBTFUL_LETTERS.get(encoding.removesuffix("-sig"), "\x80-\uffff")
    if letter := re.search(f"[{letters}\ufffd]", text):
        around = text[max(letter.start() - 30, 0) : letter.end() + 30]
        report.warn(
            None,
            _(
                "The file's encoding is unclear, and it was read as %(encoding)s. If “%(word)s” "
                "is misspelt, choose another encoding or save the file as CSV UTF-8."
            ),
            encoding=encoding,
            word=next(iter(re.findall(rf"\w*{re.escape(letter[0])}\w*", around))),
        )


def _chosen_header(rows: list[Row], number: int) -> Row | None:
    header = next((row for row in rows if row.number == number), None)
    if number and not header:
        raise FormatError(_("Row %(row)d is empty, so it cannot be the header.") % {"row": number})
    return header


def _header_under_title(rows: list[Row], report: Report) -> Row | None:
    """Find a header that names an id column, under a title with an address or number in it."""
    for at, row in enumerate(rows[: _TITLE_ROWS + 1]):
        meanings = set(map(headings.meaning, row.cells))
        if not meanings.isdisjoint(IDENTIFIERS) and not any(map(_looks_like_id, row.cells)):
            if not any(_looks_like_id(cell) for above in rows[:at] for cell in above.cells):
                return None
            report.warn(
                None, _("What is above row %(number)d was taken as a title."), number=row.number
            )
            return row
    return None


def _find_header(rows: list[Row]) -> Row | None:
    """Pick the row above the data that has the most known headings, or else the fullest."""
    top = rows[:_ROWS_SEARCHED]
    candidates = []
    for row, below in zip_longest(top, top[1:], fillvalue=top[-1]):
        if _is_data(row, below):
            break
        # A word that repeats down a column, such as "Student" under a role, is no heading.
        meanings = [
            meaning
            for column, cell in enumerate(row.cells)
            if (meaning := headings.meaning(cell)) and (below is row or cell != below.cell(column))
        ]
        known = 0 if meanings in (["topic"], ["score"]) else len(meanings)  # Too common alone.
        filled = sum(map(bool, row.cells))
        is_title = filled == 1 and len(row.cells) < len(below.cells)
        candidates.append(((not is_title, known, len(row.cells)), row))
    if not candidates:
        return None
    (is_header, known, _width), best = max(candidates, key=lambda candidate: candidate[0])
    return best if is_header or known else None


def _is_data(row: Row, below: Row) -> bool:
    """Whether the row has addresses or ids where the next one does. A matrix's header has not."""
    if not row.cells[0] and len(row.cells) > 2 and all(row.cells[1:]) and below.cells[0]:
        return False
    if headings.meaning(row.cells[0]) and row.cells[0] != below.cells[0]:
        return False
    columns = [column for column, cell in enumerate(row.cells) if _looks_like_id(cell)]
    return bool(columns) and (
        _looks_like_id(row.cells[0]) or all(_looks_like_id(below.cell(c)) for c in columns)
    )


def _looks_like_id(cell: str) -> bool:
    return bool(_ADDRESS_OR_ID.fullmatch(cell[: limits.EMAIL_CHARACTERS]))


def _rows_under(header: Row, rows: list[Row], report: Report) -> list[Row]:
    kept = []
    for row in rows:
        if row.number <= header.number or row.cells == header.cells:  # Joined files repeat it.
            continue
        if len(row.cells) > len(header.cells):
            report.error(
                row.number,
                _(
                    "“%(value)s” is in a column with no heading. Add one, or put quotation marks "
                    "round any cell that contains the separator."
                ),
                value=row.cells[-1][:50],
            )
        else:
            kept.append(row)
    return kept
