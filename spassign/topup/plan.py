"""Who joins which subset, and who may be asked for which new review.

A no-show in subset t makes top-ups in other subsets. If those used up reviewers, t would get
different ones, and the no-show would have moved their own grade. So each step below reads only
what no member of the subset in question can affect.
"""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import sparse

from spassign.arrays import Bools, Floats, Ints, Sparse
from spassign.errors import InvalidInput
from spassign.inputs import LARGEST_COUNT, as_authorship, as_counts, as_flags, as_integer, as_mask
from spassign.similarity import Similarity, as_similarity
from spassign.tables import NO_SUBSET, as_flags_or_all, as_rows, as_subsets
from spassign.topup.sharing import Takers, share_out

EXTRAS, REPLACEMENTS = 1, 2  # Separate random streams.


@dataclass(frozen=True, eq=False)
class TopUp:
    pairs: Ints  # The new (reviewer, submission) rows only.
    extra: Bools  # For each new pair: a latecomer gives it. Pass it back in later calls.
    reviewer_subset: Ints  # Now with the latecomers.
    submission_subset: Ints
    unfilled: Ints  # Wanted submissions that are still short of their load.


@dataclass(frozen=True, eq=False)
class _Class:
    """The checked arguments of `top_up`."""

    similarity: Similarity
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

    def adding(self, pairs: Ints, *, extra: bool) -> "_Class":
        no = np.zeros(len(pairs), dtype=bool)
        return replace(
            self,
            pairs=np.concatenate([self.pairs, pairs]),
            published=np.concatenate([self.published, no]),
            lapsed=np.concatenate([self.lapsed, no]),
            extra=np.concatenate([self.extra, no | extra]),
        )

    def given(self, among: Bools) -> Ints:
        return np.bincount(self.pairs[among, 0], minlength=len(self.reviewer_subset))

    def received(self, among: Bools) -> Ints:
        return np.bincount(self.pairs[among, 1], minlength=len(self.submission_subset))

    def missing(self) -> Ints:
        return np.where(self.wanted, self.load - self.received(~self.lapsed), 0).clip(min=0)

    def barred(self) -> Sparse:
        """Pairs that cannot be made: one's own work, a conflict, or one that ever existed."""
        marks = np.ones(len(self.pairs), dtype=bool)
        existing = sparse.csr_array((marks, tuple(self.pairs.T)), shape=self.similarity.shape)
        return existing + self.authorship + self.conflicts


def top_up(
    similarity: Any,
    pairs: Any,
    reviewer_subset: Any,
    submission_subset: Any,
    *,
    load: Any,
    authorship: Any = None,
    conflicts: Any = None,
    reserves: Any = None,
    published: Any = None,
    lapsed: Any = None,
    extra: Any = None,
    available: Any = None,
    wanted: Any = None,
    subset_count: int | None = None,
    max_extra: int = 2,
    seed: int = 0,
) -> TopUp:
    """Add the pairs that bring each wanted submission back to its load.

    What a subset is given depends only on published pairs, latecomers' extra pairs and its own
    top-ups, so no member can steer it by reviewing or not. Missing reviews go to students in other
    subsets, evenly and then by expertise, and after them to reserves. A wanted submission in
    subset -1 is late: it joins a subset with its authors, who give `load` reviews between them.
    Calling again with the result added makes no further pair.

    Args:
        similarity: As for `assign`, with rows and columns for any latecomers.
        pairs: Every pair so far, lapsed ones too.
        reviewer_subset: -1 for reserves, latecomers and others who wrote nothing.
        submission_subset: -1 for late work.
        load: One number, or one for each submission.
        authorship: As for `assign`.
        conflicts: As for `assign`.
        reserves: For each reviewer: staff, who take what no student can.
        published: For each pair: it was in the published assignment. Default: all.
        lapsed: For each pair: it is no longer expected. It is never made again, and a student
            who let it lapse is not asked for more.
        extra: For each pair: a latecomer gave it in an earlier top-up.
        available: For each reviewer: False if they have dropped.
        wanted: For each submission: False if it was withdrawn.
        subset_count: How many subsets were published. Default: up to the highest in use.
        max_extra: The most top-ups that one student takes for one subset, over all calls.
        seed: Chooses among equally good reviewers.
    """
    matrix = as_similarity(similarity)
    people, works = matrix.shape
    pairs = as_rows(pairs, "pairs", reviewer=people, submission=works)[0]
    before = _Class(
        similarity=matrix,
        authorship=as_authorship(authorship, matrix.shape),
        conflicts=as_mask(conflicts, matrix.shape, "conflicts"),
        reviewer_subset=as_subsets(reviewer_subset, "reviewer_subset", people),
        submission_subset=as_subsets(submission_subset, "submission_subset", works),
        load=as_counts(load, works, "load", "submission"),
        wanted=as_flags_or_all(wanted, works, "wanted", "submission"),
        available=as_flags_or_all(available, people, "available", "reviewer"),
        reserves=as_flags(reserves, people, "reserves", "reviewer"),
        pairs=pairs,
        published=as_flags_or_all(published, len(pairs), "published", "pair"),
        lapsed=as_flags(lapsed, len(pairs), "lapsed", "pair"),
        extra=as_flags(extra, len(pairs), "extra", "pair"),
    )
    max_extra = min(as_integer(max_extra, "max_extra"), LARGEST_COUNT)
    seed = as_integer(seed, "seed")

    state, owed = _admit_latecomers(before, _count_subsets(before, subset_count))
    state = state.adding(_extras(state, owed, _generator(seed, EXTRAS)), extra=True)
    short = np.unique(state.submission_subset[state.missing() > 0])
    for subset in short[short != NO_SUBSET].tolist():
        rng = _generator(seed, REPLACEMENTS, subset)
        state = state.adding(_replacements(state, subset, max_extra, rng), extra=False)
    return TopUp(
        pairs=state.pairs[len(pairs) :],
        extra=state.extra[len(pairs) :],
        reviewer_subset=state.reviewer_subset,
        submission_subset=state.submission_subset,
        unfilled=np.flatnonzero(state.missing()),
    )


