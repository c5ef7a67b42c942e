"""The scan finds each row's best allowed pairs, whichever way it reads the matrix."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import sparse

from spassign import Factors
from spassign.chance.seating import balanced, random_circle
from spassign.matching import strips
from spassign.matching.gains import Gains
from spassign.matching.rules import Rules
from spassign.matching.scan import best_pairs
from spassign.matching.sections import Sections
from spassign.partitions.groups import Groups
from spassign.similarity import as_similarity

SHAPE, WIDTH = (310, 300), 4


@pytest.mark.parametrize("by_submission", [False, True])
@pytest.mark.parametrize("rule", ["none", "circle", "sections and circle"])
@pytest.mark.parametrize(("wide", "barred"), [(100, 0.02), (1000, 0.02), (100, 0.4)])
def test_the_scan_agrees_with_the_whole_matrix(by_submission, rule, wide, barred, monkeypatch):
    monkeypatch.setattr(strips, "WIDE", wide)
    rng, own = np.random.default_rng(0), sparse.eye_array(*SHAPE, dtype=bool, format="csr")
    people, works = (rng.integers(-1, 3, length) for length in SHAPE)
    sections = Sections(people, works, within=False) if "sections" in rule else None
    rules = Rules.unpartitioned(own + sparse.csr_array(rng.random(SHAPE) < barred), sections)
    if "circle" in rule:
        groups, some = Groups.of(own), rules.random_pairs((3, 3), rng)
        circle = balanced(random_circle(groups, rules, rng), groups, some, np.ones_like(some), rng)
        rules = replace(rules, circle=circle)
    bids = sparse.random_array(SHAPE, density=0.05, rng=rng)
    gains = Gains.of(as_similarity(Factors(*(rng.random((n, 3)) for n in SHAPE), bids)), rules)
    prices, known = rng.random(sum(SHAPE)), rules.random_pairs((20, 20), rng)

    keys, found = best_pairs(
        gains, prices, known, by_submission=by_submission, width=WIDTH, noise=1e-12, rng=rng
    )

    surplus, open_ = np.full(SHAPE, -np.inf), np.setdiff1d(rules.every_pair(), known)
    surplus.flat[open_] = gains.at(open_)
    surplus += prices[SHAPE[0] :] - prices[: SHAPE[0], None]
    assert found == pytest.approx(surplus.flat[keys])
    axis = 0 if by_submission else 1
    best = surplus >= np.sort(surplus, axis=axis).take([-WIDTH], axis=axis)
    assert np.isin(np.flatnonzero(best), keys).all()
