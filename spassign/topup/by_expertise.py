"""Top up each subset with the best reviewers outside it, as if no other subset were topped up.

A no-show in subset t makes top-ups in other subsets. If those used up reviewers, t would get
different ones, and the no-show would have moved their own grade.
"""

import numpy as np

from spassign.arrays import Bools, Floats, Ints
from spassign.inputs import LARGEST_COUNT
from spassign.similarity import Similarity
from spassign.tables import NO_SUBSET
from spassign.topup.sharing import Takers, share_out
from spassign.topup.state import ClassState

EXTRAS, REPLACEMENTS = 1, 2  # Separate random streams.


def fill_by_expertise(
    state: ClassState, owed: Ints, similarity: Similarity, max_extra: int, seed: int
) -> ClassState:
    """Add the reviews that latecomers owe, and then replace those that are missing."""
    state = state.adding(_extras(state, owed, similarity, _generator(seed, EXTRAS)), extra=True)
    short = np.unique(state.submission_subset[state.missing() > 0])
    for subset in short[short != NO_SUBSET].tolist():
        rng = _generator(seed, REPLACEMENTS, subset)
        state = state.adding(_replacements(state, subset, similarity, max_extra, rng), extra=False)
    return state


def _generator(seed: int, *stream: int) -> np.random.Generator:
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=stream))


def _extras(
    state: ClassState, owed: Ints, similarity: Similarity, rng: np.random.Generator
) -> Ints:
    """The reviews that latecomers give, spread evenly over the other subsets' submissions.

    They do not seek out work that lacks a review: that would let a no-show draw them away from,
    or towards, the no-show's own subset.
    """
    subsets = state.submission_subset

    def offers(authors: Ints) -> tuple[Floats, Bools]:
        outside = subsets[:, None] != state.reviewer_subset[authors]
        outside &= np.column_stack([state.works_for(author) for author in authors])
        return similarity.rows(authors).T, outside & ~state.barred[authors].toarray().T

    is_open = state.wanted & (subsets != NO_SUBSET) & (state.load > 0)
    takers = Takers(levels=state.received(state.extra), room=np.where(is_open, LARGEST_COUNT, 0))
    return share_out(owed, takers, offers, rng)[:, ::-1]


def _replacements(
    state: ClassState, subset: int, similarity: Similarity, max_extra: int, rng: np.random.Generator
) -> Ints:
    """New reviewers for one subset's submissions."""
    here = state.submission_subset[state.pairs[:, 1]] == subset
    held = state.given(here & ~state.published & ~state.extra)
    # Someone with no subset may yet hand in late. A top-up would then limit where they can go,
    # and so let the no-show who caused it choose their own rivals.
    students = (state.reviewer_subset != NO_SUBSET) & ~state.no_shows(subset)
    room = np.select([state.reserves, students], [LARGEST_COUNT, (max_extra - held).clip(min=0)])
    room[~state.available | (state.reviewer_subset == subset)] = 0

    def offers(submissions: Ints) -> tuple[Floats, Bools]:
        allowed = np.column_stack([state.reviewers_for(work) for work in submissions])
        return similarity.columns(submissions), allowed & ~state.barred[:, submissions].toarray()

    needs = np.where(state.submission_subset == subset, state.missing(), 0)
    return share_out(needs, Takers(held + state.reserves * max_extra, room), offers, rng)
