"""Expertise lost on real and generated data."""

import numpy as np
import pytest

from benchmarks import generated
from spassign import assign
from tests.needs import dataset
from tests.spassign.assigning.classes import check, loads, sizes


@pytest.fixture(scope="module")
def iclr():
    return np.load(dataset("iclr2018/one_to_one.npz"))["similarity"]


@pytest.mark.parametrize(("load", "optimum"), [(1, 159.890), (2, 306.286), (3, 439.952)])
def test_multi_keeps_all_of_the_iclr_optimum(iclr, load, optimum):
    result = assign(iclr, load=load, method="multi")
    assert result.total == result.optimum == pytest.approx(optimum, abs=1e-3)


@pytest.mark.parametrize(("subsets", "most"), [(2, 0.026), (3, 0.001), (4, 0.0001)])
def test_annealing_on_iclr(iclr, subsets, most):
    result = assign(iclr, method="anneal", subsets=subsets)
    check(result, 3)
    assert 1 - result.kept <= most
    assert np.ptp(sizes(result)) == 0


def test_annealing_on_iclr_with_co_authors():
    data = np.load(dataset("iclr2018/coauthored.npz"))
    authorship = data["authorship"]
    result = assign(data["similarity"], method="anneal", authorship=authorship, max_load=6)
    check(result, 3, authorship)
    assert result.optimum == pytest.approx(531.712, abs=1e-3)
    assert 1 - result.kept <= 0.06
    assert sizes(result).max() <= 1.02 * sizes(result).min()
    assert loads(result).max() == 6


@pytest.mark.parametrize("make", [generated.topic_scores, generated.sparse_bids])
def test_annealing_beats_the_papers_methods_on_other_data(make):
    similarity = make(160, np.random.default_rng(0))
    lost = {
        m: 1 - assign(similarity, method=m).kept for m in ("random", "cycle", "coloring", "anneal")
    }
    assert lost["anneal"] < 0.5 * lost["random"]
    assert lost["anneal"] < 0.7 * min(lost["cycle"], lost["coloring"])


def test_annealing_loses_next_to_nothing_on_heavy_ties():
    similarity = generated.heavy_ties(48, np.random.default_rng(0))
    kept = {m: assign(similarity, method=m).kept for m in ("random", "cycle", "coloring", "anneal")}
    assert kept["anneal"] == max(kept.values()) > 0.99
