"""Whatever anyone enters, no pair is likelier than the cap."""

from fractions import Fraction

import numpy as np
import pytest
from scipy import sparse
from scipy.optimize import linprog
from scipy.stats import binom

from spassign import Infeasible, InvalidInput, assign, compare
from spassign.chance import lottery
from spassign.chance.rounding import draw
from spassign.matching.network import Arcs, Matching, Network
from tests.spassign.assigning.classes import (
    DEFAULT,
    METHODS,
    check,
    loads,
    matrix,
    mutual_pairs,
    no_expertise,
    scores,
    teams,
)

FRIENDS = [(0, 1), (1, 0), (2, 3), (3, 4), (4, 2), (3, 2), (4, 3), (2, 4)]  # A pair and a ring.


def colluding(rows, columns=None, authors=range(5)):
    """Scores in which the friends, who wrote the first five submissions, want each other's."""
    similarity = scores(rows, columns)
    for friend, work in FRIENDS:
        similarity[authors[friend], work] = 1e6
    return similarity


def fractional_optimum(similarity, cap, load=3):
    reviewers, submissions = np.nonzero(~np.eye(len(similarity), dtype=bool))
    each = sparse.eye_array(len(similarity), format="csc")
    rows = sparse.vstack([each[:, reviewers], each[:, submissions]])
    gains = similarity[reviewers, submissions]
    return -linprog(-gains, A_eq=rows, b_eq=np.full(rows.shape[0], load), bounds=(0, cap)).fun


CLASSES = {
    "the app's default": (colluding(16), DEFAULT),
    "mutual reviews allowed": (colluding(14), {"method": "many", "max_chance": 0.3}),
    "two subsets": (colluding(14), {**DEFAULT, "method": "cycle", "load": 1}),
    "teams and staff": (
        colluding(21, 12, authors=[0, 1, 3, 5, 6]),
        {**DEFAULT, **teams([1, 2, 2] * 4, staff=1), "load": 2},
    ),
    "conflicts, caps and avoid": (
        colluding(18),
        {
            **DEFAULT,
            "load": [1, 2] * 9,
            "max_load": 3,
            "conflicts": np.triu(scores(18, seed=1) < 0.15, 5),
            "avoid": np.tril(scores(18, seed=2) < 0.3, -5),
        },
    ),
    "no expertise": (no_expertise(14), DEFAULT),
}


@pytest.mark.slow
@pytest.mark.parametrize("name", CLASSES)
def test_friends_who_do_their_worst_stay_within_the_cap(name):
    (similarity, keywords), seeds = CLASSES[name], 60
    results = [assign(similarity, seed=seed, **keywords) for seed in range(seeds)]
    cap, counts = keywords["max_chance"], sum(matrix(result).astype(int) for result in results)
    assert {result.max_chance for result in results} == {cap}
    for result in results[:10]:
        check(result, **{"load": 3, **keywords})
        assert keywords.get("mutual", True) or not mutual_pairs(result, keywords.get("authorship"))
    # Any pair at twice the cap would pass this line more often than not.
    assert counts.max() <= binom.isf(1e-4, seeds, cap)
    if name in ("the app's default", "mutual reviews allowed"):
        assert np.mean([counts[pair] for pair in FRIENDS]) / seeds == pytest.approx(cap, abs=0.06)


@pytest.mark.parametrize("size", [9, 20, 80])
def test_the_coin_alone_decides_between_two_directions_with_no_pair_in_common(size, monkeypatch):
    """This is the bound itself, with no sampling: each share is at most twice the cap, once."""
    drawn, rng = [], lottery.Problem.rng

    def spy(network, shares, generator):
        drawn.append(dict(zip(shares.keys, shares.flow / network.units, strict=True)))
        return draw(network, shares, generator)

    monkeypatch.setattr(lottery, "draw", spy)
    for side in (0, 1):
        coin = type("Coin", (), {"integers": lambda self, _, side=side: side})()
        monkeypatch.setattr(
            lottery.Problem, "rng", lambda p, use, coin=coin: coin if use == "coin" else rng(p, use)
        )
        cap = assign(colluding(size), **DEFAULT).max_chance
    heads, tails = drawn
    assert not heads.keys() & tails.keys()
    assert max(*heads.values(), *tails.values()) == 2 * cap


