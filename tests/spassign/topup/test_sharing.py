from itertools import product

import numpy as np
import pytest

from spassign.topup import sharing
from spassign.topup.sharing import Takers, share_out


def case(seed):
    rng = np.random.default_rng(seed)
    takers = Takers(levels=rng.integers(3, size=5), room=rng.integers(3, size=5))
    expertise, allowed = rng.integers(-9, 9, size=(5, 4)) / 3, rng.random((5, 4)) < 0.6
    pairs = share_out(np.ones(4, int), takers, lambda j: (expertise[:, j], allowed[:, j]), rng)
    return takers, expertise, allowed, pairs


@pytest.mark.parametrize("seed", range(25))
def test_it_equals_brute_force_on_count_then_evenness_then_expertise(seed):
    takers, expertise, allowed, found = case(seed)

    def merit(pairs):
        taken = np.bincount([taker for taker, _ in pairs], minlength=5)
        unevenness = ((takers.levels + taken) ** 2).sum()
        total = round(sum(expertise[taker, job] for taker, job in pairs), 6)
        return (taken <= takers.room).all(), len(pairs), -unevenness, total

    choices = [[None, *np.flatnonzero(column)] for column in allowed.T]
    every = ([(t, job) for job, t in enumerate(row) if t is not None] for row in product(*choices))
    assert allowed[tuple(found.T)].all()
    assert merit(found) == max(map(merit, every))


@pytest.mark.parametrize("seed", range(10))
def test_batches_respect_room_and_leave_nothing_that_could_be_taken(seed, monkeypatch):
    monkeypatch.setattr(sharing, "BATCH", 1)
    takers, _, allowed, found = case(seed)
    room = takers.room - np.bincount(found[:, 0], minlength=5)
    assert (room >= 0).all()
    assert not np.delete(allowed[room > 0], found[:, 1], axis=1).any()
