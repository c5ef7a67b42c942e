"""Every random choice in grading. Each depends on the seed and the partition, never on a review."""

from enum import IntEnum
from typing import Any

import numpy as np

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


def draw_spot_checks(submission_subset: Any, count: int, *, seed: int) -> Ints:
    """Choose `count` submissions for staff to score, or all if there are fewer, in rising order.

    They are random within each subset and spread evenly over the subsets. Draw them when the
    assignment is published: a choice made after reading reviews would depend on those reviews.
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
