"""Test the guarantee on real reviews, by changing a subset's reviews and grading again."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from spassign.arrays import Bools
from spassign.errors import InvalidInput
from spassign.grading.curves import DEFAULT_CURVE, is_number
from spassign.grading.evidence import ClassReviews
from spassign.grading.rules import Curve, Floors, Grades, Points, Rules, Scale
from spassign.inputs import as_integer
from spassign.tables import NO_SUBSET

Change = Literal["removed", "lowest", "highest"]


@dataclass(frozen=True)
class Trial:
    """What happened when every review by one subset's members was changed.

    Attributes
    ----------
    subset : int
    change : {"removed", "lowest", "highest"}
    reviews : int
        How many reviews its members wrote.
    moved : int
        Grades in the subset that differ in any bit. The guarantee is that none does.
    moved_elsewhere : int
        Grades that differ in the other subsets that were graded again. They show that the change
        was a real one.
    """

    subset: int
    change: Change
    reviews: int
    moved: int
    moved_elsewhere: int


@dataclass(frozen=True)
class Audit:
    """The result of `audit`. It is true if no subset moved its own grades.

    Attributes
    ----------
    trials : tuple of Trial
        Three for each subset.
    """

    trials: tuple[Trial, ...]

    @property
    def ok(self) -> bool:
        """Whether no subset moved its own grades."""
        return not any(trial.moved for trial in self.trials)

    def __bool__(self) -> bool:
        return self.ok


def audit(
    reviews: ArrayLike,
    reviewer_subset: ArrayLike,
    submission_subset: ArrayLike,
    *,
    subset: int | None = None,
    low: float | None = None,
    high: float | None = None,
    witnesses: int | None = None,
    curve: Curve = DEFAULT_CURVE,
    reference: str = "subset",
    aggregate: str = "mean",
    ties: str = "better",
    seed: int = 0,
    points: Points = None,
    floors: Floors = None,
    published: ArrayLike | None = None,
    spot_checks: ArrayLike | None = None,
    scale: Scale = None,
    sections: ArrayLike | None = None,
) -> Audit:
    """Grade again with each subset's reviews removed, all lowest and all highest.

    Parameters
    ----------
    reviews, reviewer_subset, submission_subset
        As for `grade`.
    subset : int, optional
        Audit only this subset.
    low, high : float, optional
        The scores to try. By default, the lowest and highest that anyone gave.
    witnesses : int, optional
        Count `moved_elsewhere` in only this many other subsets: those that the members reviewed
        most. By default all are graded again, which takes time quadratic in their number.
    curve, reference, aggregate, ties, seed, points, floors, published, spot_checks, scale, sections
        As for `grade`.

    Returns
    -------
    Audit
        Three trials for each subset. It is true if no subset moved its own grades.

    Raises
    ------
    InvalidInput
        If an argument has the wrong shape, type or value.

    Examples
    --------
    >>> import spassign
    >>> outcome = spassign.audit([(0, 1, 80), (1, 0, 60)], [0, 1], [0, 1])
    >>> outcome.ok
    True
    >>> outcome.trials[0]
    Trial(subset=0, change='removed', reviews=1, moved=0, moved_elsewhere=1)
    """
    everyone = ClassReviews.checked(
        reviews, reviewer_subset, submission_subset, published, spot_checks
    )
    rules = Rules.checked(
        everyone,
        curve=curve,
        reference=reference,
        aggregate=aggregate,
        ties=ties,
        seed=seed,
        points=points,
        floors=floors,
        scale=scale,
        sections=sections,
    )
    witnesses = None if witnesses is None else as_integer(witnesses, "witnesses")
    return run_trials(everyone, rules, everyone.chosen_subsets(subset), (low, high), witnesses)


def run_trials(
    everyone: ClassReviews,
    rules: Rules,
    subsets: Iterable[int],
    extremes: tuple[float | None, float | None],
    witnesses: int | None,
) -> Audit:
    """Audit these subsets of a class whose reviews and rules are checked already."""
    low, high = _extremes(everyone, rules, *extremes)

    def trials(subset: int) -> Iterator[Trial]:
        theirs = everyone.reviewer_subset[everyone.everything.reviewers] == subset
        inside = everyone.submission_subset == subset
        watched = [subset, *_witnesses(everyone, subset, theirs, witnesses)]
        before = rules.grade(everyone, watched)
        changed: dict[Change, ClassReviews] = {
            "removed": everyone.without(theirs),
            "lowest": everyone.rescored(theirs, low),
            "highest": everyone.rescored(theirs, high),
        }
        for change, reviews in changed.items():
            moved = _differences(before, rules.grade(reviews, watched))
            counts = theirs.sum(), moved[inside].sum(), moved[~inside].sum()
            yield Trial(subset, change, *map(int, counts))

    return Audit(tuple(trial for subset in subsets for trial in trials(subset)))


def _extremes(
    everyone: ClassReviews, rules: Rules, low: float | None, high: float | None
) -> tuple[float, float]:
    given = everyone.everything.scores
    if not len(given):
        given = np.zeros(1).clip(*rules.scale)
    low, high = given.min() if low is None else low, given.max() if high is None else high
    if not (is_number(low) and is_number(high)):
        raise InvalidInput(f"low and high must be finite scores, not {low!r} and {high!r}.")
    if not rules.scale[0] <= min(low, high) <= max(low, high) <= rules.scale[1]:
        raise InvalidInput(f"low and high must lie within the scale, not at {low:g} and {high:g}.")
    return low, high


def _witnesses(everyone: ClassReviews, subset: int, theirs: Bools, count: int | None) -> list[int]:
    """Choose the other subsets to grade again: all, or those that got most of `theirs`."""
    if count is None:
        return [other for other in everyone.subsets if other != subset]
    reviewed = everyone.submission_subset[everyone.everything.submissions[theirs]]
    others, times = np.unique(
        reviewed[(reviewed != subset) & (reviewed != NO_SUBSET)], return_counts=True
    )
    return list(others[np.argsort(-times, kind="stable")[:count]].tolist())


def _differences(before: Grades, after: Grades) -> Bools:
    moved: Bools = (before.letters != after.letters) | (before.counts != after.counts)
    for field in ("scores", "percentiles", "points"):
        old, new = getattr(before, field), getattr(after, field)
        moved |= (old != new) & ~(np.isnan(old) & np.isnan(new))
    return moved
