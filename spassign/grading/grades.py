"""Grade a class, one subset at a time."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from spassign.arrays import Floats, Ints
from spassign.errors import InvalidInput
from spassign.grading.curves import DEFAULT_CURVE, Quotas, Target, as_curve, is_number, percentiles
from spassign.grading.draws import lottery_tickets, rounding_offsets
from spassign.grading.evidence import ClassReviews
from spassign.grading.scores import AGGREGATES, merge_near_ties
from spassign.inputs import as_integer

REFERENCES = ("subset", "class")
TIES = ("better", "lottery")
TO_NEAREST = 0.5


@dataclass(frozen=True, eq=False)
class Grades:
    """Arrays with an entry for each submission. One without reviews has NaN, None and 0."""

    scores: Floats
    percentiles: Floats  # 0 to 100, in the subset or the class. Equal scores share one.
    letters: NDArray[np.object_]  # None unless the curve has letters.
    points: Floats  # The letter's points, the score scaled to a Target, or with no curve the score.
    counts: Ints  # How many reviews were used.

    @classmethod
    def blank(cls, submissions: int) -> Self:
        return cls(
            scores=np.full(submissions, np.nan),
            percentiles=np.full(submissions, np.nan),
            letters=np.full(submissions, None, dtype=object),
            points=np.full(submissions, np.nan),
            counts=np.zeros(submissions, dtype=np.int64),
        )


def grade(
    reviews: Any,
    reviewer_subset: Any,
    submission_subset: Any,
    curve: Mapping[str, float] | Target | None = DEFAULT_CURVE,
    reference: str = "subset",
    aggregate: str = "mean",
    ties: str = "better",
    seed: int = 0,
    *,
    points: Mapping[str, float | None] | None = None,
    published: Any = None,
    spot_checks: Any = None,
    scale: tuple[float, float] | None = None,
    subset: int | None = None,
) -> Grades:
    """Score and curve each subset from reviews written outside it.

    A subset's grades are the same, bit for bit, whatever its members write and whether or not
    they write it. A review written inside its own subset is dropped, and a submission in
    subset -1 is not graded. Each subset costs about one sort of the reviews.

    Args:
        reviews: A row (reviewer, submission, score) for each finished review.
        reviewer_subset: As `assign` or `top_up` returned it.
        submission_subset: Likewise.
        curve: Each letter's share, best first; a `Target`; or None for no curve.
        reference: Rank a submission in its "subset", or in the whole "class" as scored by
            reviewers outside its subset.
        aggregate: "mean", "median", or "calibrated" to correct harsh and lenient reviewers.
        ties: Equal scores share the "better" letter, or go to a "lottery".
        seed: For the lottery and for rounding quotas. Fix it before reviewing starts.
        points: Each letter's gradebook points.
        published: False for each review that came from a top-up. Such a review counts only
            for its own submission's subset.
        spot_checks: Rows (submission, staff score), which "calibrated" takes as the truth.
        scale: The lowest and highest possible score. Reviews and spot checks outside it are
            refused, and calibration and a `Target` stay within it.
        subset: Grade only this subset, and leave the other entries blank.
    """
    everyone = ClassReviews.checked(
        reviews, reviewer_subset, submission_subset, published, spot_checks
    )
    rules = _Rules(
        curve=as_curve(curve, points),
        whole_class=_choice(reference, "reference", REFERENCES) == "class",
        aggregate=_choice(aggregate, "aggregate", AGGREGATES),
        lottery=_choice(ties, "ties", TIES) == "lottery",
        seed=as_integer(seed, "seed"),
        scale=_as_scale(scale),
    )
    everyone.require_within(*rules.scale)
    grades = Grades.blank(len(everyone.submission_subset))
    offsets = rounding_offsets(rules.seed, everyone.subsets)
    only = None if subset is None else everyone.checked_subset(subset)
    for number, offset in offsets.items():
        if only in (None, number):
            _fill(grades, number, offset, everyone, rules)
    return grades


def grade_subset(subset: int, *arguments: Any, **options: Any) -> Grades:
    """`grade` for one subset: the same arguments follow, and other subsets' entries stay blank."""
    return grade(*arguments, subset=as_integer(subset, "subset"), **options)


@dataclass(frozen=True)
class _Rules:
    curve: Quotas | Target | None
    whole_class: bool
    aggregate: str
    lottery: bool
    seed: int
    scale: tuple[float, float]


def _fill(
    grades: Grades, subset: int, offset: float, everyone: ClassReviews, rules: _Rules
) -> None:
    evidence = everyone.evidence_for(subset)
    counts = evidence.counts
    own = (everyone.submission_subset == subset) & (counts > 0)
    if not own.any():
        return
    pool = counts > 0 if rules.whole_class else own
    mine = own[pool]
    scores = AGGREGATES[rules.aggregate](evidence)[pool].clip(*rules.scale)
    scores = merge_near_ties(scores, evidence)
    grades.scores[own] = scores[mine]
    grades.percentiles[own] = percentiles(scores)[mine]
    grades.counts[own] = counts[own]
    match rules.curve:
        case Quotas() as quotas:
            tickets = lottery_tickets(rules.seed, len(pool))[pool] if rules.lottery else None
            # Subsets ranked among the whole class are all held to the same cut-offs.
            bands = quotas.bands(scores, offset if mine.all() else TO_NEAREST, tickets)[mine]
            grades.letters[own] = [quotas.letters[band] for band in bands]
            grades.points[own] = quotas.points[bands]
        case Target() as target:
            grades.points[own] = target.points(scores)[mine].clip(*rules.scale)
        case None:
            grades.points[own] = scores[mine]


def _choice(value: Any, name: str, choices: Collection[str]) -> str:
    if not isinstance(value, str) or value not in choices:
        raise InvalidInput(f"{name} must be one of {', '.join(choices)}, not {value!r}.")
    return value


def _as_scale(scale: Any) -> tuple[float, float]:
    match scale.tolist() if isinstance(scale, np.ndarray) else scale:
        case None:
            return -np.inf, np.inf
        case (low, high) if is_number(low) and is_number(high) and low < high:
            return float(low), float(high)
    raise InvalidInput(f"scale must be (lowest score, highest score), not {scale!r}.")
