"""A published assignment as it stands, and the subsets that late work joins."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.sparse.csgraph import connected_components

from spassign.arrays import Bools, Ints, Sparse, mask_of_pairs
from spassign.matching.sections import Sections
from spassign.tables import NO_SUBSET


@dataclass(frozen=True, eq=False)
class ClassState:
    """The checked arguments of `top_up`, under the same names."""

    authorship: Sparse
    conflicts: Sparse
    reviewer_subset: Ints
    submission_subset: Ints
    load: Ints
    wanted: Bools
    available: Bools
    reserves: Bools
    pairs: Ints
    published: Bools
    lapsed: Bools
    extra: Bools
    sections: Sections

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.reviewer_subset), len(self.submission_subset)

    def adding(self, pairs: Ints, *, extra: bool) -> "ClassState":
        """Copy the state with these new pairs, which are `extra` if latecomers give them."""
        no = np.zeros(len(pairs), dtype=bool)
        return replace(
            self,
            pairs=np.concatenate([self.pairs, pairs]),
            published=np.concatenate([self.published, no]),
            lapsed=np.concatenate([self.lapsed, no]),
            extra=np.concatenate([self.extra, no | extra]),
        )

    def given(self, among: Bools) -> Ints:
        """Count these pairs by reviewer."""
        return np.bincount(self.pairs[among, 0], minlength=self.shape[0])

    def received(self, among: Bools) -> Ints:
        """Count these pairs by submission."""
        return np.bincount(self.pairs[among, 1], minlength=self.shape[1])

    def missing(self) -> Ints:
        """Count the reviews that each wanted submission is short of."""
        return np.where(self.wanted, self.load - self.received(~self.lapsed), 0).clip(min=0)

    @cached_property
    def barred(self) -> Sparse:
        """The pairs that cannot be made: one's own work, a conflict, or any earlier pair."""
        return mask_of_pairs(self.pairs, self.shape) + self.authorship + self.conflicts

    def reviewers_for(self, work: int) -> Bools:
        """Mark whom the sections allow to review this submission."""
        return self.sections.allow(self.sections.of_submission[work], self.sections.of_reviewer)

    def works_for(self, person: int) -> Bools:
        """Mark the submissions that the sections allow this person to review."""
        return self.sections.allow(self.sections.of_reviewer[person], self.sections.of_submission)

    def no_shows(self, subset: int) -> Bools:
        """Mark who let a review lapse, as far as this subset may know.

        A top-up in another subset may exist only because a member of this one did not review,
        so what became of it is left out.
        """
        works = self.pairs[:, 1]
        known = self.published | self.extra | (self.submission_subset[works] == subset)
        return self.given(self.lapsed & self.wanted[works] & known) > 0


def admit_latecomers(state: ClassState, subset_count: int) -> tuple[ClassState, Ints]:
    """Put late work and its authors in subsets, and say how many reviews each person now owes."""
    people, works = state.reviewer_subset.copy(), state.submission_subset.copy()
    owed = np.zeros(len(people), dtype=np.int64)
    for authors, late in _late_groups(state):
        sizes = np.bincount(works[state.wanted & (works != NO_SUBSET)], minlength=subset_count)
        # The late work may have been given reviewers by hand; it cannot join them either.
        reviewed = works[state.pairs[np.isin(state.pairs[:, 0], authors), 1]]
        reviewing = people[state.pairs[np.isin(state.pairs[:, 1], late), 0]]
        options = np.setdiff1d(np.arange(subset_count), np.concatenate([reviewed, reviewing]))
        for settled in set(people[authors].tolist()) - {NO_SUBSET}:
            options = options[options == settled]
        if not len(options):
            continue
        # An author who was already in a subset is already reviewing.
        new = authors[(people[authors] == NO_SUBSET) & state.available[authors]]
        if len(new):
            each, over = divmod(int(state.load[late].sum()), len(new))
            owed[new] = each + (np.arange(len(new)) < over)
        people[authors] = works[late] = options[sizes[options].argmin()]
    return replace(state, reviewer_subset=people, submission_subset=works), owed


def _late_groups(state: ClassState) -> list[tuple[Ints, Ints]]:
    """The authors and the submissions of each group of late work that shares authors."""
    late = np.flatnonzero(state.wanted & (state.submission_subset == NO_SUBSET))
    if not len(late):
        return []
    written = state.authorship[:, late].tocsc()
    labels = connected_components(written.T @ written, directed=False)[1]
    groups = [np.flatnonzero(labels == label) for label in dict.fromkeys(labels.tolist())]
    return [(np.unique(written[:, group].indices), late[group]) for group in groups]
