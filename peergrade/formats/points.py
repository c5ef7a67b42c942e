"""What a gradebook's column is out of, wherever the file says so."""

import re
from contextlib import suppress
from unicodedata import normalize

from peergrade.formats import headings
from peergrade.formats.errors import FormatError
from peergrade.formats.labelled_rows import is_points_row
from peergrade.formats.layouts import Layout
from peergrade.formats.numbers import Numbers
from peergrade.formats.tables import Table
from peergrade.formats.worksheets import worksheet_columns

_NUMBER = r"(\d+(?:[.,]\d+)*)"
_UNIT = r"(?:points?|pts?|marks?|punkte|puntos|pontos|punti)\b\.?"
_MAXIMUM = r"(?:max(?:imum)?\.?(?: (?:points|pts|score|marks?|grade))?|out of|points possible)"
_IN_LMS_HEADING = re.compile(rf"(?:Total Pts:|MaxPoints:)\s*(?:up to )?{_NUMBER}", re.IGNORECASE)
_IN_SAKAI_HEADING = re.compile(rf"\[{_NUMBER}\]$")
_IN_OWN_HEADING = re.compile(
    rf"\[{_NUMBER}\]$|\b{_MAXIMUM}[:= ]*{_NUMBER}|{_NUMBER} ?{_UNIT}[)\]]|[-:] {_NUMBER} ?{_UNIT}$"
    rf"|(?:(?<!\d)/ ?|\(0 ?- ?){_NUMBER}[)\]]?$",
    re.IGNORECASE,
)
_MAXIMUM_HEADING = re.compile(
    rf"(?:(.*?)[\s_:(\[-]+)??(?:{_MAXIMUM}|possible(?: points)?|maxpoints)[)\]]?"
    rf"|{_MAXIMUM}[\s_:(-]+(.*)",
    re.IGNORECASE,
)
# A bracket or a slash in a heading may well give the points, in some way that is not understood.
_HINT = re.compile(r"[(\[/]")
_EDGE_ROWS = 4


class Points:
    """Finds the points that a table states for its columns."""

    def __init__(self, table: Table, layout: Layout) -> None:
        self._table, self._layout = table, layout
        edges = (*table.rows[:_EDGE_ROWS], *table.rows[-_EDGE_ROWS:])
        self._row = next(
            (r for r in edges if is_points_row(r) and layout.describes_columns(r)), None
        )
        # The columns that hold a maximum, and the key of the heading that each is for, if it says.
        self.maximums: dict[int, str] = {}
        if layout.lms == "moodle_worksheet":
            sheet = worksheet_columns(table)
            if sheet and sheet.maximum is not None:
                self.maximums[sheet.maximum] = headings.key(table.header[sheet.grade])
        elif not layout.lms:
            keys = {""}.union(*map(_keys, table.header))
            subjects = enumerate(map(_subject, table.header))
            self.maximums = {c: key for c, key in subjects if key is not None and key in keys}

    def of(self, column: int) -> float | None:
        """Return a column's points, or None if the file gives none, or several that differ."""
        found: set[float | None] = set()
        for text, source in self._statements(column):
            with suppress(FormatError):  # Such as Canvas's "(read only)".
                found.add(Numbers(self._table, [source]).parse(text))
        found.discard(None)
        return found.pop() if len(found) == 1 else None

    def sources(self, column: int | None) -> list[int]:
        """List the columns that hold this one's maximum: by its name, or else just after it."""
        if column is None:
            return []
        keys = _keys(self._table.header[column])
        return [c for c, of in self.maximums.items() if (of in keys if of else c == column + 1)]

    def are_in_doubt(self, column: int, usual: float) -> bool:
        """Whether anything suggests that a column with no stated points is not out of `usual`."""
        numbers, grades = Numbers(self._table, [column]), []
        for row in self._table.rows:
            with suppress(FormatError):
                grades.append(numbers.parse(row.cell(column)) or 0)
        top = max(grades, default=0)
        return bool(
            self._row
            or any(_subject(heading) is not None for heading in self._table.header)
            or _HINT.search(normalize("NFKC", self._table.header[column]))
            or (top and not usual / 2 < top <= usual)
        )

    def _statements(self, column: int) -> set[tuple[str, int]]:
        """List each text that gives the column's points, and the column with its number format."""
        table, heading = self._table, normalize("NFKC", self._table.header[column][:300])
        patterns = {None: _IN_OWN_HEADING, "sakai": _IN_SAKAI_HEADING}
        stated = _IN_LMS_HEADING.search(heading) or (
            patterns[self._layout.lms].search(heading) if self._layout.lms in patterns else None
        )
        texts = {(next(filter(None, stated.groups())), column)} if stated else set()
        if self._row:
            texts.add((self._row.cell(column), column))
        for source in self.sources(column):
            rows = (row for row in table.rows if not self._layout.describes_columns(row))
            texts |= {(row.cell(source), source) for row in rows}
        return texts


def _keys(heading: str) -> set[str]:
    """List the keys by which a maximum's heading may name this one: "Lab" for "Lab Score"."""
    key = headings.key(heading)
    return {key, re.sub(r"(?:score|grade|marks?|points)$", "", key)}


def _subject(heading: str) -> str | None:
    """Return the key of "Essay" for "Essay - Max Points", "" for "Max Points", or else None."""
    if headings.in_english(heading) == "maximumgrade":
        return ""
    found = _MAXIMUM_HEADING.fullmatch(heading[:200].replace("_", " "))
    return headings.key(found[1] or found[2] or "") if found else None
