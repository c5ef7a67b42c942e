"""The paper's theorems."""

from itertools import combinations

import numpy as np
import pytest
from scipy.linalg import block_diag

from spassign import assign
from tests.spassign.assigning.classes import TWO_SUBSETS, check, matrix, scores, sizes


def sharp(size, load, seed):
    """Only `load` pairs in each row are worth anything, so a lost pair cannot be made up for."""
    rng = np.random.default_rng(seed)
    shifts = 1 + rng.choice(size - 1, load, replace=False)
    ring = sum(np.roll(np.eye(size), shift, axis=1) for shift in shifts)
    order = rng.permutation(size)
    return ring[order][:, order] * (0.5 + rng.random((size, size)))


def rings(count, load):
    """Theorem 1's worst case: in rings of 2k+1, everybody is similar to the next k."""
    ring = sum(np.roll(np.eye(2 * load + 1), shift, axis=1) for shift in range(1, load + 1))
    return block_diag(*[ring] * count)


def cut(result, similarity, optimum):
    apart = result.submission_subset[:, None] != result.submission_subset
    return similarity[optimum & apart].sum()


def test_random_keeps_half_in_expectation():
    similarity = sharp(12, 2, seed=0)
    kept = [assign(similarity, load=2, method="random", seed=seed).kept for seed in range(120)]
    assert np.mean(kept) == pytest.approx(12 / 11 / 2, abs=0.03)
    assert np.mean(kept) >= 1 / 2


@pytest.mark.parametrize("method", ["cycle", "anneal"])
@pytest.mark.parametrize("seed", range(10))
def test_cycle_breaking_keeps_two_thirds(method, seed):
    similarity = rings(4, 1) * scores(12, seed=seed) if seed % 2 else sharp(18, 1, seed)
    result = assign(similarity, load=1, method=method, seed=seed)
    assert result.kept >= 2 / 3
    assert np.ptp(sizes(result)) == 0


def test_cycle_breaking_gives_up_the_weakest_edge_of_each_odd_cycle():
    similarity = rings(4, 1) * (1 + scores(12))
    weakest = np.sort(similarity.sum(axis=1).reshape(4, 3))[:, 0]
    result = assign(similarity, load=1, method="cycle")
    assert result.total == pytest.approx(similarity.sum() - weakest.sum())


@pytest.mark.parametrize("method", ["coloring", "anneal"])
@pytest.mark.parametrize("load", [1, 2, 3, 10])
@pytest.mark.parametrize("seed", range(2))
def test_coloring_keeps_its_share(method, load, seed):
    result = assign(sharp(6 * load + 6, load, seed), load=load, method=method, seed=seed)
    check(result, load)
    assert result.kept >= (load + 1) / (2 * load + 1)
    assert np.ptp(sizes(result)) == 0


@pytest.mark.parametrize("load", [1, 2, 3, 5])
@pytest.mark.parametrize("size", [11, 23, 60])
def test_with_2k_plus_1_subsets_nothing_is_lost(load, size):
    similarity = sharp(size, load, seed=size)
    for keywords in {"method": "multi"}, {"method": "anneal", "subsets": 2 * load + 1}:
        result = assign(similarity, load=load, **keywords)
        check(result, load)
        assert result.total == pytest.approx(similarity.sum())
        assert result.subset_count == 2 * load + 1
        assert np.ptp(sizes(result)) <= 1


@pytest.mark.parametrize(("load", "size"), [(1, 14), (1, 31), (2, 21), (3, 16), (3, 120)])
def test_annealing_never_cuts_less_than_the_papers_algorithms(load, size):
    similarity = scores(size, seed=size) ** 3
    optimum = matrix(assign(similarity, load=load, method="multi"))
    annealed = cut(assign(similarity, load=load, method="anneal"), similarity, optimum)
    for method in ["coloring", "cycle"] if load == 1 else ["coloring"]:
        assert (
            annealed
            >= cut(assign(similarity, load=load, method=method), similarity, optimum) - 1e-9
        )


@pytest.mark.parametrize("load", [1, 2, 3])
def test_no_method_beats_the_upper_bound_and_two_meet_it(load):
    similarity, bound = rings(2 * load + 2, load), (load + 1) / (2 * load + 1)
    kept = {method: assign(similarity, load=load, method=method).kept for method in TWO_SUBSETS}
    assert max(kept.values()) == pytest.approx(bound)
    assert kept["coloring"] == kept["anneal"] == pytest.approx(bound)
    assert assign(similarity, load=load, method="multi").kept == 1


def test_two_odd_rings_leave_somebody_with_nothing():
    """The max-min theorem: the best with no partition is 1, and with any two subsets 0."""
    similarity = block_diag(np.roll(np.eye(3), 1, axis=1), np.roll(np.eye(5), 1, axis=1))
    for half in combinations(range(8), 4):
        side = np.isin(range(8), half)
        assert (similarity * (side[:, None] != side)).sum(axis=0).min() == 0
    assert assign(similarity, load=1, method="multi", objective="maxmin").worst == 1
    for method in TWO_SUBSETS:
        assert assign(similarity, load=1, method=method, objective="maxmin").worst == 0
