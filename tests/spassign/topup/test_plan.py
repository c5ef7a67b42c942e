import numpy as np
import pytest

from spassign.checker import verify
from spassign.errors import InvalidInput
from spassign.topup import top_up

# Nine students in three subsets (i % 3), two people who have not handed in, and two staff.
LATE, TEAMMATE, STAFF = 9, 10, (11, 12)
SHAPE = 13, 10
PAIRS = [(person, (person + step) % 9) for person in range(9) for step in (1, 2)]
PEOPLE = [0, 1, 2] * 3 + [-1] * 4
ON_TIME = np.arange(10) < LATE


def marked(*pairs):
    matrix = np.zeros(SHAPE)
    matrix[tuple(zip(*pairs, strict=True))] = 1
    return matrix


def mend(lapsed=(), added=(), extra=(), similarity=None, dropped=(), **options):
    pairs = [*PAIRS, *added, *extra]
    arguments = {
        "reviewer_subset": PEOPLE,
        "submission_subset": PEOPLE[:10],
        "load": 2,
        "reserves": np.isin(range(13), STAFF),
        "available": ~np.isin(range(13), dropped),
        "wanted": ON_TIME,
        "published": [pair in PAIRS for pair in pairs],
        "lapsed": [pair in lapsed for pair in pairs],
        "extra": [pair in extra for pair in pairs],
    }
    return top_up(
        np.zeros(SHAPE) if similarity is None else similarity, pairs, **arguments | options
    )


def new(result):
    return sorted(map(tuple, result.pairs.tolist()))


def test_a_whole_assignment_needs_nothing():
    result = mend()
    assert result.pairs.shape == (0, 2)
    assert result.unfilled.tolist() == []


def test_a_lapsed_review_goes_to_the_best_student_who_may_take_it():
    similarity = np.zeros(SHAPE)
    similarity[[0, 3, 8, 7, LATE, STAFF[0], 1], 0] = 9  # None of these may take it.
    similarity[4, 0] = 1
    result = mend([(8, 0)], similarity=similarity, conflicts=marked((1, 0)))
    assert new(result) == [(4, 0)]
    assert result.extra.tolist() == [False]


def test_a_no_show_is_not_asked_again_unless_the_work_was_withdrawn():
    lapsed, similarity = [(8, 0), (4, 5)], marked((4, 0))
    assert (4, 0) not in new(mend(lapsed, similarity=similarity))
    assert new(mend(lapsed, similarity=similarity, wanted=ON_TIME & (np.arange(10) != 5))) == [
        (4, 0)
    ]


def test_an_even_spread_comes_before_expertise():
    similarity = marked((4, 0), (4, 3)) * 9 + marked((5, 3))
    assert new(mend([(8, 0), (1, 3)], similarity=similarity)) == [(4, 0), (5, 3)]


def test_staff_share_what_exceeds_max_extra():
    lapsed = [(7, 0), (8, 0), (1, 3), (2, 3)]
    for max_extra, reviewers in ((1, [4, 5, 11, 12]), (2, [4, 4, 5, 5]), (0, [11, 11, 12, 12])):
        result = mend(lapsed, max_extra=max_extra)
        assert [reviewer for reviewer, _ in new(result) if _ in (0, 3)] == reviewers


def test_earlier_top_ups_count_against_max_extra_in_their_own_subset_only():
    options = {"similarity": marked((4, 0)), "max_extra": 1}
    assert (4, 0) not in new(mend([(8, 0), (1, 3)], added=[(4, 3)], **options))
    assert new(mend([(8, 0), (1, 2)], added=[(4, 2)], **options)) == [(4, 0)]


def test_staff_are_still_asked_after_being_taken_off_a_review():
    result = mend([(8, 0), (1, 3), (11, 3)], added=[(11, 3)], dropped=[12], max_extra=0)
    assert new(result) == [(11, 0)]
    assert result.unfilled.tolist() == [3]


