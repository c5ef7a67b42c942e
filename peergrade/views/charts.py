"""Coordinates for the charts, which templates draw as SVG beside a table of the same figures."""

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from math import ceil, floor
from typing import Any

from peergrade.workflow.grades.difficulty import Ratings
from peergrade.workflow.grades.distribution import Summary

HISTOGRAM_WIDTH = 480
# From this many scores on, there are two bars between ticks. Fewer would leave gaps by chance.
LARGE_CLASS = 100
# The widest that a character of a label is likely to be.
CHARACTER = 9
# A criterion with no levels gets a bar for each number of points, up to this many.
MOST_BARS = 11


@dataclass(frozen=True)
class Mark:
    x: float
    y: float
    label: object = ""
    height: float = 0
    is_automatic: bool = False


@dataclass(frozen=True)
class Cut:
    """A line at the lowest score of a letter. `label_x` differs from `x` if labels would touch."""

    x: float
    label: str
    label_x: float


def _scale(low: float, high: float, start: float, end: float) -> Callable[[float], float]:
    return lambda value: round(start + (value - low) / (high - low) * (end - start), 1)


def histogram(summary: Summary) -> dict[str, Any]:
    """Lay out the class's scores and cut-offs in a box of 480 by 200, zoomed to the scores."""
    scores = [row.score for row in summary.rows]
    cut_offs = [
        (each.cut_off, each.name) for each in summary.letters[:-1] if each.cut_off is not None
    ]
    step = next((step for step in (1, 2, 5) if max(scores) - min(scores) <= 8 * step), 10)
    low = min(step * floor(min(scores) / step), 100 - step)
    high = min(step * floor(max(scores) / step) + step, 100)
    across = _scale(low, high, 45, 460)
    span = step / 2 if len(scores) >= LARGE_CLASS else step
    # Each bar by its lowest score. Full marks go in the last.
    bars = Counter(min(span * floor(score / span), high - span) for score in scores)
    tallest = max(bars.values())
    up = _scale(0, tallest, 0, 125)
    return {
        "bars": [
            Mark(across(start) + 1, round(160 - up(count), 1), height=up(count))
            for start, count in bars.items()
        ],
        "bar_width": round(across(low + span) - across(low) - 2, 1),
        "cuts": _cuts([(across(score), name) for score, name in cut_offs if low < score <= high]),
        "counts": [Mark(0, 160 - up(count), count) for count in (0, tallest)],
        "ticks": [Mark(across(score), 0, score) for score in range(low, high + 1, step)],
        "lowest": min(scores),
        "highest": max(scores),
    }


def _cuts(places: Sequence[tuple[float, str]]) -> list[Cut]:
    """Place the letters' labels in order, without overlap. If they cannot fit, leave them out."""
    widths = [CHARACTER * len(name) + 4 for _x, name in places]
    if sum(widths) > HISTOGRAM_WIDTH:
        return [Cut(x, "", x) for x, _name in places]
    cuts, right = [], float(HISTOGRAM_WIDTH)
    for at, (x, name) in enumerate(places):
        # The best letter comes first, so each leaves room on its left for those still to come.
        right = min(right, max(x + widths[at] / 2, sum(widths[at:])))
        cuts.append(Cut(x, name, round(right - widths[at] / 2, 1)))
        right -= widths[at]
    return cuts


def trade_off(rows: Sequence[Mapping[str, Any]]) -> dict[str, list[Mark]]:
    """Plot expertise kept against the size of the smallest subset, in a box of 480 by 280."""
    widest = max(row["smallest_subset"] for row in rows)
    step = max(1, -(-widest // 5))
    lowest = min(96, 4 * floor(25 * min(row["kept"] for row in rows)))
    across, up = _scale(0, 5 * step, 75, 440), _scale(lowest, 100, 225, 25)
    spots: dict[tuple[float, float], list[int]] = {}
    for number, row in enumerate(rows, start=1):
        spot = across(row["smallest_subset"]), up(100 * row["kept"])
        # Points that would overlap share one mark and one label.
        near = (each for each in spots if max(abs(each[0] - spot[0]), abs(each[1] - spot[1])) < 11)
        spots.setdefault(next(near, spot), []).append(number)
    return {
        "points": [
            Mark(
                x,
                y,
                ",".join(map(str, found)),
                is_automatic=any(rows[n - 1]["is_automatic"] for n in found),
            )
            for (x, y), found in spots.items()
        ],
        "x_ticks": [Mark(across(size), 0, size) for size in range(0, 5 * step + 1, step)],
        "y_ticks": [Mark(0, up(kept), kept) for kept in range(lowest, 101, (100 - lowest) // 4)],
    }


@dataclass(frozen=True)
class Bar:
    """The ratings that gave one level, or one range of points. `length` is in percent."""

    points: str
    description: str
    count: int
    share: float
    length: float


def bars(ratings: Ratings) -> list[Bar]:
    """Lay out a criterion's distribution, the most points first."""
    top = ratings.criterion.max_points
    if levels := ratings.criterion.levels.all():
        spans = [(each.points, each.points, each.description) for each in levels]
    else:
        step = ceil((top + 1) / MOST_BARS)
        spans = [(low, min(top, low + step - 1), "") for low in range(0, top + 1, step)]
    found = []
    for low, high, description in reversed(spans):
        count = sum(ratings.points[points] for points in range(low, high + 1))
        label = str(low) if low == high else f"{low}\N{EN DASH}{high}"
        share = count / ratings.points.total()
        found.append(Bar(label, description, count, share, round(100 * share, 1)))
    return found


def trend(shares: Sequence[float | None]) -> dict[str, Any]:
    """Plot a share from 0 to 1 for each homework that has one, in a box of 320 by 150."""
    across, up = _scale(0.5, len(shares) + 0.5, 45, 315), _scale(0, 1, 120, 10)
    numbered = list(enumerate(shares, start=1))
    points = [Mark(across(number), up(share)) for number, share in numbered if share is not None]
    return {
        "points": points,
        "line": " ".join(f"{point.x},{point.y}" for point in points),
        "x_ticks": [Mark(across(n), 0, n) for n, _share in numbered[:: ceil(len(shares) / 12)]],
        "y_ticks": [Mark(0, up(percent / 100), f"{percent}%") for percent in (0, 50, 100)],
    }
