import json

import pytest

from spassign.bundle import Bundle
from spassign.cli import main
from spassign.errors import InvalidInput
from spassign.grading.evidence import ClassReviews

LETTERS = {"letters": [["A", 0.5, 95.0], ["B", 0.5, None]]}
OPTIONS = {"curve": LETTERS, "reference": "class", "aggregate": "mean", "ties": "better", "seed": 7}
HIGH = {"percentile": 75.0, "letter": "A", "points": 95.0}
LOW = {"percentile": 25.0, "letter": "B", "points": None}
PAIRS = [[2, 0], [3, 1], [0, 2], [1, 3], [0, 4], [1, 5]]
REVIEWS = [[2, 0, 90], [3, 1, 80], [0, 2, 10], [1, 3, 20]]
GRADES = [{"score": 90, **HIGH}, {"score": 80, **LOW}, {"score": 10, **LOW}, {"score": 20, **HIGH}]
BUNDLE = {
    "format": "spassign-bundle",
    "version": 1,
    "reviewer_subset": [0, 0, 1, 1, 1, 1],
    "submission_subset": [0, 0, 1, 1, 1, -1],
    "authorship": [[index, index] for index in range(6)],
    "pairs": PAIRS,
    "reviews": REVIEWS,
    "published": [True] * 4,
    "spot_checks": [],
    "options": OPTIONS,
    "grades": [*GRADES, None, dict.fromkeys(GRADES[0])],
}


def with_curve(curve):
    return {"options": OPTIONS | {"curve": curve}}


def test_a_true_bundle_verifies_with_or_without_grades():
    assert Bundle.from_dict(BUNDLE).verify().problems == ()
    assert Bundle.from_dict({key: BUNDLE[key] for key in BUNDLE if key != "grades"}).verify().ok


def test_a_bundle_can_curve_by_section():
    data = BUNDLE | {"version": 2, "options": OPTIONS | {"by_section": True}}
    bundle = Bundle.from_dict(data | {"submission_section": [0, 1, 0, 0, 0, 0]})
    assert bundle.grade().percentiles[:4].tolist() == [50, 50, 25, 75]
    assert "the percentile 75.0, but its reviews give 50.0" in bundle.verify().problems[0]
    for wrong, message in (
        ({}, 'no "submission_section"'),
        ({"submission_section": None}, "a number for each"),
        ({"submission_section": [0]}, "one for each submission"),
        ({"options": OPTIONS | {"by_section": "no"}}, "true or false"),
    ):
        with pytest.raises(InvalidInput, match=message):
            Bundle.from_dict(data | wrong)


def test_workers_grade_and_audit_one_subset():
    bundle = Bundle.from_dict(BUNDLE | with_curve({"mean": 95, "spread": 10}))
    assert bundle.grade_subset(1).points[2:4].tolist() == [85, 100]
    assert bundle.grade_subset(1).counts.tolist() == [0, 0, 1, 1, 0, 0]
    assert [(t.subset, t.moved, t.moved_elsewhere) for t in bundle.audit(1).trials] == [
        (1, 0, 2)
    ] * 3


@pytest.mark.parametrize(
    ("change", "problem"),
    [
        ({"pairs": [*PAIRS, [0, 1]]}, "inside their own subset"),
        ({"pairs": PAIRS[1:]}, "Reviewer 2's review of submission 0 was never assigned"),
        ({"authorship": [[3, 0]]}, "Reviewer 3 is in subset 1, but wrote submission 0"),
        ({"reviews": [[2, 0, 91], *REVIEWS[1:]]}, "the score 90, but its reviews give 91.0"),
        ({"reviews": [[2, 0, 900], *REVIEWS[1:]]}, "outside 0 to 100"),
        ({"grades": [GRADES[0] | {"letter": "B"}, *BUNDLE["grades"][1:]]}, "the letter 'B'"),
        ({"grades": [None, *BUNDLE["grades"][1:]]}, "the score None"),
        ({"grades": [*GRADES, GRADES[0], None]}, "submission 4 the score 90"),
        (with_curve(None), "the points 95.0"),
    ],
)
def test_tampering_is_named(change, problem):
    assert problem in " ".join(Bundle.from_dict(BUNDLE | change).verify().problems)


def test_a_leak_in_grading_is_named(monkeypatch):
    monkeypatch.setattr(ClassReviews, "evidence_for", lambda self, subset: self.everything)
    assert "of its own grades moved" in " ".join(Bundle.from_dict(BUNDLE).verify().problems)


@pytest.mark.parametrize("key", sorted(BUNDLE))
@pytest.mark.parametrize("value", ["text", {"a": 1}, [[[]]], 1e400])
def test_a_malformed_field_is_refused(key, value):
    with pytest.raises(InvalidInput):
        Bundle.from_dict(BUNDLE | {key: value})


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"version": 3}, "reads version 1 up to 2"),
        ({"options": {}}, 'has no "curve"'),
        ({"options": OPTIONS | {"ties": "coin"}}, "ties must be"),
        (with_curve({"letters": [["A", 0.5, 1], ["A", 0.5, 1]]}), "a letter twice"),
        (with_curve({"letters": [["A", 1]]}), "curve must be"),
        ({"grades": GRADES}, "one entry for each submission"),
    ],
)
def test_the_refusal_says_why(change, message):
    with pytest.raises(InvalidInput, match=message):
        Bundle.from_dict(BUNDLE | change)


@pytest.mark.parametrize(
    ("text", "status", "message"),
    [
        (json.dumps(BUNDLE), 0, "Every grade is as stated"),
        (json.dumps(BUNDLE | {"pairs": PAIRS[1:]}), 1, "was never assigned"),
        (json.dumps(BUNDLE)[:-1], 2, "is not JSON"),
        ("[]", 2, "not a bundle"),
    ],
    ids=["true", "tampered", "cut short", "other JSON"],
)
def test_the_command_checks_a_bundle(tmp_path, capsys, text, status, message):
    (tmp_path / "bundle.json").write_text(text)
    assert main(["verify", str(tmp_path / "bundle.json")]) == status
    assert message in "".join(capsys.readouterr())


def test_a_spot_check_off_the_scale_is_refused_on_reading():
    with pytest.raises(InvalidInput, match="Staff gave submission 0 900"):
        Bundle.from_dict(BUNDLE | {"spot_checks": [[0, 900]]})
