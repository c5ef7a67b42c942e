"""The checked options of a grading, and the grading of one subset under them."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Self, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from spassign.arrays import Bools, Floats, Ints
from spassign.errors import InvalidInput
from spassign.grading.curves import Quotas, Target, as_curve, is_number, percentiles
from spassign.grading.draws import lottery_tickets, rounding_offsets
from spassign.grading.evidence import ClassReviews
from spassign.grading.scores import AGGREGATES, merge_near_ties
from spassign.inputs import as_counts, as_integer
from spassign.matching.sections import NO_SECTION

REFERENCES = ("subset", "class")
TIES = ("better", "lottery")
TO_NEAREST = 0.5

Curve: TypeAlias = Mapping[str, float] | Target | None
Points: TypeAlias = Mapping[str, float | None] | None
Floors: TypeAlias = Mapping[str, float] | None
Scale: TypeAlias = tuple[float, float] | None


@dataclass(frozen=True, eq=False)
class Grades:
    """The result of `grade`: arrays with an entry for each submission.

    A submission without reviews has NaN, None and 0.

    Attributes
    ----------
    scores : ndarray of float
        The aggregate of its reviews.
    percentiles : ndarray of float
        From 0 to 100, among those that it was ranked with. Equal scores share one.
    letters : ndarray of str or None
        None unless the curve has letters.
    points : ndarray of float
        The letter's points, the score scaled to a `Target`, or with no curve the score.
    counts : ndarray of int
        How many reviews were used.
    cut_offs : ndarray of float, shape (submissions, letters)
        The lowest score that earned each letter, best first, where this submission was ranked.
        NaN for a letter that no score earned there.
    """

    scores: Floats
    percentiles: Floats
    letters: NDArray[np.object_]
    points: Floats
    counts: Ints
    cut_offs: Floats = field(default_factory=lambda: np.empty((0, 0)))

    @classmethod
    def blank(cls, submissions: int, letters: int = 0) -> Self:
        """Make the grades of a class in which nothing is graded yet."""
        return cls(
            scores=np.full(submissions, np.nan),
            percentiles=np.full(submissions, np.nan),
            letters=np.full(submissions, None, dtype=object),
            points=np.full(submissions, np.nan),
            counts=np.zeros(submissions, dtype=np.int64),
            cut_offs=np.full((submissions, letters), np.nan),
        )


@dataclass(frozen=True, eq=False)
class Rules:
    """All that decides a grade besides the reviews. None of it depends on a review."""

    curve: Quotas | Target | None
    whole_class: bool
    aggregate: str
    scale: tuple[float, float]
    tickets: Floats | None  # For each submission, if ties go to a lottery.
    offsets: Mapping[int, float]  # What each subset adds to a quota before rounding it down.
    sections: Ints  # For each submission.

    @classmethod
    def checked(
        cls,
        everyone: ClassReviews,
        *,
        curve: Curve,
        reference: str,
        aggregate: str,
        ties: str,
        seed: int,
        points: Points,
        floors: Floors,
        scale: Scale,
        sections: ArrayLike | None = None,
    ) -> Self:
        """Check the options of `grade`, and that the reviews lie within the scale."""
        lottery, seed = _choice(ties, "ties", TIES) == "lottery", as_integer(seed, "seed")
        count = len(everyone.submission_subset)
        sections = NO_SECTION if sections is None else sections
        rules = cls(
            curve=as_curve(curve, points, floors),
            whole_class=_choice(reference, "reference", REFERENCES) == "class",
            aggregate=_choice(aggregate, "aggregate", AGGREGATES),
            scale=_as_scale(scale),
            tickets=lottery_tickets(seed, count) if lottery else None,
            offsets=rounding_offsets(seed, everyone.subsets),
            sections=as_counts(sections, count, "sections", "submission", least=NO_SECTION),
        )
        everyone.require_within(*rules.scale)
        return rules

    def grade(self, everyone: ClassReviews, subsets: Iterable[int]) -> Grades:
        """Grade these subsets, one at a time, and leave the other entries blank."""
        letters = len(self.curve.letters) if isinstance(self.curve, Quotas) else 0
        grades = Grades.blank(len(everyone.submission_subset), letters)
        for subset in subsets:
            self._fill(grades, subset, everyone)
        return grades

    def _fill(self, grades: Grades, subset: int, everyone: ClassReviews) -> None:
        evidence = everyone.evidence_for(subset)
        counts = evidence.counts
        own = (everyone.submission_subset == subset) & (counts > 0)
        if not own.any():
            return
        pool = counts > 0 if self.whole_class else own
        scores = AGGREGATES[self.aggregate](evidence).clip(*self.scale)
        scores[pool] = merge_near_ties(scores[pool], evidence)
        grades.scores[own], grades.counts[own] = scores[own], counts[own]
        # Subsets ranked among the whole class all round their quotas alike.
        offset = self.offsets[subset] if own[pool].all() else TO_NEAREST
        for section in set(self.sections[own].tolist()):
            inside = self.sections == section
            rivals = pool if section == NO_SECTION else pool & inside
            self._curve(grades, own & inside, rivals, scores[rivals], offset)

    def _curve(
        self, grades: Grades, own: Bools, pool: Bools, scores: Floats, offset: float
    ) -> None:
        """Rank and scale the `own` submissions among the `pool`, which has these scores."""
        mine = own[pool]
        grades.percentiles[own] = percentiles(scores[mine], scores)
        match self.curve:
            case Quotas() as quotas:
                tickets = None if self.tickets is None else self.tickets[pool]
                bands = quotas.bands(scores, offset, tickets)
                grades.letters[own] = [quotas.letters[band] for band in bands[mine]]
                grades.points[own] = quotas.points_for(bands[mine], scores[mine])
                grades.cut_offs[own] = quotas.cut_offs(bands, scores)
            case Target() as target:
                grades.points[own] = target.points(scores)[mine].clip(*self.scale)
            case None:
                grades.points[own] = scores[mine]


def _choice(value: object, name: str, choices: Collection[str]) -> str:
    if not isinstance(value, str) or value not in choices:
        raise InvalidInput(f"{name} must be one of {', '.join(choices)}, not {value!r}.")
    return value


def _as_scale(scale: object) -> tuple[float, float]:
    match scale.tolist() if isinstance(scale, np.ndarray) else scale:
        case None:
            return -np.inf, np.inf
        case (low, high) if is_number(low) and is_number(high) and low < high:
            return float(low), float(high)
    raise InvalidInput(f"scale must be (lowest score, highest score), not {scale!r}.")
