import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from benchmarks.simulated_class import simulate
from benchmarks.small_classes import letter_differences
from spassign.errors import InvalidInput
from spassign.grading import DEFAULT_CURVE, Target, draw_spot_checks, grade, grade_subset

PASS_FAIL = {"pass": 0.5, "fail": 0.5}


def graded(*scores, subsets=None, **options):
    """Grade a submission for each list of scores, given by reviewers who are in no subset."""
    reviews = [
        (reviewer, submission, score)
        for submission, given in enumerate(scores)
        for reviewer, score in enumerate(np.atleast_1d(given))
    ]
    return grade(reviews, [-1] * 4, [0] * len(scores) if subsets is None else subsets, **options)


def test_mean_and_median():
    scores = [90, 80], [1, 2, 9], [0, 4, 6, 100]
    assert graded(*scores).scores.tolist() == [85, 4, 27.5]
    assert graded(*scores, aggregate="median").scores.tolist() == [85, 2, 5]
    assert graded(*scores).counts.tolist() == [2, 3, 4]


def test_letters_follow_the_quotas_and_carry_their_points():
    grades = graded(*range(20), points={"A": 95, "B": 85, "C": 75, "D": 0})
    assert "".join(grades.letters) == "DDDCCCCCCCBBBBBBAAAA"
    assert grades.points.tolist() == [0] * 3 + [75] * 7 + [85] * 6 + [95] * 4
    assert_allclose(grades.percentiles, np.arange(2.5, 100, 5))
    assert np.isnan(graded(1, 2).points).all()


def test_a_letter_with_no_share_is_never_given():
    curve = {"A": 0, "B": 0.1, "C": 0.9, "F": 0}
    given = {
        letter for seed in range(40) for letter in graded(1, 2, 3, curve=curve, seed=seed).letters
    }
    assert given == {"B", "C"}


def test_a_target_sets_each_subsets_mean_and_spread():
    grades = graded(1, 3, 50, 70, 5, 5, subsets=[0, 0, 1, 1, 2, 2], curve=Target(80, 8))
    assert grades.points.tolist() == [72, 88, 72, 88, 80, 80]
    assert set(grades.letters) == {None}
    assert graded(1, 3, curve=Target(95, 10), scale=(0, 100)).points.tolist() == [85, 100]


def test_with_no_curve_the_points_are_the_score():
    assert graded(3, [4, 5], curve=None).points.tolist() == [3, 4.5]


@pytest.mark.parametrize("aggregate", ["mean", "median", "calibrated"])
def test_a_submission_without_reviews_is_blank_and_outside_the_curve(aggregate):
    grades = graded(1, [], 2, [], curve=PASS_FAIL, aggregate=aggregate, spot_checks=[(1, 5)])
    assert list(grades.letters) == ["fail", None, "pass", None]
    assert_array_equal(grades.percentiles, [25, np.nan, 75, np.nan])
    assert np.isnan([grades.scores[1], grades.points[1]]).all()
    assert list(graded([], [], aggregate=aggregate).letters) == [None, None]


def test_reviews_inside_a_subset_or_of_withdrawn_work_count_for_nobody():
    subsets = [0, 0, 1, 1, 2, -1]
    reviews = [(2, 0, 5), (2, 1, 7), (4, 2, 6)]
    strays = [(0, 1, 0), (3, 2, 100), (2, 5, 100)]
    grades = grade(reviews + strays, subsets, subsets, reference="class")
    assert grades.counts.tolist() == [1, 1, 1, 0, 0, 0]
    assert_allclose(grades.percentiles[:2], [100 / 6, 500 / 6])


def test_a_top_up_counts_only_for_its_own_subset():
    grades = graded(5, 9, subsets=[0, 1], reference="class", published=[True, False])
    assert grades.percentiles.tolist() == [50, 75]


def test_ties_share_the_better_letter():
    grades = graded(9, 9, 9, 1, curve=PASS_FAIL)
    assert list(grades.letters) == ["pass", "pass", "pass", "fail"]
    assert grades.percentiles.tolist() == [62.5, 62.5, 62.5, 12.5]


@pytest.mark.parametrize(
    "scores",
    [([0.1, 0.2, 0.3], [0.3, 0.2, 0.1]), ([0.1, 0.2, -0.3], [0]), ([1e9 + 0.1, 0.2], [1e9, 0.3])],
)
def test_scores_that_differ_only_by_rounding_tie(scores):
    assert list(graded(*scores, curve=PASS_FAIL).letters) == ["pass", "pass"]
    assert graded(*scores, curve=Target(80, 8)).points.tolist() == [80, 80]


def test_a_small_real_difference_is_no_tie():
    assert list(graded(85, 85.000001, curve=PASS_FAIL).letters) == ["fail", "pass"]


def test_a_lottery_meets_the_quota_and_favours_nobody():
    draws = [graded(9, 5, 5, 5, 5, 1, curve=PASS_FAIL, ties="lottery", seed=s) for s in range(200)]
    passed = np.array([grades.letters == "pass" for grades in draws])
    assert (passed.sum(axis=1) == 3).all()
    assert_allclose(passed.mean(axis=0), [1, 0.5, 0.5, 0.5, 0.5, 0], atol=0.1)


