"""From the scores in one pool of submissions to percentiles, letters and points."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from numbers import Real
from types import MappingProxyType
from typing import Self, TypeGuard

import numpy as np

from spassign.arrays import Floats, Ints
from spassign.errors import InvalidInput
from spassign.grading.scores import ROUNDING
from spassign.tables import LARGEST_SCORE

DEFAULT_CURVE: Mapping[str, float] = MappingProxyType({"A": 0.2, "B": 0.3, "C": 0.35, "D": 0.15})


def is_number(value: object) -> TypeGuard[float]:
    """Whether `value` is one real number that a score could be."""
    if not isinstance(value, Real) or isinstance(value, bool):
        return False
    return bool(value <= LARGEST_SCORE and not value < -LARGEST_SCORE)


@dataclass(frozen=True)
class Target:
    """A curve that shifts and stretches scores to a mean and a standard deviation.

    Parameters
    ----------
    mean : float
        The mean of the curved points.
    spread : float
        Their standard deviation.

    Examples
    --------
    >>> import spassign
    >>> reviews = [(0, 2, 4), (1, 3, 6), (2, 0, 9), (3, 1, 10)]
    >>> subsets = [0, 0, 1, 1]
    >>> spassign.grade(reviews, subsets, subsets, spassign.Target(80, 5)).points.tolist()
    [75.0, 85.0, 75.0, 85.0]
    """

    mean: float
    spread: float

    def __post_init__(self) -> None:
        if not (is_number(self.mean) and is_number(self.spread) and self.spread >= 0):
            raise InvalidInput(
                "A target needs a finite mean and a finite spread of at least 0, "
                f"not {self.mean!r} and {self.spread!r}."
            )

    def points(self, scores: Floats) -> Floats:
        """Curve these scores. If they are all equal, each gets the mean."""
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
    floors: Floats | None  # The score that earns each letter at any rank: inf if none does.

    @classmethod
    def checked(cls, curve: Mapping[str, float], points: object, floors: object) -> Self:
        """Check the letters' shares, points and floors."""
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
            floors=None if floors is None else _as_floors(floors, tuple(curve)),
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
        bands = cutoffs.searchsorted(ahead, side="right")
        if self.floors is None:
            return bands
        # A mean of 89.99999999999999 reaches a floor of 90.
        reached = scores[:, None] >= self.floors - ROUNDING * np.abs(scores[:, None])
        return np.where(reached.any(axis=1), np.minimum(bands, reached.argmax(axis=1)), bands)

    def points_for(self, bands: Ints, scores: Floats) -> Floats:
        """Give each letter's points. With floors, give the score instead where it is higher."""
        return self.points[bands] if self.floors is None else np.fmax(self.points[bands], scores)

    def cut_offs(self, bands: Ints, scores: Floats) -> Floats:
        """Find the lowest score that earns each letter in this pool, or NaN if none does."""
        lowest = np.full(len(self.letters), np.inf) if self.floors is None else self.floors.copy()
        np.minimum.at(lowest, bands, scores)
        # A floor is out of reach if every score at or above it earns a better letter.
        better = np.minimum.accumulate(np.append(np.inf, lowest[:-1]))
        given = np.bincount(bands, minlength=len(lowest)) > 0
        return np.where(given | (lowest < better), lowest, np.nan)


def _as_floors(floors: object, letters: tuple[str, ...]) -> Floats:
    if not isinstance(floors, Mapping) or not set(floors) <= set(letters):
        raise InvalidInput(f"floors must map letters of the curve to scores: {', '.join(letters)}.")
    given = [floors[letter] for letter in letters if letter in floors]
    if not all(map(is_number, given)) or given != sorted(given, reverse=True):
        raise InvalidInput(f"floors must be scores that fall from the best letter down: {given}.")
    return np.array([floors.get(letter, np.inf) for letter in letters], dtype=float)


def as_curve(curve: object, points: object, floors: object) -> Quotas | Target | None:
    """Check the three arguments of `grade` that describe the curve."""
    if isinstance(curve, Mapping):
        return Quotas.checked(curve, points, floors)
    if curve is not None and not isinstance(curve, Target):
        raise InvalidInput(f"curve must map letters to shares, or be a Target or None: {curve!r}.")
    if points is not None or floors is not None:
        name = "floors" if points is None else "points"
        raise InvalidInput(f"{name} belong to letters. Leave them out, or use a letter curve.")
    return curve


def percentiles(scores: Floats, pool: Floats) -> Floats:
    """The percentage of the pool below each score, counting its ties (and itself) as half."""
    ordered = np.sort(pool)
    below, up_to = ordered.searchsorted(scores), ordered.searchsorted(scores, side="right")
    return 50 * (below + up_to) / len(pool)
