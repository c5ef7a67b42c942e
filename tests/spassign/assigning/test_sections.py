"""Reviews only within sections, or only across them."""

import tracemalloc

import numpy as np
import pytest

from spassign import Factors, Infeasible, InvalidInput, assign, compare, verify
from tests.spassign.assigning.classes import (
    DEFAULT,
    METHODS,
    check,
    linear_program,
    loads,
    matrix,
    scores,
    teams,
)


def sections(*sizes):
    section = np.random.default_rng(0).permutation(np.repeat(np.arange(len(sizes)), sizes))
    return section, section


@pytest.mark.parametrize("within", [True, False])
@pytest.mark.parametrize("sizes", [(8, 6, 10), (40, 24, 32)])
def test_the_matching_is_the_best_that_the_sections_allow(sizes, within):
    rule = {"sections": sections(*sizes), "within_sections": within}
    section, similarity = rule["sections"][0], scores(sum(sizes))
    allowed = ((section[:, None] == section) == within) & ~np.eye(sum(sizes), dtype=bool)
    result = assign(similarity, method="many", **rule)
    assert verify(result, load=3, **rule).ok
    assert result.total == result.optimum
    assert result.total == pytest.approx(linear_program(similarity, allowed, 3, 3, 3))
    assert result.random_total == pytest.approx(3 * similarity.mean(axis=0, where=allowed).sum())


@pytest.mark.parametrize("method", METHODS)
def test_every_method_splits_each_section_so_that_loads_stay_even(method):
    rule = {"sections": sections(8, 12, 20, 40)}
    result = assign(scores(80), method=method, objective="maxmin", **rule)
    assert verify(result, load=3, **rule).ok
    assert (loads(result) == 3).all()


@pytest.mark.parametrize(("sizes", "within"), [((13, 14, 15, 50), True), ((20, 20), False)])
def test_the_cap_holds_in_sections_just_large_enough(sizes, within):
    rule = {"sections": sections(*sizes), "within_sections": within}
    result = assign(scores(sum(sizes)), **DEFAULT, **rule)
    assert verify(result, load=3, max_load=3, **rule).ok
    assert (result.max_chance, result.mutual) == (0.25, False)
    assert not (matrix(result) & matrix(result).T).any()


def test_staff_in_no_section_fill_a_section_that_is_too_small():
    works = np.repeat([0, 1], [3, 10])
    keywords = {**teams([1] * 13, staff=1), "sections": (np.append(works, -1), works)}
    result = assign(scores(14, 13), method="many", **keywords)
    check(result, 3, **keywords)
    assert np.flatnonzero(matrix(result)[13]).tolist() == [0, 1, 2]
    with pytest.raises(Infeasible, match="the sections leave only 2") as caught:
        assign(scores(13), method="many", sections=(works, works))
    assert (caught.value.cause, caught.value.submissions) == ("sections", (0, 1, 2))


def test_compare_keeps_to_the_sections():
    rule = {"sections": sections(8, 8), "load": 2}
    row = compare(scores(16), **rule).recommended
    assert row.worst == assign(scores(16), **rule).worst != assign(scores(16), load=2).worst


@pytest.mark.slow
def test_neither_sections_nor_the_cap_need_a_mask():
    size = 6000
    factors = Factors(*np.random.default_rng(0).random((2, size, 8)))
    tracemalloc.start()
    try:
        result = assign(factors, load=1, sections=sections(*[300] * 20), **DEFAULT)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert result.max_chance == 0.25
    assert peak < size * size


@pytest.mark.parametrize(
    ("rule", "message"),
    [
        ({"sections": [0] * 8}, "two lists"),
        ({"sections": ([0] * 8, [0] * 7)}, r"sections\[1\] must be one number, or"),
        ({"sections": (["a"] * 8, [0] * 8)}, r"sections\[0\] must hold"),
        ({"sections": (0, 0), "within_sections": "no"}, "True or False"),
    ],
)
def test_bad_sections(rule, message):
    with pytest.raises(InvalidInput, match=message):
        assign(scores(8), **rule)
    assert not verify(assign(scores(8)), **rule).ok


def test_the_checker_finds_a_pair_that_breaks_the_rule():
    sound = [(0, 1), (1, 2)], [0, 1, 2], [0, 1, 2]
    rule = {"sections": ([0, 0, 1], [0, 0, 1])}
    assert verify(*sound, **rule).problems == (
        "Reviewer 1 of section 0 is assigned submission 2 of section 1, but reviews must be "
        "within sections.",
    )
    assert "Reviewer 0" in verify(*sound, **rule, within_sections=False).problems[0]
    assert verify(*sound, sections=([0, -1, 1], [0, 0, 1])).ok
