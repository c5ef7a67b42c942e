from collections import Counter

import numpy as np
import pytest

from benchmarks.simulated_class import simulate
from spassign import InvalidInput, draw_standbys, top_up, verify


class Term:
    """A published class, with three staff and room for latecomers at the end of the arrays."""

    def __init__(self, seed, students=30, subsets=30, late=0):
        case = simulate(students, subsets, np.random.default_rng(seed))
        self.seed, self.students, self.size = seed, students, students + late
        self.pairs = case.reviews[:, :2].astype(int)
        self.standbys = draw_standbys(self.pairs, case.subsets, case.subsets, seed=seed)
        self.people = np.append(case.subsets, [-1] * (late + 3))
        self.works = self.people[: self.size]
        self.published = np.ones(len(self.pairs), bool)
        self.extra = ~self.published
        self.arrived = students

    def mend(self, absent=(), arrive=0, **options):
        self.arrived += arrive
        added = top_up(
            None,
            self.pairs,
            self.people,
            self.works,
            load=3,
            reserves=np.arange(len(self.people)) >= self.size,
            published=self.published,
            extra=self.extra,
            lapsed=np.isin(self.pairs[:, 0], absent),
            wanted=np.arange(self.size) < self.arrived,
            standbys=self.standbys,
            seed=self.seed,
            **options,
        )
        self.pairs = np.vstack([self.pairs, added.pairs])
        self.published = np.append(self.published, np.zeros(len(added.pairs), bool))
        self.extra = np.append(self.extra, added.extra)
        self.standbys = np.vstack([self.standbys, added.standbys])
        self.people, self.works = added.reviewer_subset, added.submission_subset
        return added

    def reviewers_of(self, work):
        return sorted(self.pairs[self.pairs[:, 1] == work, 0].tolist())


@pytest.mark.parametrize("subsets", [2, 7, 30])
@pytest.mark.parametrize("seed", range(3))
def test_nobody_is_asked_for_more_than_three_in_all(subsets, seed):
    term = Term(seed, subsets=subsets, late=8)
    for day in range(4):
        absent = np.arange(3 * day + 6)
        assert not len(term.mend(absent, arrive=2).unfilled)
    asked = Counter(term.pairs[~term.published & ~term.extra, 0].tolist())
    assert max(asked[student] for student in range(term.size)) == 3
    assert verify(term.pairs, term.people, term.works)
    assert not len(term.mend(absent).pairs)


def test_the_next_standby_who_has_not_lapsed_is_asked_and_then_staff():
    term = Term(0)
    first, second = term.standbys[term.standbys[:, 1] == 0, 0]
    reviewers = term.reviewers_of(0)
    for absent, expected in (([], {first}), ([first], {second}), ([first, second], {30, 31, 32})):
        added = Term(0).mend([reviewers[0], *absent]).pairs
        (asked,) = added[added[:, 1] == 0, 0]
        assert asked in expected


@pytest.mark.parametrize("subsets", [3, 20])
@pytest.mark.parametrize("seed", range(6))
def test_a_no_show_has_the_same_reviewers_as_if_they_had_reviewed(seed, subsets):
    for me in (0, 20):  # On time, and late.
        outcomes = []
        for skips in ([], [me]):
            term = Term(seed, 20, subsets, late=4)
            for absent in ([], [1, 2, 3], [1, 2, 3, 4, 5, 6, 21], [*range(1, 12), 21]):
                term.mend([*absent, *skips], arrive=1, subset_count=subsets + 4 * (subsets == 20))
            own = np.flatnonzero(term.works == term.works[me])
            outcomes.append(([term.reviewers_of(work) for work in own], len(term.pairs)))
        assert outcomes[0][0] == outcomes[1][0]
        assert outcomes[0][1] != outcomes[1][1]


def test_draws_follow_ids_and_not_places():
    def staff_asked(ids):
        added = top_up(
            None,
            [],
            [0, 1, *[-1] * len(ids)],
            [0, 1],
            load=[2, 0],
            reserves=[False, False, *[True] * len(ids)],
            available=[False, False, *(each != 10 for each in ids)],
            standbys=[],
            ids=([1, 2, *ids], [7, 8]),
        )
        return {ids[person - 2] for person in added.pairs[:, 0]}

    assert staff_asked([10, 11, 12, 13, 14]) == staff_asked([14, 13, 12, 11])


def test_latecomers_get_subsets_of_their_own_and_no_mutual_pairs():
    term = Term(0, late=2)
    term.mend(arrive=1, subset_count=32)
    term.mend(arrive=1, subset_count=32)
    assert term.works[30:].tolist() == [30, 31]
    late = {tuple(pair) for pair in term.pairs[~term.published].tolist()}
    assert len(late) >= 11
    assert not any((work, person) in late for person, work in late)
    assert [len(term.reviewers_of(work)) >= 3 for work in (30, 31)] == [True, True]


def test_every_classmate_is_as_likely_to_get_late_work():
    counts = Counter()
    for seed in range(150):
        term = Term(seed, 15, 15, late=1)
        term.mend(arrive=1, subset_count=16)
        counts.update(term.reviewers_of(15))
    assert len(counts) == 15
    assert max(counts.values()) < 150 * 3 / 15 * 1.6


def test_lists_keep_to_the_rules():
    case = simulate(100, 100, np.random.default_rng(0))
    pairs, conflicts = case.reviews[:, :2].astype(int), np.tri(100, k=-60, dtype=bool)
    conflicts[tuple(pairs.T)] = False
    standbys = draw_standbys(
        pairs,
        case.subsets,
        case.subsets,
        conflicts=conflicts,
        prefer=lambda rows: rows.sum(axis=1) % 2 == 1,
        mutual=False,
    )
    everything = {*map(tuple, pairs.tolist()), *map(tuple, standbys.tolist())}
    assert verify(np.vstack([pairs, standbys]), case.subsets, case.subsets, conflicts=conflicts)
    assert not any((work, person) in everything for person, work in standbys.tolist())
    assert np.mean(standbys.sum(axis=1) % 2) > 0.9
    assert len(standbys) >= 0.97 * (3 * 100 - 30)
    assert np.bincount(standbys[:, 0]).max() == np.bincount(standbys[:, 1]).max() == 3


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"standbys": None}, "either similarity or standbys"),
        ({"standbys": [(0, 9)]}, "names submission 9"),
        ({"standbys": [], "ids": ([1, 1], [1, 2])}, "2 different integers"),
    ],
)
def test_bad_input_names_its_cause(options, message):
    with pytest.raises(InvalidInput, match=message):
        top_up(None, [(0, 1)], [0, 1], [0, 1], load=1, **options)
