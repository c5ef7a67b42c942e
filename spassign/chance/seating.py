"""Who sits where on the circle, and which pairs of groups are turned round."""

from dataclasses import replace

import numpy as np
from numpy.random import Generator
from scipy import sparse

from spassign.arrays import Floats, Ints, Sparse
from spassign.matching.circle import Circle
from spassign.matching.rules import Rules, keys_of
from spassign.partitions.groups import Groups

TURN = 2**32
SWEEPS = 200  # Of the search for a balance. Four times as many gain next to nothing.


def random_circle(groups: Groups, rules: Rules, rng: Generator) -> Circle:
    """Even seats in a random order, in which everybody has about half of their pairs ahead.

    So subsets and sections are interleaved, but a section that reviews itself has its own circle.
    """
    first = np.unique(groups.of_submission, return_index=True)[1]
    ring = np.zeros(len(groups), dtype=np.int64)
    kind = rules.submission_subset[first]
    if rules.sections is not None:
        section = np.unique(rules.sections.of_submission[first], return_inverse=True)[1]
        kind = kind * len(groups) + section
        ring = section if rules.sections.within else ring
    kind = np.unique(kind, return_inverse=True)[1]
    rank, count = _ranks(kind, rng.random(len(groups)))
    seat, seats = _ranks(ring, (rank + rng.random(len(groups))[kind]) / count)
    # Just short of a turn, so that of two who face each other, one still has the other ahead.
    angle = (seat * (TURN - 2) // seats + rng.integers(TURN, size=len(groups))[ring]) % TURN
    angles, none = angle.astype(np.uint32), np.empty(0, dtype=np.int64)
    seated = groups.of_reviewer >= 0
    return Circle(angles[groups.of_reviewer], angles[groups.of_submission], seated, none, none)


def _ranks(kind: Ints, order_by: Floats) -> tuple[Ints, Ints]:
    """Each item's rank among those of its kind, and how many of them there are."""
    counts = np.bincount(kind)
    rank = np.argsort(np.lexsort((order_by, kind))) - (counts.cumsum() - counts)[kind]
    return rank, counts[kind]


def balanced(circle: Circle, groups: Groups, keys: Ints, weights: Ints, rng: Generator) -> Circle:
    """Turn pairs of groups round until about half of these pairs' weight is ahead, for everyone.

    That is, for each reviewer and each submission. If `keys` is the best fractional assignment and
    the balance were perfect, twice its half ahead would be an assignment in either direction, and
    the circle would cost nothing. Only the seats of `circle` are kept.
    """
    shape = len(groups.of_reviewer), len(groups.of_submission)
    seated = circle.seated[keys // shape[1]]
    reviewers, submissions = np.divmod(keys[seated], shape[1])
    tail, head = groups.of_reviewer[reviewers], groups.of_submission[submissions]
    codes = np.minimum(tail, head) * len(groups) + np.maximum(tail, head)
    codes, edge = np.unique(codes, return_inverse=True)
    low, high = np.divmod(codes, len(groups))
    # An edge has sign 1 if its lower group may review its higher one, and -1 the other way round.
    signed = np.where(tail < head, 1.0, -1.0) * weights[seated]
    ends = np.tile(edge, 2), np.concatenate([reviewers, shape[0] + submissions])
    effect = sparse.csr_array((np.tile(signed, 2), ends), shape=(len(codes), sum(shape)))
    angle = np.empty(len(groups), dtype=np.uint32)
    angle[groups.of_submission] = circle.submission_angle
    start = np.where((angle[high] - angle[low]).view(np.int32) > 0, 1.0, -1.0)
    sign = _balancing_signs(effect, start, (low, high), rng)

    source, target = np.where(sign > 0, low, high), np.where(sign > 0, high, low)
    turned = (angle[target] - angle[source]).view(np.int32) <= 0
    source, target = source[turned], target[turned]
    return replace(
        circle, granted=_between(groups, source, target), revoked=_between(groups, target, source)
    )


def _balancing_signs(
    effect: Sparse, start: Floats, ends: tuple[Ints, Ints], rng: Generator
) -> Floats:
    """Signs for the edges that make `signs @ effect` small, by a local search on its square.

    An Euler tour would do for one author each and equal weights. This also serves teams, and
    pairs of groups with weight in both directions. A flip that changes nothing is made too: it
    moves an imbalance to a neighbour, where it may meet its opposite.
    """
    signs, by_node, size = start.copy(), effect.T.tocsr(), effect.power(2).sum(axis=1)
    for _ in range(SWEEPS):
        imbalance = by_node @ signs
        gain = signs * (effect @ imbalance) - size
        edges = np.flatnonzero(gain >= 0)
        if not len(edges):
            break
        # Edges that share no group do not affect each other, so they can be flipped together.
        merit, low, high = gain[edges] + rng.random(len(edges)), ends[0][edges], ends[1][edges]
        best = np.zeros(high.max() + 1)
        np.maximum.at(best, low, merit)
        np.maximum.at(best, high, merit)
        signs[edges[(merit == best[low]) & (merit == best[high])]] *= -1
    return signs


def _between(groups: Groups, sources: Ints, targets: Ints) -> Ints:
    """The keys of all pairs in which a member of a source reviews work of its target."""
    count = len(groups)
    edges = sparse.csr_array(
        (np.ones(len(sources), dtype=bool), (sources, targets)), (count + 1, count)
    )
    return keys_of(edges[groups.of_reviewer][:, groups.of_submission])  # Group -1 has no edges.
