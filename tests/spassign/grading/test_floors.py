"""A curve that never lowers a grade, and the cut-offs that explain any curve."""

import numpy as np
import pytest

from benchmarks.simulated_class import letter_indices, simulate
from spassign import InvalidInput, grade

POINTS = {"A": 95, "B": 85, "C": 75, "D": 65}
FLOORS = {"A": 90, "B": 80, "C": 70}


def graded(scores, **options):
    """One subset, reviewed by an outsider."""
    reviews = [(0, work, score) for work, score in enumerate(scores)]
    return grade(reviews, [-1], [0] * len(scores), points=POINTS, **options)


def test_a_strong_class_keeps_what_it_scored():
    grades = graded([100, 97, 93, 90, 89, 80, 79, 70, 69, 30], floors=FLOORS)
    assert "".join(grades.letters) == "AAAABBCCCD"
    assert grades.points.tolist() == [100, 97, 95, 95, 89, 85, 79, 75, 75, 65]
    assert grades.cut_offs[0].tolist() == [90, 80, 69, 30]


def test_a_weak_class_is_lifted_by_the_curve():
    grades = graded(range(60, 40, -2), floors=FLOORS)
    assert "".join(grades.letters) == "".join(graded(range(60, 40, -2)).letters)
    assert grades.cut_offs[0, :2].tolist() == [58, 52]


def test_a_floor_that_earns_a_better_letter_is_no_cut_off():
    assert np.isnan(graded([50] * 10, floors=FLOORS).cut_offs[0]).tolist() == [0, 1, 1, 1]


def test_rounding_does_not_keep_a_score_under_its_floor():
    assert graded([100] * 9 + [np.nextafter(90, 0)], floors=FLOORS).letters[-1] == "A"


@pytest.mark.parametrize("floors", [None, FLOORS])
@pytest.mark.parametrize("seed", range(10))
def test_each_letter_follows_from_the_score_and_its_own_cut_offs(seed, floors):
    case = simulate(20, 20, np.random.default_rng(seed))
    case.reviews[:, 2] = (80 + 10 * case.reviews[:, 2]).round(-1)
    tables = case.reviews, case.subsets, case.subsets
    grades = grade(*tables, reference="class", points=POINTS, floors=floors)
    reached = grades.scores[:, None] >= grades.cut_offs - 1e-9
    assert reached.argmax(axis=1).tolist() == letter_indices(grades).tolist()
    assert floors is None or (grades.points >= grades.scores).all()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"floors": {"E": 50}}, "letters of the curve"),
        ({"floors": {"A": 70, "B": 80}}, "fall from the best letter down"),
        ({"floors": {"A": "90"}}, "fall from the best letter down"),
        ({"floors": FLOORS, "curve": None}, "floors belong to letters"),
    ],
)
def test_bad_floors_name_their_cause(options, message):
    with pytest.raises(InvalidInput, match=message):
        grade([], [0], [0], **options)
