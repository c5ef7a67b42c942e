"""Standby lists: who is asked, in what order, when one of a submission's reviews goes missing.

The lists are fixed before anyone reviews, so a no-show cannot use up the reviewer whom their own
work would have got. They are random, so nothing that a student enters chooses who is on them.
"""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse.csgraph import maximum_bipartite_matching

from spassign.arrays import Bools, Ints, MatrixLike, Sparse, mask_of_pairs
from spassign.inputs import as_authorship, as_integer, as_mask
from spassign.matching.rules import answers, marked
from spassign.matching.sections import NO_SECTION, Sections
from spassign.problem import as_sections
from spassign.tables import NO_SUBSET, as_rows, as_subsets

MOST_LISTS = 3  # That one student is on, and so the most extra reviews that they are asked for.
LIST_LENGTH = 3
# A list for late work is drawn from those who kept a place. They are at least this many, so that
# each has a small chance.
LEAST_KEPT_FOR_LATE = 30
SAMPLED = 48  # People whom each submission tries in one round. Enough for a near-perfect matching.

PairTest: TypeAlias = Callable[[Ints], Bools]


def draw_standbys(
    pairs: ArrayLike,
    reviewer_subset: ArrayLike,
    submission_subset: ArrayLike,
    *,
    authorship: MatrixLike | None = None,
    conflicts: MatrixLike | None = None,
    prefer: PairTest | None = None,
    mutual: bool = True,
    late_reviews: int = 0,
    seed: int = 0,
    sections: tuple[ArrayLike, ArrayLike] | None = None,
    within_sections: bool = True,
) -> Ints:
    """Draw up to three standby reviewers for each submission, with nobody on more than three lists.

    Draw them when the assignment is published, and pass them to `top_up`.

    Parameters
    ----------
    pairs : array_like, shape (n, 2)
        The published rows (reviewer, submission).
    reviewer_subset, submission_subset : array_like of int
        As `assign` returned them. Whoever is in subset -1 is on no list.
    authorship, conflicts : array_like or sparse matrix of bool, optional
        As for `assign`.
    prefer : callable, optional
        Takes rows (reviewer, submission), and says which to use before any other. With a cap,
        pass the assignment's `had_no_chance`, so that no pair gets a second chance.
    mutual : bool, optional
        If false, nobody stands by for someone who reviews them or stands by for them.
    late_reviews : int, optional
        About how many reviews late work will need. So many students keep one of their three
        places for it, and at least 30 of those who may review each section.
    seed : int, optional
        Decides the draw.
    sections : (array_like of int, array_like of int), optional
        The section of each reviewer and of each submission. One in section -1 is not bound.
    within_sections : bool, optional
        Draw standbys only from a submission's own section, or if false, only from the others.

    Returns
    -------
    ndarray of int, shape (m, 2)
        Rows (reviewer, submission). Each submission's rows are in the order of asking.

    Raises
    ------
    InvalidInput
        If an argument has the wrong shape, type or value.

    Examples
    --------
    >>> import numpy as np
    >>> import spassign
    >>> result = spassign.assign(np.zeros((20, 20)), method="many")
    >>> subsets = result.reviewer_subset, result.submission_subset
    >>> standbys = spassign.draw_standbys(result.pairs, *subsets)
    >>> int(np.bincount(standbys[:, 0]).max())
    2
    """
    people = as_subsets(reviewer_subset, "reviewer_subset")
    works = as_subsets(submission_subset, "submission_subset")
    shape = len(people), len(works)
    taken = as_rows(pairs, "pairs", reviewer=shape[0], submission=shape[1])[0]
    wrote = as_authorship(authorship, shape)
    forbidden = wrote + as_mask(conflicts, shape, "conflicts")
    rng = np.random.default_rng([as_integer(seed, "seed"), MOST_LISTS])
    room = MOST_LISTS * (people != NO_SUBSET)
    rule = as_section_rule(sections, within_sections, shape)
    in_turn = rng.permutation(np.flatnonzero(room))
    room[_kept_for_late(in_turn, as_integer(late_reviews, "late_reviews"), rule)] -= 1

    first = len(taken)
    for _ in range(LIST_LENGTH):
        waiting = works != NO_SUBSET
        for test in [prefer, None] if prefer else [None]:
            rows = _sample(np.flatnonzero(room), np.flatnonzero(waiting), rule, rng)
            used = mask_of_pairs(taken, shape)
            barred = forbidden + (used if mutual else used + answers(used, wrote))
            rows = rows[(people[rows[:, 0]] != works[rows[:, 1]]) & ~_among(barred, rows)]
            drawn = _match(rows[test(rows)] if test else rows, shape, rng)
            if not mutual:
                drawn = drawn[~_among(answers(mask_of_pairs(drawn, shape), wrote), drawn)]
            room[drawn[:, 0]] -= 1
            waiting[drawn[:, 1]] = False
            taken = np.vstack([taken, drawn])
    return taken[first:]


def as_section_rule(sections: object, within: object, shape: tuple[int, int]) -> Sections:
    """Check the two keywords for sections. With none given, nobody is bound."""
    unbound = Sections(np.full(shape[0], NO_SECTION), np.full(shape[1], NO_SECTION), within=True)
    return as_sections(sections, within, shape) or unbound


def _among(mask: Sparse, rows: Ints) -> Bools:
    return marked(mask, rows[:, 0] * mask.shape[1] + rows[:, 1])


def _kept_for_late(in_turn: Ints, late_reviews: int, rule: Sections) -> Ints:
    """Take the first of these people, and more until late work in any section would find enough."""
    blocks = rule.split(np.arange(len(rule.of_submission)), in_turn, by_submission=True)
    enough = [people[:LEAST_KEPT_FOR_LATE] for _works, people in blocks]
    return np.unique(np.concatenate([in_turn[:late_reviews], *enough]))


def _sample(people: Ints, works: Ints, rule: Sections, rng: np.random.Generator) -> Ints:
    """Pair each submission with a sample of those whom its section allows, or all if few."""
    rows = [np.empty((0, 2), dtype=np.int64)]
    for alike, allowed in rule.split(works, people, by_submission=True):
        if len(allowed) > SAMPLED:
            tried = rng.choice(allowed, (len(alike), SAMPLED))
        else:
            tried = np.tile(allowed, (len(alike), 1))
        rows.append(np.column_stack([tried.ravel(), alike.repeat(tried.shape[1])]))
    return np.vstack(rows)


def _match(rows: Ints, shape: tuple[int, int], rng: np.random.Generator) -> Ints:
    """Choose as many rows as share no person and no submission, favouring none by its number."""
    person, work = rng.permutation(shape[0]), rng.permutation(shape[1])
    graph = mask_of_pairs(np.column_stack([person[rows[:, 0]], work[rows[:, 1]]]), shape)
    partner = maximum_bipartite_matching(graph, perm_type="row")[work]
    matched = np.flatnonzero(partner >= 0)
    return np.column_stack([np.argsort(person)[partner[matched]], matched])