@pytest.mark.parametrize("seed", range(5))
def test_late_work_leaves_other_subsets_draws_alone(seed):
    subsets = [0, 1, 2] * 7
    before = graded(*[5] * 21, subsets=subsets, ties="lottery", seed=seed)
    after = graded(*[5] * 22, subsets=[*subsets, 0], ties="lottery", seed=seed)
    others = np.flatnonzero(subsets)
    assert list(after.letters[others]) == list(before.letters[others])


def test_rounding_gives_the_class_its_shares_and_favours_no_subset():
    subsets = np.arange(20) % 5  # Four in each, so that no quota is whole.
    top = []
    for seed in range(150):
        letters = graded(*range(20), subsets=subsets, seed=seed).letters
        assert [(letters == letter).sum() for letter in DEFAULT_CURVE] == [4, 6, 7, 3]
        top.append(np.bincount(subsets, letters == "A"))
    assert_allclose(np.mean(top, axis=0), 0.8, atol=0.1)


def test_a_strong_subset_does_well_against_the_class():
    options = {"subsets": [0, 0, 1, 1], "curve": PASS_FAIL}
    assert list(graded(9, 8, 2, 1, **options).letters) == ["pass", "fail"] * 2
    assert (
        list(graded(9, 8, 2, 1, reference="class", **options).letters)
        == ["pass"] * 2 + ["fail"] * 2
    )


@pytest.mark.parametrize(("students", "most"), [(30, 0.11), (100, 0.065)])
def test_the_class_reference_stays_near_an_ordinary_curve(students, most):
    shares = letter_differences(students, 4, classes=100)
    assert shares["class vs ordinary"] <= most < shares["subset vs ordinary"]


def test_one_subset_alone_gets_the_same_grades():
    case = simulate(23, 3, np.random.default_rng(0))
    arguments = case.reviews, case.subsets, case.subsets, DEFAULT_CURVE, "class", "calibrated"
    whole, part = grade(*arguments), grade_subset(2, *arguments)
    inside = case.subsets == 2
    for field in vars(whole):
        assert_array_equal(getattr(part, field)[inside], getattr(whole, field)[inside])
    assert np.isnan(part.scores[~inside]).all()


def test_spot_checks_are_spread_over_the_subsets():
    subsets = np.array([0, 1, 2, -1] * 10)
    draws = [draw_spot_checks(subsets, 6, seed=seed) for seed in range(60)]
    assert all(np.bincount(subsets[drawn]).tolist() == [2, 2, 2] for drawn in draws)
    assert len(np.unique(draws)) == 30
    assert draw_spot_checks([0, -1, 1], 6, seed=0).tolist() == [0, 2]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"reviews": [(0, 1)]}, r"rows of \(reviewer, submission, score\)"),
        ({"reviews": [(0, 1, np.nan)]}, "no finite score for reviewer 0 and submission 1"),
        ({"reviews": [(0, 1, 5), (0, 1, 6)]}, "more than one row for reviewer 0"),
        ({"reviews": [(0, 2, 5)]}, "names submission 2, but there are 2"),
        ({"reviews": [(-1, 0, 5)]}, "names reviewer -1"),
        ({"reviews": [(0.5, 0, 5)]}, "names reviewer 0.5"),
        ({"reviewer_subset": [0, -2]}, "reviewer_subset must be a whole number"),
        ({"submission_subset": [[0, 1]]}, "submission_subset must list"),
        ({"curve": {"A": 20, "B": 80}}, "add up to 1, not 100"),
        ({"curve": {"A": 1.5, "B": -0.5}}, "share of 'B'"),
        ({"curve": {1: 1}}, "must be text"),
        ({"curve": "strict"}, "curve must map"),
        ({"points": {"A": 4}}, "exactly the curve's letters"),
        ({"curve": None, "points": {"A": 4}}, "points belong to letters"),
        ({"reference": "school"}, "one of subset, class"),
        ({"aggregate": ["mean"]}, "one of mean, median, calibrated"),
        ({"seed": -1}, "seed must be"),
        ({"published": [True, True]}, "one true or false for each review"),
        ({"spot_checks": [(0, 1), (0, 2)]}, "more than one row for submission 0"),
        ({"scale": (10, 0)}, "scale must be"),
    ],
)
def test_bad_input_names_its_cause(change, message):
    good = {"reviews": [(0, 1, 5)], "reviewer_subset": [0, 1], "submission_subset": [0, 1]}
    with pytest.raises(InvalidInput, match=message):
        grade(**good | change)


@pytest.mark.parametrize("arguments", [(80, -1), (np.nan, 1), ("80", 8)])
def test_a_bad_target_is_refused(arguments):
    with pytest.raises(InvalidInput, match="finite mean"):
        Target(*arguments)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"scale": np.array([0, 10])}, "Reviewer 0 gave submission 1 85, outside the scale"),
        ({"scale": (0, 100), "spot_checks": [(0, -1)]}, "Staff gave submission 0 -1, outside"),
        ({"subset": 9}, "no subset 9"),
    ],
)
def test_a_score_off_the_scale_and_an_unknown_subset_are_refused(options, message):
    with pytest.raises(InvalidInput, match=message):
        graded(7, 85, **options)
