"""The seed decides every tie, and nothing else does."""

import dataclasses

import numpy as np
import pytest
from scipy import sparse

from spassign import assign
from tests.spassign.assigning.classes import METHODS, check, matrix, no_expertise, scores

BLANKS = [no_expertise(12), np.zeros((12, 12)), np.ones((12, 12)), sparse.csr_array((12, 12))]


@pytest.mark.parametrize("method", METHODS)
def test_the_same_seed_gives_the_same_result(method):
    similarity = scores(75).round(1)
    before = similarity.copy()
    first, again, other = (
        assign(similarity, method=method, seed=seed) for seed in (2**63 - 1, 2**63 - 1, 1)
    )
    assert first.pairs.tolist() == again.pairs.tolist() != other.pairs.tolist()
    assert first.submission_subset.tolist() == again.submission_subset.tolist()
    assert (similarity == before).all()


@pytest.mark.parametrize("similarity", [*BLANKS, np.eye(12)])
def test_without_expertise_every_pair_is_as_likely_as_any_other(similarity):
    results = [assign(similarity, method="multi", seed=seed) for seed in range(40)]
    counts = sum(matrix(result).astype(int) for result in results)[~np.eye(12, dtype=bool)]
    # Each count is binomial, with mean 10.9 and standard deviation 2.8.
    assert 2 <= counts.min() <= counts.max() <= 22
    assert counts.std() < 3.5
    assert {result.kept for result in results} == {1}


@pytest.mark.parametrize("method", METHODS)
def test_without_expertise_no_pattern_gives_a_reviewer_away(method):
    result = assign(no_expertise(60), method=method)
    check(result, 3)
    chosen = matrix(result)
    assert len(np.unique(chosen, axis=0)) >= 58, "reviewers come in cliques"
    assert (chosen & chosen.T).sum() < 45, "reviews are mostly mutual"
    assert np.bincount(np.diff(result.pairs).ravel() % 60).max() < 15, "a fixed roster offset"
    assert (np.diff(result.submission_subset) != 0).sum() > 10


@pytest.mark.slow
def test_a_large_class_without_expertise_needs_no_matrix():
    result = assign(no_expertise(10_000), method="multi", mutual=False)
    assert np.ptp(np.bincount(result.submission_subset)) == 1
    assert (np.bincount(result.pairs[:, 0]) == 3).all()


def test_results_are_frozen():
    with pytest.raises(dataclasses.FrozenInstanceError):
        assign(scores(6)).total = 0
