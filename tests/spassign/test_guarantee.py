"""Nothing that a subset's members do as reviewers changes that subset's grades, in any bit."""

from itertools import product

import numpy as np
import pytest

from benchmarks.simulated_class import simulate
from spassign.grading import DEFAULT_CURVE, Target, grade
from spassign.topup import top_up

OPTIONS = [
    {"curve": curve, "reference": reference, "aggregate": aggregate, "ties": ties}
    for (curve, ties), reference, aggregate in product(
        [
            (DEFAULT_CURVE, "better"),
            (DEFAULT_CURVE, "lottery"),
            (Target(80, 8), "better"),
            (None, "better"),
        ],
        ["subset", "class"],
        ["mean", "median", "calibrated"],
    )
]
SUBSET = 1


def fingerprint(grades, among):
    numbers = grades.scores, grades.percentiles, grades.points, grades.counts
    return [array[among].tobytes() for array in numbers], list(grades.letters[among])


def whole_class_curve(reviews, reviewer_subset, submission_subset, **options):
    nobody, everyone = np.full(len(reviewer_subset), -1), np.zeros(len(submission_subset))
    return grade(reviews, nobody, everyone, **options)


def assert_impartial(grader, options, seed):
    """Let one subset's members skip some reviews, falsify the rest, and review their rivals."""
    rng = np.random.default_rng(seed)
    case = simulate(int(rng.integers(16, 40)), int(rng.integers(3, 6)), rng)
    subsets, inside = case.subsets, case.subsets == SUBSET
    honest = case.reviews[rng.random(len(case.reviews)) < 0.9]
    honest[:, 2] = honest[:, 2].round() / 10  # Many ties, some of them only up to rounding.
    published = rng.random(len(honest)) < 0.9
    options = {**options, "seed": seed, "spot_checks": [(index, index / 10) for index in range(4)]}
    before = grader(honest, subsets, subsets, published=published, **options)

    theirs = inside[honest[:, 0].astype(int)]
    for skipped, size in ((1, 1), (0.5, 1), (0, 1e12)):
        changed = honest.copy()
        changed[theirs, 2] = rng.normal(0, size, theirs.sum())
        changed = np.vstack([changed, [*np.flatnonzero(inside)[:2], -size]])
        kept = np.append(~theirs | (rng.random(len(honest)) >= skipped), True)
        order = rng.permutation(np.flatnonzero(kept))
        flags = np.append(published, True)[order]
        after = grader(changed[order], subsets, subsets, published=flags, **options)
        assert fingerprint(after, inside) == fingerprint(before, inside), "own grades moved"
        assert fingerprint(after, ~inside) != fingerprint(before, ~inside), "nothing was changed"


@pytest.mark.parametrize("index", range(len(OPTIONS)))
def test_a_subset_cannot_move_its_own_grades(index):
    assert_impartial(grade, OPTIONS[index], seed=index)


@pytest.mark.parametrize("index", range(len(OPTIONS)))
def test_a_subset_cannot_move_its_own_grades_in_any_section(index):
    def by_section(reviews, people, works, **options):
        sections = np.random.default_rng(index).integers(-1, 3, len(works))
        return grade(reviews, people, works, sections=sections, **options)

    assert_impartial(by_section, OPTIONS[index], seed=index)


@pytest.mark.parametrize("index", range(len(OPTIONS)))
def test_the_same_test_fails_on_an_ordinary_curve(index):
    with pytest.raises(AssertionError, match="own grades moved"):
        assert_impartial(whole_class_curve, OPTIONS[index], index)


def live_through_a_term(seed, conduct, mend=top_up):
    """Three rounds of late work, drops and no-shows. `conduct` seeds what SUBSET's members do."""
    rng = np.random.default_rng(seed)
    students, late, staff = 20, 4, 2
    shape = students + late + staff, students + late
    case = simulate(students, 4, rng)
    people = np.append(case.subsets, [-1] * (late + staff))
    works = people[: shape[1]].copy()
    pairs = case.reviews[:, :2].astype(int)
    published, extra = np.ones(len(pairs), bool), np.zeros(len(pairs), bool)
    fixed = {
        "similarity": rng.integers(3, size=shape) * rng.random((shape[0], 1)).round(),
        "conflicts": rng.random(shape) < 0.1,
        "reserves": np.arange(shape[0]) >= shape[1],
        "max_extra": 1 + seed % 2,
    }
    leaves = rng.choice([1, 2, 9], size=shape[0], p=[0.04, 0.04, 0.92])
    arrives = np.append(np.zeros(students), rng.integers(3, size=late))
    others, members = rng.random((2, *shape)), np.random.default_rng(conduct).random((2, *shape))

    def behaviour():
        """For each pair, whether it lapses and the score that it would get."""
        chosen = np.where((people == SUBSET)[:, None], members, others)[:, *pairs.T]
        return chosen[0] < np.where(people[pairs[:, 0]] == SUBSET, conduct % 3 / 2, 0.15), chosen[1]

    for day in range(3):
        available = leaves > day
        wanted = (arrives <= day) & available[: shape[1]]
        lapsed = behaviour()[0] | ~available[pairs[:, 0]]
        state = {"published": published, "extra": extra, "lapsed": lapsed, "wanted": wanted}
        added = mend(
            pairs=pairs,
            reviewer_subset=people,
            submission_subset=works,
            load=3,
            available=available,
            seed=seed,
            **fixed,
            **state,
        )
        pairs, extra = np.vstack([pairs, added.pairs]), np.append(extra, added.extra)
        published = np.append(published, np.zeros(len(added.pairs), bool))
        people, works = added.reviewer_subset, added.submission_subset
        assert (people[pairs[:, 0]] != works[pairs[:, 1]]).all()
    lapsed, scores = behaviour()
    reviews = np.column_stack([pairs, scores.round(1)])[~lapsed]
    return pairs, reviews, published[~lapsed], people, np.where(wanted, works, -1)


def assert_impartial_through_top_ups(seed, mend):
    outcomes, elsewhere = [], set()
    for conduct in range(3):  # The members write all their reviews, half, or none.
        pairs, reviews, published, people, works = live_through_a_term(seed, conduct, mend)
        grades = grade(reviews, people, works, published=published, seed=seed, **OPTIONS[seed])
        given = sorted(pairs[works[pairs[:, 1]] == SUBSET].tolist())
        outcomes.append((people.tolist(), given, fingerprint(grades, works == SUBSET)))
        elsewhere.add(len(pairs))
    assert outcomes[0] == outcomes[1] == outcomes[2], "own subset changed"
    assert len(elsewhere) > 1, "nothing was changed"


@pytest.mark.parametrize("seed", range(len(OPTIONS)))
def test_no_shows_cannot_steer_their_own_subset_through_top_ups(seed):
    assert_impartial_through_top_ups(seed, top_up)


def test_the_same_test_fails_when_subsets_share_their_spare_reviewers():
    def one_top_up_each(*, pairs, published, available, **rest):
        busy = np.isin(np.arange(len(available)), pairs[~published, 0])
        return top_up(pairs=pairs, published=published, available=available & ~busy, **rest)

    with pytest.raises(AssertionError, match="own subset changed"):
        assert_impartial_through_top_ups(0, one_top_up_each)
