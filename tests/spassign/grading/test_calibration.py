import numpy as np
import pytest
from numpy.testing import assert_allclose

from benchmarks.calibration import agreement, read_homeworks
from benchmarks.simulated_class import simulate
from spassign.grading import grade
from tests.needs import dataset

STUDENTS = 80
CASE = simulate(STUDENTS, 8, np.random.default_rng(0))


def scores(bias, noise, aggregate="calibrated", **options):
    """The true qualities, and the scores from reviewers with this much bias and noise."""
    rng = np.random.default_rng(1)
    reviewers, submissions = CASE.reviews[:, :2].T.astype(int)
    quality = np.linspace(40, 90, STUDENTS)
    errors = rng.normal(0, bias, STUDENTS)[reviewers] + rng.normal(0, noise, len(reviewers))
    reviews = np.column_stack([reviewers, submissions, quality[submissions] + errors])
    return quality, grade(
        reviews, CASE.subsets, CASE.subsets, aggregate=aggregate, **options
    ).scores


def test_harsh_and_lenient_reviewers_are_corrected():
    quality, plain = scores(bias=10, noise=1, aggregate="mean")
    _, corrected = scores(bias=10, noise=1)
    assert np.std(corrected - quality) < 0.5 * np.std(plain - quality)


def test_reviewers_who_agree_are_left_alone():
    quality, corrected = scores(bias=0, noise=0)
    assert_allclose(corrected, quality, atol=0.1)


def test_spot_checks_move_everyone_to_the_staffs_scale():
    staff = np.linspace(40, 90, STUDENTS) * 1.2 - 30
    checks = [(index, staff[index]) for index in range(5, STUDENTS, 14)]
    _, corrected = scores(bias=0, noise=0, spot_checks=checks)
    assert_allclose(corrected, staff, atol=1.5)
    assert corrected[5] == staff[5]


def test_contrary_spot_checks_never_reverse_the_peers_order():
    checks = [(index, 100 - index) for index in range(0, STUDENTS, 2)]
    _, corrected = scores(bias=0, noise=0, spot_checks=checks)
    for subset in range(8):
        assert (np.diff(corrected[1::2][CASE.subsets[1::2] == subset]) > 0).all()


def test_the_scale_holds_calibrated_scores():
    _, corrected = scores(bias=0, noise=0, spot_checks=[(0, 70)], scale=(0, 100))
    assert corrected.max() == 100


def test_identical_reviews_follow_a_spot_check():
    reviews = [(0, 0, 10), (0, 1, 10)]
    grades = grade(reviews, [-1], [0, 0], aggregate="calibrated", spot_checks=[(0, 7)])
    assert grades.scores.tolist() == [7, 7]


def test_six_spot_checks_bring_real_scores_near_the_teachers():
    homeworks = read_homeworks(dataset("classroom"))
    assert agreement(homeworks, "mean", 0, draws=1)[:, 0].mean() == pytest.approx(1.755, abs=1e-3)
    assert agreement(homeworks, "calibrated", 6, draws=10)[:, 0].mean() <= 1.58