def test_what_nobody_can_take_is_unfilled():
    result = mend([(8, 0)], dropped=[1, 2, 4, 5, *STAFF])
    assert (new(result), result.unfilled.tolist()) == ([], [0])


def test_equal_reviewers_are_chosen_by_the_seed():
    assert {new(mend([(8, 0)], seed=seed))[0][0] for seed in range(30)} == {1, 2, 4, 5}


def test_a_latecomer_joins_the_smallest_subset_and_gives_and_gets_the_load():
    similarity = marked((LATE, 0), (LATE, 4), (LATE, 2), (3, LATE), (7, LATE), (5, LATE))
    result = mend(similarity=similarity, wanted=np.arange(10) != 8)
    assert result.reviewer_subset[LATE] == result.submission_subset[LATE] == 2
    assert new(result) == [(3, LATE), (7, LATE), (LATE, 0), (LATE, 4)]
    assert result.extra.tolist() == (result.pairs[:, 0] == LATE).tolist()


def test_a_late_team_shares_a_subset_and_the_load():
    authorship = np.eye(*SHAPE) + marked((TEAMMATE, LATE))
    result = mend(added=[(TEAMMATE, 0)], authorship=authorship, wanted=None)
    assert result.reviewer_subset[[LATE, TEAMMATE]].tolist() == [1, 1]
    assert sorted(result.pairs[result.extra, 0]) == [LATE, TEAMMATE]
    subsets = result.reviewer_subset, result.submission_subset
    assert verify([*PAIRS, (TEAMMATE, 0), *new(result)], *subsets, authorship=authorship)


def test_late_work_follows_an_author_who_has_a_subset():
    result = mend(authorship=np.eye(*SHAPE) + marked((5, LATE)), wanted=None)
    assert result.submission_subset[LATE] == result.reviewer_subset[LATE] == 2


@pytest.mark.parametrize(
    "options",
    [
        {"added": [(LATE, 0), (LATE, 1), (LATE, 2)]},
        {"authorship": np.eye(*SHAPE) + marked((0, LATE), (1, LATE))},
    ],
)
def test_late_work_that_fits_no_subset_is_unfilled(options):
    result = mend(wanted=None, **options)
    assert (result.submission_subset[LATE], result.unfilled.tolist()) == (-1, [LATE])


def test_latecomers_spread_their_reviews():
    similarity = marked((LATE, 1), (LATE, 2)) * 9 + marked((LATE, 4))
    result = mend(extra=[(TEAMMATE, 1)], similarity=similarity, wanted=None)
    assert sorted(result.pairs[result.extra, 1]) == [2, 4]


@pytest.mark.parametrize("seed", range(10))
def test_a_second_call_adds_nothing(seed):
    rng = np.random.default_rng(seed)
    lapsed = [pair for pair in PAIRS if rng.random() < 0.4]
    options = {"similarity": rng.random(SHAPE), "wanted": None, "dropped": STAFF[seed % 3 :]}
    first = mend(lapsed, **options)
    added, extra = (list(map(tuple, first.pairs[first.extra == flag])) for flag in (False, True))
    subsets = {name: getattr(first, name) for name in ("reviewer_subset", "submission_subset")}
    second = mend(lapsed, added, extra, **options, **subsets)
    assert (new(second), second.unfilled.tolist()) == ([], first.unfilled.tolist())
    assert verify([*PAIRS, *new(first)], **subsets)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"added": [PAIRS[0]]}, "more than one row"),
        ({"reviewer_subset": [0, 1]}, "must list 13 subset numbers"),
        ({"wanted": [True]}, "wanted must be one true or false"),
        ({"subset_count": 2}, "at least 3"),
        ({"max_extra": -1}, "max_extra must be"),
    ],
)
def test_bad_input_names_its_cause(options, message):
    with pytest.raises(InvalidInput, match=message):
        mend(**options)
