"""Test the guarantee on real reviews, by changing a subset's reviews and grading again."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from spassign.arrays import Bools
from spassign.errors import InvalidInput
from spassign.grading.curves import is_number
from spassign.grading.evidence import ClassReviews
from spassign.grading.grades import Grades, grade

Change = Literal["removed", "lowest", "highest"]


@dataclass(frozen=True)
class Trial:
    """What happened when every review by one subset's members was changed."""

    subset: int
    change: Change
    reviews: int  # How many its members wrote.
    moved: int  # Grades in the subset that differ in any bit. The guarantee is that none does.
    moved_elsewhere: int  # Grades in other subsets that differ, which shows that the change bit.


@dataclass(frozen=True)
class Audit:
    trials: tuple[Trial, ...]

    @property
    def ok(self) -> bool:
        return not any(trial.moved for trial in self.trials)


def audit(
    reviews: Any,
    reviewer_subset: Any,
    submission_subset: Any,
    *,
    subset: int | None = None,
    low: float | None = None,
    high: float | None = None,
    published: Any = None,
    **options: Any,
) -> Audit:
    """Grade again with each subset's reviews removed, all `low` and all `high`.

    `low` and `high` default to the lowest and highest score given. `subset` limits the audit to
    one subset, and the other options are `grade`'s. Each subset costs three whole gradings.
    """
    everyone = ClassReviews.checked(reviews, reviewer_subset, submission_subset, published, None)
    rows = everyone.everything
    given = rows.scores if len(rows.scores) else np.zeros(1)
    low, high = given.min() if low is None else low, given.max() if high is None else high
    if not (is_number(low) and is_number(high)):
        raise InvalidInput(f"low and high must be finite scores, not {low!r} and {high!r}.")

    def regrade(scores: Any, keep: Bools) -> Grades:
        table = np.column_stack([rows.reviewers, rows.submissions, scores])[keep]
        flags = everyone.published[keep]
        return grade(table, reviewer_subset, submission_subset, published=flags, **options)

    def trials(number: int) -> Iterator[Trial]:
        theirs = everyone.reviewer_subset[rows.reviewers] == number
        inside = everyone.submission_subset == number
        outcomes: dict[Change, Grades] = {
            "removed": regrade(rows.scores, ~theirs),
            "lowest": regrade(np.where(theirs, low, rows.scores), every_row),
            "highest": regrade(np.where(theirs, high, rows.scores), every_row),
        }
        for change, after in outcomes.items():
            moved = _differences(before, after)
            counts = theirs.sum(), moved[inside].sum(), moved[~inside].sum()
            yield Trial(number, change, *map(int, counts))

    every_row = np.ones(len(rows.scores), dtype=bool)
    before = regrade(rows.scores, every_row)
    subsets = everyone.subsets if subset is None else [everyone.checked_subset(subset)]
    return Audit(tuple(trial for number in subsets for trial in trials(number)))


def _differences(before: Grades, after: Grades) -> Bools:
    moved: Bools = (before.letters != after.letters) | (before.counts != after.counts)
    for field in ("scores", "percentiles", "points"):
        old, new = getattr(before, field), getattr(after, field)
        moved |= (old != new) & ~(np.isnan(old) & np.isnan(new))
    return moved
