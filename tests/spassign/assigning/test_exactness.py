"""The matching is the best there is, with and without the partition."""

from functools import cache
from itertools import combinations, product

import numpy as np
import pytest
from scipy import sparse
from scipy.optimize import linear_sum_assignment

from benchmarks.generated import heavy_ties
from spassign import Factors, assign
from spassign.matching.network import Network
from tests.spassign.assigning.classes import across, check, linear_program, scores, teams

N = 90  # Large enough that the flow sees only some of the pairs.
OTHERS = ~np.eye(N, dtype=bool)


def brute_force(similarity, allowed, load):
    choices = [list(combinations(np.flatnonzero(column), load)) for column in allowed.T]
    every = np.array(list(product(*choices)))
    even = (np.sort(every.reshape(len(every), -1)) == np.repeat(range(len(allowed)), load)).all(1)
    return similarity[every[even], np.arange(len(allowed))[:, None]].sum(axis=(1, 2)).max()


@pytest.mark.parametrize(("size", "load"), [(2, 1), (4, 1), (4, 2), (6, 1)])
@pytest.mark.parametrize("seed", range(3))
def test_small_classes_match_brute_force(size, load, seed):
    similarity = scores(size, seed=seed) - 0.3
    result = assign(similarity, load=load, method="random", seed=seed)
    assert result.optimum == pytest.approx(brute_force(similarity, ~np.eye(size, dtype=bool), load))
    assert result.total == pytest.approx(brute_force(similarity, across(result), load))
    assert result.total == pytest.approx(similarity[tuple(result.pairs.T)].sum())


@cache
def kinds():
    rng = np.random.default_rng(1)
    a, b = rng.dirichlet(np.full(5, 0.3), (2, N))
    bids = sparse.random_array((N, N), density=0.05, rng=rng)
    experts = rng.random((N, N)) + 5 * (np.arange(N) < 4)[:, None]
    ties = rng.integers(0, 3, (N, N)) / 10
    line = rng.normal(size=(2, N, 1))
    return {
        "dense": (a @ b.T, a @ b.T),
        "column-major": (np.asfortranarray(a @ b.T), a @ b.T),
        "factors": (Factors(a, b), a @ b.T),
        "sparse": (bids, bids.toarray()),
        "negative sparse": (-bids.tocsc(), -bids.toarray()),
        "factors and sparse": (Factors(a, b, bids), a @ b.T + bids.toarray()),
        "a few experts": (experts, experts),
        "ties": (ties, ties),
        "one topic": (Factors(*line), line[0] @ line[1].T),
    }


@pytest.mark.parametrize("kind", kinds())
def test_every_form_of_similarity_matches_a_linear_program(kind):
    given, dense = kinds()[kind]
    result = assign(given, method="random")
    check(result, 3)
    assert result.optimum == pytest.approx(linear_program(dense, OTHERS, 3, 3, 3), abs=1e-6)
    assert result.total == pytest.approx(linear_program(dense, across(result), 3, 3, 3), abs=1e-6)


@pytest.mark.slow
@pytest.mark.parametrize("topics", [1, 2, 12])
def test_a_large_class_matches_the_hungarian_method(topics):
    """Here the first candidates are not enough, so the scan has to find the rest."""
    a, b = np.random.default_rng(topics).lognormal(size=(2, 600, topics))
    dense = np.where(np.eye(600), -np.inf, a @ b.T)
    result = assign(Factors(a, b), load=1, method="random")
    for total, matrix in (
        (result.optimum, dense),
        (result.total, np.where(across(result), dense, -np.inf)),
    ):
        assert total == pytest.approx(matrix[linear_sum_assignment(-matrix)].sum(), rel=1e-9)


@pytest.mark.parametrize("share", [0.1, 0.7])
def test_conflicts(share):
    similarity, conflicts = scores(N), scores(N, seed=1) < share
    result = assign(similarity, method="coloring", conflicts=conflicts)
    check(result, 3, conflicts=conflicts)
    allowed = OTHERS & ~conflicts
    assert result.optimum == pytest.approx(linear_program(similarity, allowed, 3, 3, 3))
    assert result.total == pytest.approx(
        linear_program(similarity, allowed & across(result), 3, 3, 3)
    )


def test_a_load_for_each_submission_and_a_cap_for_each_reviewer():
    rng = np.random.default_rng(2)
    similarity, load, cap = scores(N), rng.integers(0, 5, N), rng.integers(0, 9, N)
    result = assign(similarity, load=load, max_load=cap, method="random")
    check(result, load)
    assert result.max_load.tolist() == cap.tolist()
    assert result.optimum == pytest.approx(linear_program(similarity, OTHERS, load, 0, cap))
    assert result.total == pytest.approx(linear_program(similarity, across(result), load, 0, cap))


def test_teams_get_the_best_of_the_even_loads():
    keywords = teams([1, 2, 3, 4] * 13)
    similarity = scores(130, 52) * scores(130, 1, seed=1)
    result = assign(similarity, method="random", **keywords)
    allowed = ~keywords["authorship"].toarray()
    assert result.optimum == pytest.approx(linear_program(similarity, allowed, 3, 1, 2))
    assert result.total == pytest.approx(linear_program(similarity, across(result), 3, 1, 2))


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("size", [12, N])
@pytest.mark.parametrize(("scale", "shift"), [(1e250, 0), (1e-250, 0), (1, -50), (1, 1e6)])
def test_scale_and_offset_do_not_change_the_best_pairs(size, scale, shift):
    plain = assign(scores(size), method="random")
    moved = assign(scores(size) * scale + shift, method="random")
    assert moved.pairs.tolist() == plain.pairs.tolist()
    assert 0 < moved.kept < 1


@pytest.mark.parametrize("size", [12, N])
def test_one_extreme_score_does_not_blur_the_others(size):
    similarity, conflicts = scores(size), np.zeros((size, size), dtype=bool)
    conflicts[0, 1] = True
    expected = assign(similarity, method="multi", conflicts=conflicts).optimum
    similarity[0, 1] = -1e12
    assert assign(similarity, method="multi").optimum == pytest.approx(expected, rel=1e-9)


@pytest.mark.parametrize("share", [0, 0.05])
def test_a_huge_negative_score_works_like_a_conflict(share):
    unwanted = np.eye(200, dtype=bool) | (np.random.default_rng(1).random((200, 200)) < share)
    expected = assign(scores(200), method="multi", conflicts=unwanted).optimum
    for never in (-1e12, -1e15, np.finfo("f4").min, -1e290):
        found = assign(np.where(unwanted, never, scores(200)), method="multi")
        assert found.total == pytest.approx(expected), never


def test_tied_ratings_do_not_send_everybody_to_the_same_few_candidates(monkeypatch):
    flows, solve = [], Network.solve
    monkeypatch.setattr(Network, "solve", lambda *given: flows.append(1) or solve(*given))
    result = assign(heavy_ties(500, np.random.default_rng(0)), method="many", max_chance=0.25)
    check(result, 3)
    assert len(flows) == 2, "one for the optimum, and one for the lottery"


def test_scores_too_small_to_tell_apart_are_still_assigned():
    assert len(assign(scores(40) * 1e-315).pairs) == 120


def test_a_loss_against_an_optimum_of_zero_is_reported():
    people = np.arange(63)
    costs = -1.0 * ((people - people[:, None]) % 63 > 3)
    halves = assign(costs, subsets=2)
    assert (halves.optimum, halves.kept) == (0, 0)
    assert assign(costs).total > halves.total
