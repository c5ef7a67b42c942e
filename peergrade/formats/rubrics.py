"""Reading a rubric from a grid of criteria and levels, or from Canvas's rubric CSV."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace

from django.utils.translation import gettext as _

from peergrade.formats import headings, limits
from peergrade.formats.errors import Checked, FormatError, Report
from peergrade.formats.rubric_points import only_points, points_in, points_in_heading, share_in
from peergrade.formats.tables import Row, Table

_HEADINGS = {
    "description": {"description", "criteriadescription", "criteriondescription", "details"},
    "weight": {"weight", "weighting", "weights", "percent", "percentage", "gewicht", "peso"},
    "points": {"points", "pts", "marks", "max", "maximum", "maxpoints", "maximumpoints"}
    | {"pointspossible", "possiblepoints", "totalpoints", "maxmarks", "maxscore", "outof"},
    # Left blank for whoever marks.
    "unused": {
        "score",
        "total",
        "comment",
        "comments",
        "notes",
        "remarks",
        "feedback",
        "pointsearned",
    },
}
_TOTALS = {"total", "totals", "totalpoints", "totalscore", "totalmarks", "sum"}

# A level's points, and its description.
_Level = tuple[float, str]


@dataclass(frozen=True)
class Criterion:
    """One line of a rubric. With no levels, it is rated from 0 to `max_points`."""

    title: str
    description: str = ""
    weight: float = 1  # As the file gives it, or else the points, so that points add up.
    max_points: int = 10
    levels: Mapping[int, str] = field(default_factory=dict)


@dataclass(frozen=True)
class Rubric(Checked):
    criteria: tuple[Criterion, ...]  # In file order, without the rows that have errors.


@dataclass(frozen=True)
class _Draft:
    """A criterion as its row gives it, before it is checked."""

    title: str
    description: str
    levels: Sequence[_Level]
    points: float | None = None
    weight: float | None = None


def read_rubric(table: Table) -> Rubric:
    """Read a rubric, and report the rows that cannot be used.

    Raises FormatError if the table is no rubric, or holds several.
    """
    if len(table.rows) > limits.RUBRIC_ROWS:
        raise FormatError(
            _("A rubric may have %(limit)d rows at most.") % {"limit": limits.RUBRIC_ROWS}
        )
    report = Report(table.problems)
    if not table.header_row:  # Headings that are numbers are taken for data.
        first, *rest = table.rows
        header = tuple(map(first.cell, range(len(table.header))))
        table = replace(table, header=header, header_row=first.number, rows=tuple(rest))
    elif table.header_row > 1:
        report.warn(None, _("Row %(number)d was taken as the headings."), number=table.header_row)
    is_canvas = headings.find(table.header, "Rating Points") is not None
    layout = _Canvas(table) if is_canvas else _Grid(table)
    criteria, weighted = [], set()
    for row in layout.rows:
        try:
            draft = layout.draft(row)
            criteria.append(_checked(draft, row, report))
            weighted.add(draft.weight is not None)
        except FormatError as error:
            report.refuse(row.number, error)
    if len(weighted) > 1:
        report.error(None, _("Give every criterion a weight, or none."))
    if not layout.rows:
        report.error(None, _("The file lists no criteria."))
    return Rubric(tuple(criteria), problems=report.by_row())


class _Canvas:
    """A row for each criterion, with a name, a description and points for each rating."""

    def __init__(self, table: Table) -> None:
        self._header, self.rows = table.header, table.rows
        names = {self._cell(row, "Rubric Name") for row in table.rows} - {""}
        if len(names) > 1:
            raise FormatError(
                _("The file holds several rubrics: %(names)s. Keep the rows of one.")
                % {"names": ", ".join(sorted(names))[:200]}
            )

    def draft(self, row: Row) -> _Draft:
        title, description = (self._cell(row, f"Criteria {x}") for x in ("Name", "Description"))
        return _Draft(title, description, list(self._levels(row)))

    def _cell(self, row: Row, heading: str) -> str:
        return row.cell(headings.find(self._header, heading))

    def _levels(self, row: Row) -> Iterator[_Level]:
        texts = []
        for column, key in enumerate(map(headings.key, self._header)):
            if key in ("ratingname", "ratingdescription"):
                texts.append(row.cell(column))
            elif key == "ratingpoints":
                if any(texts) or row.cell(column):
                    yield only_points(row.cell(column)), _joined(*texts)
                texts = []


class _Grid:
    """A row for each criterion, which its first cell names, and a column for each level."""

    def __init__(self, table: Table) -> None:
        keys = list(map(headings.key, table.header))
        titles = (c for c, key in enumerate(keys) if headings.meaning(key) == "criterion")
        self._title = next(titles, 0)
        # Before the titles there may be a column that numbers them.
        after = [
            c
            for c in range(len(keys))
            if c > self._title or (c < self._title and keys[c] not in ("", "no"))
        ]
        self._columns = {name: c for c in after for name in _HEADINGS if keys[c] in _HEADINGS[name]}
        known = set().union(*_HEADINGS.values())
        self._levels = {
            c: points_in_heading(table.header[c]) for c in after if keys[c] not in known
        }
        self.rows = [
            row for row in table.rows if headings.key(row.cell(self._title)) not in _TOTALS
        ]
        if self.rows and headings.key(self.rows[0].cell(self._title)) in ("", *_HEADINGS["points"]):
            second = self.rows.pop(0)  # The headings take two rows.
            for column in self._levels:
                both = _joined(table.header[column], second.cell(column))
                self._levels[column] = points_in_heading(both)
        if not self._levels and "points" not in self._columns and "weight" not in self._columns:
            raise FormatError(
                _("Give a row for each criterion, and a column for each level or for Points.")
            )

    def draft(self, row: Row) -> _Draft:
        title, _break, more = row.cell(self._title).partition("\n")
        share, title = share_in(title)
        worth, title = points_in(title)
        description, weight, points = (
            row.cell(self._columns.get(name)) for name in ("description", "weight", "points")
        )
        weight = weight or share
        return _Draft(
            title,
            f"{more}\n{description}".strip(),
            self._levels_in(row),
            only_points(points) if points else worth,
            only_points(weight.strip("%x\xd7 ")) if weight else None,
        )

    def _levels_in(self, row: Row) -> list[_Level]:
        cells = {c: row.cell(c) for c in self._levels if row.cell(c) not in ("", "-")}
        own = {column: points_in(cell) for column, cell in cells.items()}
        has_own = all(points is not None for points, _text in own.values())
        levels = []
        for column, cell in cells.items():
            points, name = self._levels[column]
            if has_own or points is None:
                points, cell = own[column]
            if points is None:
                raise FormatError(
                    _("“%(level)s” has no points. Give them in its heading or cell, as in (4).")
                    % {"level": (name or cell)[:50]}
                )
            levels.append((points, _joined(name, cell)))
        return levels


def _joined(*texts: str) -> str:
    return ": ".join(" ".join(text.split()) for text in dict.fromkeys(texts) if text)


def _checked(draft: _Draft, row: Row, report: Report) -> Criterion:
    """Make a criterion of a draft, with whole points. Raise FormatError if it breaks a limit."""
    given = [points for points, _text in draft.levels] or [
        Criterion.max_points if draft.points is None else draft.points
    ]
    if not (draft.levels or draft.points is not None or draft.weight):
        raise FormatError(_("This row has no levels and no points. Fill it in, or delete it."))
    if len(set(given)) < len(given):
        raise FormatError(_("Two levels have the same points."))
    factor = next(
        f for f in (1, 2, 4, 10, 100, 1000) if all(round(p * f, 6) % 1 == 0 for p in given)
    )
    top = round(max(given) * factor)
    weight = next(each for each in (draft.weight, draft.points, max(given)) if each is not None)
    if not 0 < top <= 1000 or not 0.01 <= weight <= 1000:
        raise FormatError(_("A criterion's points and weight must be above 0, and 1000 at most."))
    if not 0 < len(draft.title) <= limits.FIELD_CHARACTERS or len(draft.description) > 5000:
        raise FormatError(
            _("Give a title of up to 200 characters, and a description of up to 5000.")
        )
    if any(len(text) > 500 for _points, text in draft.levels):
        raise FormatError(_("A level's description may have 500 characters at most."))
    if len(draft.levels) == 1:
        raise FormatError(_("This criterion has one level only. Give reviewers a choice."))
    if factor > 1:
        report.warn(
            row.number,
            _("Points must be whole, so these are multiplied by %(factor)d. The weight stays."),
            factor=factor,
        )
    levels = {
        round(points * factor): text or f"{points:g}" for points, text in sorted(draft.levels)
    }
    return Criterion(draft.title, draft.description, weight, top, levels)
