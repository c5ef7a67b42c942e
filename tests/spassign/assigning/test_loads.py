"""Every size of class, teams and reserves."""

import numpy as np
import pytest

from spassign import Infeasible, assign
from tests.spassign.assigning.classes import (
    METHODS,
    check,
    loads,
    no_expertise,
    scores,
    sizes,
    teams,
)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("load", [1, 3])
def test_every_size_of_class(method, load):
    for size in [*range(2 * load, 2 * load + 10), 31]:
        result = assign(scores(size, seed=size), load=load, method=method)
        check(result, load)
        assert np.ptp(sizes(result)) <= 1
        if size % 2 and result.subset_count == 2:
            assert np.sort(loads(result) - load).tolist() == (
                [-1] * load + [0] * (size - 2 * load) + [1] * load
            )
        else:
            assert (loads(result) == load).all()


@pytest.mark.parametrize("size", [9, 10, 81])
def test_reserves_take_the_difference_and_no_more_however_expert(size):
    similarity = scores(size + 2, size)
    similarity[size:] += 10
    result = assign(similarity, method="anneal", **teams([1] * size, staff=2))
    check(result, 3)
    assert result.reviewer_subset[size:].tolist() == [-1, -1]
    assert loads(result)[:size].max() == 3
    assert sorted(loads(result)[size:]) == ([1, 2] if size % 2 else [0, 0])
    if size % 2 == 0:
        assert result.optimum == pytest.approx(assign(similarity[:size]).optimum)


def test_a_tiny_class_leans_on_reserves():
    with pytest.raises(Infeasible, match="add reserves"):
        assign(scores(4))
    result = assign(scores(5, 4), **teams([1] * 4, staff=1))
    check(result, 3)
    assert loads(result).tolist() == [2, 2, 2, 2, 4]


def test_reserves_wait_until_explicit_caps_are_used_up():
    result = assign(scores(11, 10), max_load=[2] * 10 + [50], **teams([1] * 10, staff=1))
    assert loads(result).tolist() == [2] * 10 + [10]


@pytest.mark.parametrize("method", METHODS)
def test_rows_may_come_in_any_order_among_people_who_wrote_nothing(method):
    keywords, order = teams([1] * 16, staff=2), np.random.default_rng(0).permutation(18)
    keywords = {name: value[order] for name, value in keywords.items()}
    similarity = scores(18, 16)
    result = assign(similarity[order], load=1, method=method, **keywords)
    check(result, 1, **keywords)
    assert loads(result).tolist() == (order < 16).tolist()
    assert result.optimum == pytest.approx(assign(similarity[:16], load=1).optimum)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("seed", range(4))
def test_teams_stay_together_and_share_the_work(method, seed):
    members = np.random.default_rng(seed).integers(1, 5, 5 + 4 * seed)
    people, keywords = members.sum(), teams(members)
    # Some people are expert in everything, and must not be given everything.
    similarity = scores(people, len(members)) + 5 * scores(people, 1, seed=1)
    result = assign(similarity, method=method, **keywords)
    check(result, 3, **keywords)
    assert np.ptp(sizes(result)) <= 1
    for subset in range(result.subset_count):
        assert np.ptp(loads(result)[result.reviewer_subset == subset]) <= 1
    assert np.ptp(loads(result)) <= 2


@pytest.mark.parametrize("method", ["auto", "random", "coloring"])
@pytest.mark.parametrize("members", [(1, 1, 2, 2), (4, 1, 1, 1), (3, 3), (1, 1, 1, 1, 2)])
def test_lumpy_teams_are_split_so_that_each_side_can_review_the_other(method, members):
    for seed in range(3):
        keywords = teams(members)
        check(
            assign(no_expertise(sum(members), len(members)), method=method, seed=seed, **keywords),
            3,
            **keywords,
        )


def test_people_are_spread_over_the_subsets_so_that_staff_are_spared():
    keywords = teams([2, 4] * 10, staff=1)
    for seed in range(4):
        assert loads(assign(no_expertise(61, 20), seed=seed, **keywords)).tolist() == [1] * 60 + [0]


def test_conflicts_are_put_inside_subsets_when_nothing_else_works():
    conflicts = np.zeros((6, 6), dtype=bool)
    conflicts[[0, 1, 4], [1, 2, 5]] = True
    for seed in range(4):
        result = assign(scores(6, seed=seed), conflicts=conflicts, seed=seed)
        assert result.submission_subset.tolist() in ([0, 0, 0, 1, 1, 1], [1, 1, 1, 0, 0, 0])


def test_others_cover_for_somebody_whose_conflicts_leave_them_little_to_do():
    conflicts = np.zeros((80, 80), dtype=bool)
    conflicts[0] = True
    result = assign(scores(80), method="multi", conflicts=conflicts)
    assert np.bincount(loads(result)).tolist() == [1, 0, 0, 76, 3]


def test_the_only_reviewers_allowed_take_on_as_much_as_it_takes():
    conflicts = np.ones((80, 80), dtype=bool)
    conflicts[:8] = False
    result = assign(scores(80), load=1, method="multi", conflicts=conflicts)
    assert loads(result).tolist() == [10] * 8 + [0] * 72


def test_prolific_authors_can_be_left_out():
    authorship = np.vstack([np.eye(12, dtype=bool), np.ones(12, dtype=bool)])
    similarity = scores(13, 12)
    with pytest.raises(Infeasible, match="max_authored") as caught:
        assign(similarity, authorship=authorship, method="components")
    assert caught.value.cause == "indivisible"
    result = assign(similarity, authorship=authorship, method="components", max_authored=3)
    assert loads(result).tolist() == [3] * 12 + [0]
    assert result.reviewer_subset[12] == -1


def test_the_optimum_still_counts_those_who_are_left_out():
    authorship = np.vstack([np.eye(12, dtype=bool), np.arange(12) < 2])
    similarity = scores(13, 12) + 5 * (np.arange(13) == 12)[:, None]
    keywords = {"authorship": authorship, "max_load": 4}
    result = assign(similarity, max_authored=1, **keywords)
    assert result.optimum == pytest.approx(assign(similarity, **keywords).optimum)
    assert loads(result)[12] == 0


@pytest.mark.parametrize("count", [2, 3])
def test_co_authors_subsets_have_equal_numbers_of_submissions(count):
    written = [6, 4, 3, 3, 2, 2, 1, 1, 1, 1]
    authorship = np.repeat(np.repeat(np.eye(10, dtype=bool), written, axis=1), 3, axis=0)
    result = assign(scores(30, 24), authorship=authorship, subsets=count)
    check(result, 3, authorship)
    assert sizes(result).tolist() == [24 // count] * count


def test_reviews_kept_within_sections_are_still_shared_evenly():
    section = np.random.default_rng(0).permutation(60) // 6
    conflicts = section[:, None] != section
    result = assign(no_expertise(60), load=2, conflicts=conflicts)
    check(result, 2, conflicts=conflicts)
    assert (loads(result) == 2).all()
