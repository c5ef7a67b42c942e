"""The guarantee through the database and the real jobs, over every option of the curve."""

from itertools import product
from random import Random

import pytest

import spassign
from peergrade.models import Aggregate, Curve, Reference, Ties
from peergrade.workflow.grades import bundles
from peergrade.workflow.reviewing import repairs
from peergrade.workflow.roster import people
from peergrade.workflow.setup import homeworks
from tests.room import rolled_back


@pytest.fixture
def room(make_room, request):
    """Teams, spot checks, a no-show, late work and reviews that never came."""
    options = {"reference": "class", "aggregate": "calibrated", "spot_checks": 4}
    options |= getattr(request, "param", {})
    room, random = make_room(students=18, teams=(2, 3), **options), Random(0)
    room.hand_in().assign()
    repairs.replace_missing(room.homework, room.ta, room.students[7])
    waiting = room.homework.reviews.filter(replaced=False).order_by("reviewer", "submission")
    room.review(
        lambda review: random.randint(5, 10), [each for each in waiting if random.random() < 0.9]
    )
    return room


@pytest.mark.slow
@pytest.mark.parametrize("room", [{"method": "many"}, {"method": "auto"}], indirect=True)
def test_no_option_lets_a_subset_move_its_own_grades(room):
    references = [Reference.CLASS] if room.homework.method == "many" else Reference
    for chosen in product(Curve, references, Aggregate, Ties):
        options = dict(zip(("curve", "reference", "aggregate", "ties"), chosen, strict=True))
        if options["curve"] == Curve.LETTERS or options["ties"] == Ties.BETTER:
            homeworks.update(room.homework, room.instructor, options)
            room.assert_guarantee()


@pytest.mark.slow
def test_stored_grades_do_not_move_either(room):
    homeworks.update(room.homework, room.instructor, {"aggregate": "mean", "ties": "lottery"})
    room.assert_guarantee(lambda subset: room.grade().grades_in(subset))


def test_the_same_check_fails_on_an_ordinary_curve(room):
    def ordinary(subset):
        bundle = bundles.read(room.homework)
        subsets = bundle["submission_subset"]
        nobody = [-1] * len(bundle["reviewer_subset"])
        letters = spassign.grade(bundle["reviews"], nobody, [0] * len(subsets)).letters
        return [letter for letter, own in zip(letters, subsets, strict=True) if own == subset]

    with pytest.raises(AssertionError):
        room.assert_guarantee(ordinary)


def test_skipping_reviews_does_not_change_who_tops_up_ones_own_subset(make_room, days):
    room = make_room(students=21, method="multi", load=2, reviews_due_at=days(1)).hand_in().assign()
    mine = room.homework.reviews.filter(reviewer_subset=0)
    others = room.homework.reviews.exclude(reviewer_subset=0)
    idle = others.filter(submission_subset=0).order_by("reviewer").first().reviewer
    room.review(which=others.exclude(reviewer=idle))

    def outcome(which):
        with rolled_back():
            days.travel(0.5)
            room.review(which=which)
            days.travel(2)
            repairs.replace_missing(room.homework, room.ta)
            added = room.homework.reviews.filter(origin="top_up", submission_subset=0)
            pairs = set(added.values_list("reviewer", "submission"))
            return pairs, room.review(which=added).computed(0)

    diligent, idle_too = outcome(mine), outcome([])
    assert diligent[0]
    assert diligent == idle_too


def test_spot_checks_by_staff_who_become_students_stop_counting(make_room, days):
    room = make_room(students=12, aggregate="calibrated", curve="none", due_at=days(1))
    room.hand_in().assign().review()
    assert room.homework.reviews.filter(reviewer=room.ta, origin="spot_check").count() == 3
    room.ta.role = "student"
    people.save(room.ta, room.instructor)
    room.hand_in([room.ta]).review()
    own = room.work_of(room.ta).subset
    before = room.computed(own)
    room.homework.reviews.filter(reviewer=room.ta).update(score=0)
    assert room.computed(own) == before
