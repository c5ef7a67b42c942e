"""From the scores in one pool of submissions to percentiles, letters and points."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from numbers import Real
from types import MappingProxyType
from typing import Any, Self

import numpy as np

from spassign.arrays import Floats, Ints
from spassign.errors import InvalidInput
from spassign.tables import LARGEST_SCORE

DEFAULT_CURVE: Mapping[str, float] = MappingProxyType({"A": 0.2, "B": 0.3, "C": 0.35, "D": 0.15})


def is_number(value: Any) -> bool:
    """Whether `value` is one real number that a score could be."""
    real = isinstance(value, Real) and not isinstance(value, bool)
    return real and bool(-LARGEST_SCORE <= value <= LARGEST_SCORE)


@dataclass(frozen=True)
class Target:
    """A curve that shifts and stretches scores to this mean and standard deviation."""

    mean: float
    spread: float

    def __post_init__(self) -> None:
        if not (is_number(self.mean) and is_number(self.spread) and self.spread >= 0):
            raise InvalidInput(
                "A target needs a finite mean and a finite spread of at least 0, "
                f"not {self.mean!r} and {self.spread!r}."
            )

    def points(self, scores: Floats) -> Floats:
        deviation = scores.std()
        if scores.min() == scores.max() or deviation == 0:
            return np.full(len(scores), float(self.mean))
        points: Floats = self.mean + self.spread * ((scores - scores.mean()) / deviation)
        return points


@dataclass(frozen=True, eq=False)
class Quotas:
    """A checked letter curve, best letter first."""

    letters: tuple[str, ...]
    shares: Floats
    points: Floats

    @classmethod
    def checked(cls, curve: Mapping[Any, Any], points: Any) -> Self:
        for letter, share in curve.items():
            if not (isinstance(letter, str) and letter.strip()):
                raise InvalidInput(f"Each letter of the curve must be text, not {letter!r}.")
            if not (is_number(share) and share >= 0):
                raise InvalidInput(f"The share of {letter!r} must be from 0 to 1, not {share!r}.")
        total = math.fsum(curve.values())
        if abs(total - 1) > 1e-6:
            raise InvalidInput(f"The curve's shares must add up to 1, not {total:.7g}.")
        if points is None:
            points = dict.fromkeys(curve)
        if not isinstance(points, Mapping) or set(points) != set(curve):
            raise InvalidInput(f"points must map exactly the curve's letters: {', '.join(curve)}.")
        for letter, value in points.items():
            if value is not None and not is_number(value):
                raise InvalidInput(f"The points of {letter!r} must be a number, not {value!r}.")
        return cls(
            letters=tuple(curve),
            shares=np.array(list(curve.values()), dtype=float) / total,
            points=np.array([points[letter] for letter in curve], dtype=float),
        )

    def bands(self, scores: Floats, offset: float, tickets: Floats | None) -> Ints:
        """The index of each score's letter. Without lottery tickets, ties get the better one."""
        if tickets is None:
            ahead = len(scores) - np.sort(scores).searchsorted(scores, side="right")
        else:
            ahead = np.lexsort((tickets, -scores)).argsort()
        # Rounded first, so that a whole quota stays whole: 20 * (0.1 + 0.7) is 15.999...
        quotas = np.round(len(scores) * self.shares.cumsum()[:-1], 9)
        cutoffs: Floats = np.floor(quotas + offset)
        return cutoffs.searchsorted(ahead, side="right")


def as_curve(curve: Any, points: Any) -> Quotas | Target | None:
    if isinstance(curve, Mapping):
        return Quotas.checked(curve, points)
    if curve is not None and not isinstance(curve, Target):
        raise InvalidInput(f"curve must map letters to shares, or be a Target or None: {curve!r}.")
    if points is not None:
        raise InvalidInput("points belong to letters. Leave them out, or use a letter curve.")
    return curve


def percentiles(scores: Floats) -> Floats:
    """The percentage of the pool below each score, counting its ties (and itself) as half."""
    ordered = np.sort(scores)
    below, up_to = ordered.searchsorted(scores), ordered.searchsorted(scores, side="right")
    return 50 * (below + up_to) / len(scores)