def _generator(seed: int, *stream: int) -> np.random.Generator:
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=stream))


def _count_subsets(state: _Class, stated: int | None) -> int:
    used = int(max(state.reviewer_subset.max(), state.submission_subset.max(), 0)) + 1
    count = used if stated is None else as_integer(stated, "subset_count", least=used)
    if count > sum(state.similarity.shape):
        raise InvalidInput(f"{count} subsets are too many for this class. Number them from 0.")
    return count


def _admit_latecomers(state: _Class, subset_count: int) -> tuple[_Class, Ints]:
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


def _late_groups(state: _Class) -> list[tuple[Ints, Ints]]:
    """The authors and the submissions of each group of late work that shares authors."""
    late = np.flatnonzero(state.wanted & (state.submission_subset == NO_SUBSET))
    written = state.authorship[:, late].tocsc()
    labels = sparse.csgraph.connected_components(written.T @ written, directed=False)[1]
    groups = [np.flatnonzero(labels == label) for label in dict.fromkeys(labels.tolist())]
    return [(np.unique(written[:, group].indices), late[group]) for group in groups]


def _extras(state: _Class, owed: Ints, rng: np.random.Generator) -> Ints:
    """The reviews that latecomers give, spread evenly over the other subsets' submissions.

    They do not seek out work that lacks a review: that would let a no-show draw them away from,
    or towards, the no-show's own subset.
    """
    barred, subsets = state.barred(), state.submission_subset

    def offers(authors: Ints) -> tuple[Floats, Bools]:
        outside = subsets[:, None] != state.reviewer_subset[authors]
        return state.similarity.rows(authors).T, outside & ~barred[authors].toarray().T

    is_open = state.wanted & (subsets != NO_SUBSET) & (state.load > 0)
    takers = Takers(levels=state.received(state.extra), room=np.where(is_open, LARGEST_COUNT, 0))
    return share_out(owed, takers, offers, rng)[:, ::-1]


def _replacements(state: _Class, subset: int, max_extra: int, rng: np.random.Generator) -> Ints:
    """New reviewers for one subset's submissions, as if no other subset had been topped up."""
    here = state.submission_subset[state.pairs[:, 1]] == subset
    held = state.given(here & ~state.published & ~state.extra)
    no_shows = state.given(
        state.lapsed & state.wanted[state.pairs[:, 1]] & (state.published | here)
    )
    # Someone with no subset may yet hand in late. A top-up would then limit where they can go,
    # and so let the no-show who caused it choose their own rivals.
    students = (state.reviewer_subset != NO_SUBSET) & (no_shows == 0)
    room = np.select([state.reserves, students], [LARGEST_COUNT, (max_extra - held).clip(min=0)])
    room[~state.available | (state.reviewer_subset == subset)] = 0
    barred = state.barred()

    def offers(submissions: Ints) -> tuple[Floats, Bools]:
        return state.similarity.columns(submissions), ~barred[:, submissions].toarray()

    needs = np.where(state.submission_subset == subset, state.missing(), 0)
    return share_out(needs, Takers(held + state.reserves * max_extra, room), offers, rng)
