import numpy as np
import pytest

from benchmarks.simulated_class import simulate
from spassign import InvalidInput, Target, audit, grade, grade_subset

SECTIONS = np.arange(60) // 20


@pytest.mark.parametrize("reference", ["subset", "class"])
@pytest.mark.parametrize("options", [{}, {"curve": Target(80, 8)}, {"floors": {"A": 70}}])
@pytest.mark.parametrize("seed", range(3))
def test_a_section_is_graded_as_if_no_other_work_had_been_reviewed(seed, options, reference):
    case = simulate(60, 4, np.random.default_rng(seed))
    tables = case.subsets, case.subsets
    options = {**options, "reference": reference, "seed": seed}
    together = grade(case.reviews, *tables, sections=SECTIONS, **options)
    for section in range(3):
        inside = np.equal(SECTIONS, section)
        alone = grade(case.reviews[inside[case.reviews[:, 1].astype(int)]], *tables, **options)
        for name, values in vars(alone).items():
            np.testing.assert_array_equal(getattr(together, name)[inside], values[inside])
    as_one = grade(case.reviews, *tables, **options)
    assert together.scores.tolist() == as_one.scores.tolist()
    assert together.percentiles.tolist() != as_one.percentiles.tolist()
    one = grade_subset(1, case.reviews, *tables, sections=SECTIONS, **options)
    inside = case.subsets == 1
    assert one.percentiles[inside].tolist() == together.percentiles[inside].tolist()


def four(sections, **options):
    reviews = [(4, work, score) for work, score in enumerate([90, 80, 70, 60])]
    subsets = [0, 1, 2, 3]
    return grade(reviews, [*subsets, -1], subsets, reference="class", sections=sections, **options)


def test_work_in_no_section_is_ranked_among_all():
    assert four([0, 0, -1, 1]).percentiles.tolist() == [75, 25, 37.5, 50]


def test_the_letter_of_work_that_is_alone_in_its_section_is_not_left_to_chance():
    assert {four([0, 0, 0, 1], seed=seed).letters[3] for seed in range(20)} == {"B"}


def test_the_audit_curves_by_section_too():
    reviews = [(4, 0, 60), (4, 1, 50), (3, 2, 70)]
    subsets = [0, 1, 2, 3, -1], [0, 1, 2, 3]

    def moved_by_3(sections):
        found = audit(reviews, *subsets, subset=3, reference="class", sections=sections)
        return found.trials[0].moved_elsewhere

    assert (moved_by_3([0, 0, 1, 1]), moved_by_3(None)) == (1, 3)


@pytest.mark.parametrize("sections", [[0, 1], [0, 1, 2, -2], [0, 1, 2, 0.5], list("abcd")])
def test_bad_sections_are_refused(sections):
    with pytest.raises(InvalidInput, match="sections"):
        four(sections)
