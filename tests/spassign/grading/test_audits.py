import numpy as np

from benchmarks.simulated_class import simulate
from spassign.grading import audit
from spassign.grading.evidence import ClassReviews

CASE = simulate(24, 3, np.random.default_rng(0))
TABLES = CASE.reviews, CASE.subsets, CASE.subsets


def test_each_change_moves_other_subsets_and_never_its_own():
    outcome = audit(*TABLES, reference="class")
    assert outcome.ok
    assert [(trial.subset, trial.change) for trial in outcome.trials] == [
        (subset, change) for subset in range(3) for change in ("removed", "lowest", "highest")
    ]
    assert all(trial.reviews == 24 and trial.moved_elsewhere > 0 for trial in outcome.trials)


def test_one_subset_can_be_audited_alone():
    assert audit(*TABLES, subset=2).trials == audit(*TABLES).trials[6:]


def test_a_leak_fails_the_audit(monkeypatch):
    monkeypatch.setattr(ClassReviews, "evidence_for", lambda self, subset: self.everything)
    outcome = audit(*TABLES, reference="class")
    assert not outcome.ok
    assert all(trial.moved for trial in outcome.trials)


def test_a_homework_with_no_reviews_passes():
    assert audit([], [0, 1], [0, 1]).ok
