import numpy as np
import pytest

from spassign import Infeasible, assign, compare
from tests.spassign.assigning.classes import check, no_expertise, scores, sizes, teams


def sharp(size):
    return scores(size) ** 20


def test_auto_takes_the_planned_subsets_that_lose_one_percent():
    result = assign(sharp(90))
    assert result.method == "anneal"
    assert result.kept >= 0.99 > assign(sharp(90), subsets=result.subset_count - 1).kept
    assert assign(1 + scores(90)).subset_count == 2


@pytest.mark.parametrize(("size", "count"), [(12, 2), (44, 2), (45, 3)])
def test_auto_keeps_fifteen_submissions_in_a_subset(size, count):
    assert assign(sharp(size)).subset_count == count


@pytest.mark.parametrize(("size", "load", "count"), [(30, 3, 4), (4, 3, 4), (3, 2, 3), (5, 4, 5)])
def test_a_floor_on_subsets_wins_over_that(size, load, count):
    result = assign(sharp(size), load=load, min_subsets=4)
    check(result, load)
    assert result.subset_count == count


@pytest.mark.parametrize("count", [2, 3, 5, 9, 23])
def test_annealing_makes_any_number_of_subsets(count):
    result = assign(sharp(23), method="anneal", subsets=count)
    check(result, 3)
    assert result.subset_count == count
    assert np.ptp(sizes(result)) <= 1


@pytest.mark.parametrize(
    "options", [{}, {"mutual": False, "objective": "maxmin", "min_subsets": 4}]
)
def test_each_row_is_what_assign_gives(options):
    similarity = sharp(24)
    comparison = compare(similarity, load=2, seed=5, **options)
    assert {row.method for row in comparison.rows} == {
        "random",
        "cycle",
        "coloring",
        "multi",
        "anneal",
    }
    assert comparison.recommended in comparison.rows
    for row in comparison.rows:
        how = {
            "method": row.method,
            "subsets": row.subset_count if row.method == "anneal" else None,
        }
        result = assign(
            similarity, load=2, seed=5, **options, **({} if row is comparison.recommended else how)
        )
        assert (row.kept, row.worst) == (result.kept, result.worst)
        assert (row.subset_count, row.smallest_subset) == (result.subset_count, sizes(result).min())


def test_compare_with_teams_and_no_expertise():
    comparison = compare(no_expertise(21, 8), **teams([1, 2, 3, 4] * 2, staff=1))
    assert "components" in {row.method for row in comparison.rows}
    assert {row.kept for row in comparison.rows} == {1}
    assert comparison.recommended.subset_count == 2


def test_compare_leaves_out_what_is_infeasible():
    assert {row.subset_count for row in compare(scores(5), min_subsets=4).rows} == {3, 4, 5}
    with pytest.raises(Infeasible):
        compare(scores(5))


@pytest.mark.parametrize("function", [assign, compare])
def test_progress_rises_to_one_through_named_stages(function):
    reports = []
    function(
        sharp(75), load=2, balance=np.arange(75), progress=lambda *report: reports.append(report)
    )
    stages, fractions = zip(*reports, strict=True)
    assert set(stages) == {"optimum", "partition", "matching", "options"}
    assert list(fractions) == sorted(fractions)
    assert (fractions[0], fractions[-1]) == (0, 1)
    assert np.diff(fractions).max() < 0.35
