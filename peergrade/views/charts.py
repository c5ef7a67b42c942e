"""Coordinates for the charts, which templates draw as SVG beside a table of the same figures."""

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from math import floor
from typing import Any

from peergrade.workflow.grades.distribution import SubsetScores

BIN = 5
HISTOGRAM_WIDTH = 340
# The widest that a character of a label is likely to be.
CHARACTER = 9


@dataclass(frozen=True)
class Mark:
    x: float
    y: float
    label: object = ""
    height: float = 0
    is_best: bool = False


@dataclass(frozen=True)
class Cut:
    """A line at the lowest score of a letter. `label_x` differs from `x` if labels would touch."""

    x: float
    label: str
    label_x: float


def _scale(low: float, high: float, start: float, end: float) -> Callable[[float], float]:
    return lambda value: round(start + (value - low) / (high - low) * (end - start), 1)


def histograms(subsets: Sequence[SubsetScores]) -> list[dict[str, Any]]:
    """Lay out a histogram of scores for each subset, on shared axes, in a box of 340 by 165."""
    bins = [Counter(min(max(int(s // BIN), 0), 100 // BIN - 1) for s in t.scores) for t in subsets]
    tallest = max((count for each in bins for count in each.values()), default=1)
    across, up = _scale(0, 100, 30, 325), _scale(0, tallest, 0, 90)
    return [
        {
            "subset": subset,
            "bars": [
                Mark(across(BIN * at), round(125 - up(count), 1), height=up(count))
                for at, count in counts.items()
            ],
            "cuts": _cuts([(across(score), name) for name, score, _count in subset.cut_offs[:-1]]),
            "counts": [Mark(0, 125 - up(count), count) for count in (0, tallest)],
            "ticks": [Mark(across(score), 0, score) for score in range(0, 101, 20)],
        }
        for subset, counts in zip(subsets, bins, strict=True)
    ]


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
                x, y, ",".join(map(str, found)), is_best=any(rows[n - 1]["is_best"] for n in found)
            )
            for (x, y), found in spots.items()
        ],
        "x_ticks": [Mark(across(size), 0, size) for size in range(0, 5 * step + 1, step)],
        "y_ticks": [Mark(0, up(kept), kept) for kept in range(lowest, 101, (100 - lowest) // 4)],
    }
