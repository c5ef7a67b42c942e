"""The one rule behind the guarantee: which reviews a subset's grades may depend on."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from spassign.arrays import Bools, Floats, Ints
from spassign.errors import InvalidInput
from spassign.inputs import as_integer
from spassign.tables import NO_SUBSET, as_flags_or_all, as_rows, as_subsets


@dataclass(frozen=True, eq=False)
class Evidence:
    """Everything that scores may be computed from, for one subset."""

    reviewers: Ints
    submissions: Ints
    scores: Floats
    staff_scores: Floats  # One for each submission; NaN unless it was spot-checked.

    @cached_property
    def counts(self) -> Ints:
        """How many reviews each submission has."""
        return np.bincount(self.submissions, minlength=len(self.staff_scores))

    def only(self, keep: Bools) -> "Evidence":
        """Keep these reviews, in the same order."""
        return Evidence(
            self.reviewers[keep], self.submissions[keep], self.scores[keep], self.staff_scores
        )


@dataclass(frozen=True, eq=False)
class ClassReviews:
    """A whole class's checked reviews, sorted by submission and then by reviewer.

    Floating-point sums depend on their order. With one fixed order, a subset's evidence is the
    same bytes however the rows arrived and whichever of its members' rows are among them.
    """

    everything: Evidence
    published: Bools
    reviewer_subset: Ints
    submission_subset: Ints

    @classmethod
    def checked(
        cls,
        reviews: ArrayLike,
        reviewer_subset: ArrayLike,
        submission_subset: ArrayLike,
        published: ArrayLike | None,
        spot_checks: ArrayLike | None,
    ) -> Self:
        """Check the tables that `grade` takes, and sort the reviews."""
        reviewer_subset = as_subsets(reviewer_subset, "reviewer_subset")
        submission_subset = as_subsets(submission_subset, "submission_subset")
        count = len(submission_subset)
        pairs, scores = as_rows(
            reviews, "reviews", scored=True, reviewer=len(reviewer_subset), submission=count
        )
        published = as_flags_or_all(published, len(pairs), "published", "review")
        checked, marks = as_rows(spot_checks, "spot_checks", scored=True, submission=count)
        staff_scores = np.full(count, np.nan)
        staff_scores[checked[:, 0]] = marks
        order = np.lexsort(pairs.T)
        everything = Evidence(pairs[order, 0], pairs[order, 1], scores[order], staff_scores)
        return cls(everything, published[order], reviewer_subset, submission_subset)

    @cached_property
    def subsets(self) -> list[int]:
        """Every subset that has a member or a submission."""
        numbers = np.union1d(self.reviewer_subset, self.submission_subset)
        return [int(number) for number in numbers if number != NO_SUBSET]

    def chosen_subsets(self, subset: int | None) -> list[int]:
        """List the one subset that a caller asked for, or all of them for None."""
        if subset is None:
            return self.subsets
        if (number := as_integer(subset, "subset")) not in self.subsets:
            raise InvalidInput(f"There is no subset {number}. The subsets are {self.subsets}.")
        return [number]

    def without(self, dropped: Bools) -> Self:
        """Copy the class as if these reviews had not been written."""
        return replace(
            self, everything=self.everything.only(~dropped), published=self.published[~dropped]
        )

    def rescored(self, chosen: Bools, score: float) -> Self:
        """Copy the class as if these reviews had all given this score."""
        rows = self.everything
        return replace(self, everything=replace(rows, scores=np.where(chosen, score, rows.scores)))

    def require_within(self, low: float, high: float) -> None:
        """Refuse a review or a spot check whose score lies outside the scale."""
        rows, scale = self.everything, f"outside the scale from {low:g} to {high:g}"
        for at in np.flatnonzero((rows.scores < low) | (rows.scores > high))[:1]:
            reviewer, submission = rows.reviewers[at], rows.submissions[at]
            raise InvalidInput(
                f"Reviewer {reviewer} gave submission {submission} {rows.scores[at]:g}, {scale}.",
                reviewers=[reviewer],
                submissions=[submission],
            )
        for at in np.flatnonzero((rows.staff_scores < low) | (rows.staff_scores > high))[:1]:
            raise InvalidInput(
                f"Staff gave submission {at} {rows.staff_scores[at]:g}, {scale}.", submissions=[at]
            )

    def evidence_for(self, subset: int) -> Evidence:
        """The reviews whose existence and content no member of `subset` can affect."""
        rows = self.everything
        written_in = self.reviewer_subset[rows.reviewers]
        written_about = self.submission_subset[rows.submissions]
        keep = (
            (written_in != subset)
            & (written_in != written_about)
            & (written_about != NO_SUBSET)
            # Another subset's top-up may exist only because a member of this one did not review.
            & (self.published | (written_about == subset))
        )
        return rows.only(keep)
