import numpy as np
import pytest
from scipy import sparse

from spassign import Factors, Infeasible, InvalidInput, assign, compare
from tests.spassign.assigning.classes import METHODS, scores

ONES = np.ones((8, 2))


@pytest.mark.parametrize("form", [np.asarray, sparse.csr_array, lambda m: Factors(ONES, ONES, m)])
@pytest.mark.parametrize("value", [np.nan, np.inf, -np.inf, 1e308])
def test_a_score_that_is_not_finite_is_located(form, value):
    similarity = scores(8)
    similarity[2, 5] = value
    with pytest.raises(InvalidInput, match="reviewer 2 and submission 5") as caught:
        assign(form(similarity))
    assert (caught.value.reviewers, caught.value.submissions) == ((2,), (5,))


@pytest.mark.parametrize(
    ("similarity", "message"),
    [
        (np.ones(8), "a row for each reviewer"),
        (None, "a row for each reviewer"),
        (np.ones((0, 0)), "needs a reviewer and a submission"),
        (np.ones((6, 8)), "Pass authorship"),
        ([[1, 2], [3]], "rows of equal length"),
        ([["a", "b"], ["c", "d"]], "real numbers"),
        (np.ones((8, 8)) * 1j, "real numbers"),
        (Factors(ONES, np.ones((8, 3))), "the same topics"),
        (Factors(ONES, ONES * np.nan), "Factors.b has a NaN"),
        (Factors(ONES, ONES, sparse.eye_array(7)), r"Factors.sparse has shape \(7, 7\)"),
    ],
)
def test_malformed_similarity(similarity, message):
    with pytest.raises(InvalidInput, match=message):
        assign(similarity)


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"load": 0}, "load must be at least 1"),
        ({"load": 1.5}, "load must be a whole number"),
        ({"load": [1, 2]}, r"one for each submission \(8\)"),
        ({"max_load": -1}, "max_load must be a whole number"),
        ({"method": "best"}, "method must be one of auto"),
        ({"subsets": 1}, "subsets must be a whole number of at least 2"),
        ({"method": "cycle", "subsets": 3}, 'use method="anneal"'),
        ({"seed": -1}, "seed must be"),
        ({"conflicts": np.ones((8, 7))}, r"conflicts has shape \(8, 7\)"),
        ({"authorship": np.eye(8) / 2}, "authorship must hold only true and false"),
        ({"reserves": np.arange(8) == 3}, "Reviewer 3 is a reserve but wrote a submission"),
        ({"reserves": [7]}, "one true or false for each reviewer"),
        ({"balance": [1, 2]}, "one finite grade for each submission"),
        ({"mutual": "no"}, "True or False"),
        ({"objective": "fair"}, '"total" or "maxmin"'),
    ],
)
def test_bad_keywords(keywords, message):
    with pytest.raises(InvalidInput, match=message):
        assign(scores(8), **keywords)


def refusal(similarity, **keywords):
    with pytest.raises(Infeasible) as caught:
        assign(similarity, **keywords)
    return caught.value


@pytest.mark.parametrize("method", METHODS)
def test_a_class_too_small_for_the_load(method):
    for size in range(1, 4 if method == "multi" else 6):
        error = refusal(scores(size), method=method)
        assert error.cause == "too_small"
        assert "Lower the load" in str(error)


def test_more_subsets_than_submissions():
    assert "9 subsets need at least 9 submissions" in str(refusal(scores(8), subsets=9))


@pytest.mark.parametrize("size", [8, 90])
def test_impossible_conflicts_name_the_submission(size):
    conflicts = np.zeros((size, size), dtype=bool)
    conflicts[2:, 5] = True
    error = refusal(scores(size), conflicts=conflicts)
    assert (error.cause, error.submissions) == ("conflicts", (5,))
    assert "Submission 5 needs a load of 3, but conflicts leave only 2" in str(error)


@pytest.mark.parametrize("size", [8, 90])
def test_caps_too_low(size):
    error = refusal(scores(size), max_load=2)
    assert error.cause == "capacity"
    assert f"only {2 * size} of the {3 * size} reviews" in str(error)


@pytest.mark.parametrize("size", [10, 90])
def test_submissions_that_compete_for_the_same_few_reviewers_are_named(size):
    conflicts = np.zeros((size, size), dtype=bool)
    conflicts[1:, 4:7] = True
    error = refusal(scores(size), load=1, max_load=2, conflicts=conflicts)
    assert (error.cause, error.submissions) == ("capacity", (4, 5, 6))


def test_an_odd_class_with_no_slack_is_told_to_use_three_subsets():
    with pytest.raises(Infeasible, match="use three subsets"):
        assign(scores(41), max_load=3)
    assert len(assign(scores(41), max_load=3, subsets=3).pairs) == 123


def test_a_mask_is_not_ignored():
    with pytest.raises(InvalidInput, match="masked entries"):
        assign(np.ma.masked_greater(scores(8), 0.9))


def test_compare_takes_no_method():
    with pytest.raises(InvalidInput, match="leave out method"):
        compare(scores(8), method="multi")
