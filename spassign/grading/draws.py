"""Every random choice in grading. Each depends on the seed and the partition, never on a review."""

from enum import IntEnum

import numpy as np
from numpy.typing import ArrayLike

from spassign.arrays import Floats, Ints
from spassign.inputs import as_integer
from spassign.tables import NO_SUBSET, as_subsets


class _Stream(IntEnum):
    LOTTERY = 1
    OFFSETS = 2
    SPOT_CHECKS = 3


def _uniform(seed: int, stream: _Stream, count: int) -> Floats:
    """Numbers in [0, 1). A larger count extends the list without changing its start."""
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=[stream])).random(count)


def lottery_tickets(seed: int, submissions: int) -> Floats:
    """A ticket for each submission. Appending late work leaves the others' tickets as they were."""
    return _uniform(seed, _Stream.LOTTERY, submissions)


def rounding_offsets(seed: int, subsets: list[int]) -> dict[int, float]:
    """What each subset adds to a quota before rounding it down.

    Each offset is uniform on [0, 1), so every subset gets its exact quota on average. Together
    they are evenly spaced, so some subsets round up when others round down, and the class gets
    its shares without any subset looking at another's reviews.
    """
    draws = _uniform(seed, _Stream.OFFSETS, len(subsets) + 1)
    offsets = (draws[1:].argsort() + draws[0]) / max(len(subsets), 1)
    return dict(zip(subsets, offsets.tolist(), strict=True))


def draw_spot_checks(submission_subset: ArrayLike, count: int, *, seed: int) -> Ints:
    """Choose submissions for staff to score, at random and spread evenly over the subsets.

    Parameters
    ----------
    submission_subset : array_like of int
        Each submission's subset. One in subset -1 is never chosen.
    count : int
        How many to choose.
    seed : int
        Decides the draw.

    Returns
    -------
    ndarray of int
        `count` submissions in rising order, or all if there are fewer.

    Notes
    -----
    Draw them when the assignment is published. A choice made after reading the reviews would
    depend on those reviews.

    Examples
    --------
    >>> import spassign
    >>> spassign.draw_spot_checks([0, 0, 1, 1, -1], 9, seed=0).tolist()
    [0, 1, 2, 3]
    """
    subsets = as_subsets(submission_subset, "submission_subset")
    count = as_integer(count, "count")
    shuffled = _uniform(as_integer(seed, "seed"), _Stream.SPOT_CHECKS, len(subsets)).argsort()
    shuffled = shuffled[subsets[shuffled] != NO_SUBSET]
    turns = np.zeros(len(shuffled), dtype=np.int64)
    for subset in np.unique(subsets[shuffled]):
        members = subsets[shuffled] == subset
        turns[members] = np.arange(members.sum())
    return np.sort(shuffled[turns.argsort(kind="stable")[:count]])
