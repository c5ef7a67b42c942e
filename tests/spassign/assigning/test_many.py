"""Method "many" matches first, and then gives each student or team a subset."""

import numpy as np
import pytest

from spassign import InvalidInput, assign
from tests.spassign.assigning.classes import check, matrix, no_expertise, scores, sizes, teams


@pytest.mark.parametrize(("size", "count"), [(4, 4), (30, 30), (100, 100), (230, 100)])
def test_each_student_has_a_subset_up_to_a_hundred_and_nothing_is_lost(size, count):
    result = assign(scores(size), method="many")
    check(result, 3)
    assert (result.method, result.subset_count, result.kept) == ("many", count, 1)
    assert np.ptp(sizes(result)) <= 1


def test_it_adds_subsets_if_the_pairs_need_them():
    assert assign(scores(40), method="many", subsets=9).subset_count == 9
    result = assign(scores(40), method="many", subsets=2)
    check(result, 3)
    assert 2 < result.subset_count <= 7
    assert result.kept == 1


def test_the_numbers_of_subsets_do_not_follow_the_roster():
    subsets = assign(no_expertise(50), method="many").submission_subset
    assert abs(np.corrcoef(subsets, np.arange(50))[0, 1]) < 0.5


def test_teams_and_staff():
    keywords = teams([1, 2, 3, 4], staff=1)
    result = assign(scores(11, 4), method="many", **keywords)
    check(result, 3, **keywords)
    assert (result.subset_count, result.reviewer_subset[-1]) == (4, -1)


def test_nobody_reviews_the_other_work_of_a_coauthor():
    authorship, similarity = np.eye(12, dtype=bool), scores(12)
    authorship[0, 1] = True
    similarity[1, 0] = 100
    result = assign(similarity, method="many", authorship=authorship)
    check(result, 3, authorship)
    assert result.subset_count == 11


def test_options_are_not_hindered_by_the_partition():
    similarity = scores(120) + scores(120).T
    avoid = matrix(assign(similarity, method="many"))
    options = {"avoid": avoid, "mutual": False, "objective": "maxmin"}
    few, many = (assign(similarity, method="many", subsets=n, **options) for n in (7, 120))
    check(few, 3)
    assert few.pairs.tolist() == many.pairs.tolist()
    assert not (matrix(few) & (avoid | matrix(few).T)).any()
    assert set(few.prices) == {"avoid", "mutual", "maxmin"}


def test_balance_is_refused():
    with pytest.raises(InvalidInput, match="Leave out balance"):
        assign(scores(10), method="many", balance=np.arange(10))