def test_a_draw_has_exactly_the_shares_as_its_chances():
    shares = np.array([[3, 2, 2], [1, 5, 1], [3, 0, 4]])  # In sevenths.
    none = np.empty(0, dtype=np.int64)
    network = Network((3, 3), np.repeat([1, -1], 3), Arcs(none, none, none, none))
    matching = Matching.unpriced(np.arange(9), shares.ravel(), nodes=6)
    rng, scaled = np.random.default_rng(0), network.scaled(7, np.full(3, 7))
    keys = np.array([draw(scaled, matching, rng) for _ in range(2000)])
    assert (np.sort(keys % 3) == range(3)).all()
    assert np.bincount(keys.ravel()) / 2000 == pytest.approx(shares.ravel() / 7, abs=0.03)


@pytest.mark.parametrize(("size", "cap"), [(20, Fraction(1, 2)), (90, Fraction(3, 10))])
def test_the_expected_total_is_the_best_that_the_cap_allows(size, cap, monkeypatch):
    similarity, expected = scores(size), []

    def spy(network, shares, generator):
        expected.append(similarity.flat[shares.keys] @ shares.flow / network.units)
        return draw(network, shares, generator)

    monkeypatch.setattr(lottery, "draw", spy)
    result = assign(similarity, method="many", max_chance=float(cap))
    assert expected == [pytest.approx(fractional_optimum(similarity, float(cap)))]
    assert result.optimum == assign(similarity, method="many").total
    assert result.prices == {"chance": pytest.approx(result.optimum - result.total)}


def test_fitting_the_circle_wins_back_most_of_what_it_costs(monkeypatch):
    similarity = scores(100) ** 8
    fitted = [assign(similarity, seed=seed, **DEFAULT).total for seed in range(6)]
    monkeypatch.setattr(lottery, "MOST_PAIRS_TO_FIT", 0)
    plain = [assign(similarity, seed=seed, **DEFAULT).total for seed in range(6)]
    best = fractional_optimum(similarity, 0.25)
    assert best - np.mean(fitted) < (best - np.mean(plain)) / 2


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("balance", [None, np.arange(40)])
def test_every_method_takes_a_cap(method, balance):
    result = assign(colluding(40), method=method, max_chance=0.25, mutual=False, balance=balance)
    check(result, 3)
    assert (loads(result) == 3).all()
    assert (result.max_chance, result.mutual, mutual_pairs(result)) == (0.25, False, 0)


@pytest.mark.parametrize(
    ("size", "cap", "mutual"),
    [
        (4, 1, True),
        (5, 3 / 4, True),
        (6, 3 / 5, True),
        (7, 1 / 2, False),
        (8, 1 / 2, False),
        (9, 3 / 8, False),
        (11, 3 / 10, False),
        (12, 3 / 10, False),
        (13, 1 / 4, False),
        (14, 1 / 4, False),
    ],
)
def test_a_small_class_gets_the_lowest_cap_that_it_allows(size, cap, mutual):
    result = assign(scores(size), **DEFAULT)
    check(result, 3)
    assert (result.max_chance, result.mutual, mutual_pairs(result) > 0) == (cap, mutual, mutual)


@pytest.mark.parametrize(("mutual", "named"), [(True, "0.3334"), (False, "0.375")])
def test_a_cap_too_low_names_the_lowest_that_works(mutual, named):
    keywords = {"method": "many", "mutual": mutual}
    with pytest.raises(Infeasible, match=f"lowest that works is {named}") as caught:
        assign(scores(10), max_chance=0.25, **keywords)
    assert caught.value.cause == "chance"
    for cap in (float(named), caught.value.lowest_chance):
        assert assign(scores(10), max_chance=cap, **keywords).max_chance == cap
    with pytest.raises(Infeasible, match="too low"):
        assign(scores(10), max_chance=float(named) - 0.001, **keywords)


def test_without_loosen_mutual_reviews_are_never_let_in():
    with pytest.raises(Infeasible) as caught:
        assign(scores(6), method="many", max_chance=0.9, mutual=False)
    assert caught.value.cause == "mutual"


