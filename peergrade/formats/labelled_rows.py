"""The rows of a gradebook that describe its columns, such as "Points Possible" or "Average"."""

from peergrade.formats import headings
from peergrade.formats.tables import Row

_POINTS = headings.keys(
    "points possible, possible points, points, total points, maximum, max points, "
    "maximum points, max score, maximum score, max marks, maximum grade, max grade, out of, "
    "Punkte, mögliche Punkte, puntos, puntos posibles, pontos, pontos possíveis, punti, "
    "punti possibili, points possibles, punten, mogelijke punten, 配点, 点数"
)
_OTHERS = headings.keys(
    "date, due, due date, weight, average, class average, mean, median, total, minimum, Datum, "
    "fecha, data, 日付"
)
_LABEL_COLUMNS = 6


def is_points_row(row: Row) -> bool:
    """Whether the row says what each column is out of."""
    return _label(row) in _POINTS


def is_labelled(row: Row) -> bool:
    """Whether the row starts with a label that is nobody's name."""
    return _label(row) in _POINTS or _label(row) in _OTHERS


def _label(row: Row) -> str:
    return headings.key(next(filter(None, row.cells[:_LABEL_COLUMNS]), ""))
