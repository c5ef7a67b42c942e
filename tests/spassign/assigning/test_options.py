import numpy as np
import pytest
from scipy import sparse

from spassign import Infeasible, assign
from tests.spassign.assigning.classes import (
    across,
    check,
    linear_program,
    loads,
    matrix,
    mutual_pairs,
    no_expertise,
    scores,
    sizes,
    teams,
)


def symmetric(size):
    return scores(size) + scores(size).T


def test_no_option_has_no_price():
    assert assign(scores(10)).prices == {}


@pytest.mark.parametrize("method", ["anneal", "random", "multi"])
def test_balance_undoes_a_partition_that_follows_the_grades(method):
    similarity = scores(84)
    plain = assign(similarity, method=method)
    grades = plain.submission_subset / plain.subset_count + scores(1, 84, seed=1)[0] / 2
    grades[:6] = np.nan
    result = assign(similarity, method=method, balance=grades)
    check(result, 3)
    means = [np.nanmean(grades[result.submission_subset == t]) for t in range(result.subset_count)]
    assert np.ptp(means) < 0.1 * np.nanstd(grades)
    assert np.ptp(sizes(result)) == 0
    assert result.prices == {"balance": pytest.approx(max(0, plain.total - result.total))}


def test_balance_spreads_the_extremes_and_not_just_the_mean():
    similarity = scores(40)
    first = assign(similarity).submission_subset == 0
    grades = np.full(40, 50.0)
    grades[first] = [0, 100] * 10
    subset = assign(similarity, balance=grades).submission_subset
    assert 4 <= (subset[grades == 100] == 0).sum() <= 6


@pytest.mark.parametrize("grade", [np.nan, 70])
def test_balance_with_nothing_to_go_on_is_free(grade):
    assert assign(scores(10), balance=[grade] * 10).prices == {"balance": 0}


def test_balance_gives_way_to_conflicts():
    conflicts = np.zeros((6, 6), dtype=bool)
    conflicts[[0, 1], [1, 2]] = True
    check(
        assign(scores(6), conflicts=conflicts, balance=[1, 1, 1, 0, 0, 0]), 3, conflicts=conflicts
    )


@pytest.mark.parametrize("size", [12, 13, 30, 100])
def test_no_two_people_review_each_other(size):
    plain, result = (assign(symmetric(size), subsets=2, mutual=mutual) for mutual in (True, False))
    check(result, 3)
    assert mutual_pairs(plain) > 0 == mutual_pairs(result)
    assert sorted(loads(result)) == sorted(loads(plain))
    assert result.prices == {"mutual": pytest.approx(plain.total - result.total)}


def test_mutual_reviews_are_between_people_and_not_teams():
    keywords = teams([1, 2, 2, 1] * 4)
    related = keywords["authorship"] @ symmetric(16)
    assert mutual_pairs(assign(related, **keywords), keywords["authorship"]) > 0
    assert mutual_pairs(assign(related, mutual=False, **keywords), keywords["authorship"]) == 0


def test_a_class_too_small_to_avoid_mutual_reviews():
    with pytest.raises(Infeasible, match="Allow mutual reviews") as caught:
        assign(scores(10), method="coloring", mutual=False)
    assert caught.value.cause == "mutual"
    assert caught.value.reviewers


@pytest.mark.parametrize("size", [20, 90])
def test_avoided_pairs_cost_exactly_what_conflicts_would(size):
    similarity = scores(size)
    plain = assign(similarity, subsets=2)
    result = assign(similarity, subsets=2, avoid=sparse.csr_array(matrix(plain)))
    allowed = across(result) & ~matrix(plain)
    assert not (matrix(result) & matrix(plain)).any()
    assert result.total == pytest.approx(linear_program(similarity, allowed, 3, 3, 3))
    assert result.prices == {"avoid": pytest.approx(plain.total - result.total)}


@pytest.mark.parametrize("similarity", [scores(80), no_expertise(80)])
def test_avoided_pairs_are_used_only_where_nothing_else_is_feasible(similarity):
    avoid = scores(80, seed=1) < 0.7
    avoid[:, 0] = True
    result = assign(similarity, method="random", avoid=avoid)
    assert (matrix(result) & avoid).sum() == 3
    assert (loads(result) == 3).all()


def test_a_small_class_is_split_anew_to_avoid_last_weeks_pairs():
    last_week = matrix(assign(scores(8), load=2, method="random"))
    last_week[0] = np.arange(8) < 4
    for seed in range(3):
        assert not (matrix(assign(scores(8), load=2, avoid=last_week, seed=seed)) & last_week).any()


@pytest.mark.parametrize("load", [1, 3])
def test_maxmin_lifts_the_worst_served_submission(load):
    knows, about = np.random.default_rng(0).dirichlet(np.full(4, 0.5), (2, 40))
    similarity = knows @ about.T
    plain = assign(similarity, load=load, subsets=2)
    result = assign(similarity, load=load, subsets=2, objective="maxmin")
    check(result, load)
    assert result.worst == pytest.approx((similarity * matrix(result)).sum(axis=0).min())
    assert result.worst > 1.05 * plain.worst
    assert (loads(result) == load).all()
    assert result.prices == {"maxmin": pytest.approx(plain.total - result.total)}
    if load == 1:
        higher = across(result) & (similarity > result.worst)
        assert not higher.any(axis=0).all() or linear_program(similarity, higher, 1, 1, 1) is None


def test_all_options_hold_together():
    keywords = teams([1, 2] * 12, staff=1)
    similarity, avoid = scores(37, 24) ** 4, scores(37, 24, seed=1) < 0.2
    options = {"balance": np.arange(24), "mutual": False, "avoid": avoid, "objective": "maxmin"}
    result = assign(similarity, **keywords, **options)
    check(result, 3, **keywords)
    assert list(result.prices) == ["balance", "avoid", "mutual", "maxmin"]
    assert mutual_pairs(result, keywords["authorship"]) == 0
    assert not (matrix(result) & avoid).any()
    assert loads(result).tolist() == [2] * 36 + [0]


def test_tied_scores_lose_their_mutual_pairs_in_a_few_rounds():
    topic, rounds = np.arange(300) % 5, []
    result = assign(
        topic[:, None] == topic, mutual=False, progress=lambda stage, _: rounds.append(stage)
    )
    pairs = set(map(tuple, result.pairs.tolist()))
    assert not pairs & {pair[::-1] for pair in pairs}
    assert result.kept == 1
    assert rounds.count("options") < 12