def test_the_lowest_cap_is_exact_in_a_class_too_large_to_list():
    conflicts = np.zeros((200, 200), dtype=bool)
    conflicts[7:, 100] = True
    result = assign(scores(200), **{**DEFAULT, "mutual": True}, conflicts=conflicts)
    check(result, 3, conflicts=conflicts)
    assert result.max_chance == 3 / 7


@pytest.mark.parametrize("seed", range(30))
def test_the_default_assigns_any_class_that_can_be_assigned_and_as_evenly(seed):
    rng = np.random.default_rng(seed)
    keywords = teams(rng.integers(1, 2 + seed % 4, rng.integers(4, 16)), staff=seed % 3)
    shape = keywords["authorship"].shape
    keywords |= {"conflicts": rng.random(shape) < seed % 5 / 20, "load": rng.integers(1, 4)}
    similarity = scores(*shape)
    try:
        plain = assign(similarity, method="many", **keywords)
    except Infeasible:
        with pytest.raises(Infeasible):
            assign(similarity, **DEFAULT, **keywords)
        return
    result = assign(similarity, **DEFAULT, **keywords)
    check(result, **keywords)
    for kind in (keywords["reserves"], ~keywords["reserves"]):
        assert sorted(loads(result)[kind]) == sorted(loads(plain)[kind])
    assert result.mutual or not mutual_pairs(result, keywords["authorship"])


def test_reserves_are_not_capped_and_are_not_used_to_lower_the_cap():
    assert assign(scores(10, 9), **DEFAULT, **teams([1] * 9, staff=1)).max_chance == 3 / 8
    conflicts = np.zeros((31, 30), dtype=bool)
    conflicts[:30, 0] = True
    result = assign(scores(31, 30), load=1, conflicts=conflicts, **DEFAULT, **teams([1] * 30, 1))
    assert result.max_chance == 0.25
    assert result.pairs[result.pairs[:, 0] == 30].tolist() == [[30, 0]]


def test_pairs_to_avoid_get_no_share():
    avoid = matrix(assign(scores(30), method="many"))
    result = assign(scores(30), avoid=avoid, **DEFAULT)
    assert not (matrix(result) & avoid).any()
    assert sum(result.prices.values()) == pytest.approx(result.optimum - result.total)


def test_pairs_that_had_no_chance():
    every = np.argwhere(np.ones((30, 30)))
    assert assign(scores(30)).had_no_chance(every).all()
    result = assign(colluding(30), **DEFAULT)
    spare = result.had_no_chance(every).reshape(30, 30)
    assert not spare[tuple(np.transpose(FRIENDS))].any()
    assert not (spare & (matrix(result) | matrix(result).T | spare.T)).any()
    assert spare.sum() == 30 * 29 / 2 - 30 * 6
    assert result.had_no_chance([]).shape == (0,)
    with pytest.raises(InvalidInput, match="30 reviewers"):
        result.had_no_chance([(30, 0)])


@pytest.mark.parametrize(("size", "error"), [(20, 1e-9), (400, 0.01)])
def test_the_total_of_a_random_assignment(size, error):
    similarity = scores(size) ** 2
    expected = 3 * size * similarity[~np.eye(size, dtype=bool)].mean()
    np.fill_diagonal(similarity, -1e200)
    assert assign(similarity, method="many").random_total == pytest.approx(expected, rel=error)


def test_compare_gives_what_assign_gives():
    keywords = {"max_chance": 0.25, "mutual": False, "loosen": True, "load": 2}
    rows = {row.method: row for row in compare(scores(14), many=True, **keywords).rows}
    for method in ("many", "multi", "random"):
        row, result = rows[method], assign(scores(14), method=method, **keywords)
        assert (row.kept, row.max_chance, row.mutual) == (result.kept, result.max_chance, False)
    assert "many" not in {row.method for row in compare(scores(8), load=1).rows}
    assert compare(scores(4), many=True).recommended.method == "many"


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"max_chance": 0.25, "objective": "maxmin"}, "Leave out either"),
        *(({"max_chance": cap}, "from 0.01 to 1") for cap in (0, 25, np.nan, "1/4", True)),
        ({"loosen": "yes"}, "loosen must be True or False"),
    ],
)
def test_bad_keywords(keywords, message):
    with pytest.raises(InvalidInput, match=message):
        assign(scores(20), **keywords)
