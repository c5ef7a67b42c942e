import ast
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from scipy import sparse

from spassign import assign, checker
from spassign.checker import verify

PAIRS = [(0, 2), (1, 3), (2, 0), (3, 1)]
SOUND = {"pairs": PAIRS, "reviewer_subset": [0, 0, 1, 1, -1], "submission_subset": [0, 0, 1, 1]}


def marks(*pairs):
    return sparse.coo_array(([True] * len(pairs), tuple(zip(*pairs, strict=True))), shape=(5, 4))


def test_a_sound_assignment_passes_in_either_form():
    assert verify(**SOUND, load=1, max_load=[1, 1, 1, 1, 0], conflicts=marks((0, 3))).ok
    assert verify(SimpleNamespace(**SOUND), load=[1, 1, 1, 1], authorship=np.eye(5, 4))


@pytest.mark.parametrize(
    ("change", "problem"),
    [
        ({"pairs": [*PAIRS, (0, 1)]}, "Reviewer 0 is assigned submission 1, inside their own"),
        ({"pairs": [*PAIRS, (0, 2)]}, "Reviewer 0 is assigned submission 2 more than once"),
        ({"pairs": [*PAIRS, (3, 3)]}, "submission 3, which they wrote"),
        ({"pairs": PAIRS[1:], "load": 1}, "The load is 1, but submission 2 has 0"),
        ({"pairs": [*PAIRS, (4, 0)], "load": 1}, "The load is 1, but submission 0 has 2"),
        ({"pairs": [*PAIRS, (0, 3)], "max_load": 1}, "Reviewer 0 has 2 to review"),
        ({"conflicts": marks((1, 3))}, "submission 3, despite a conflict"),
        ({"conflicts": marks((1, 3)).toarray()}, "submission 3, despite a conflict"),
        (
            {"authorship": marks((0, 0), (3, 0))},
            "Reviewer 3 is in subset 1, but wrote submission 0",
        ),
        (
            {"authorship": marks((4, 0)), "pairs": [*PAIRS, (4, 1)]},
            "Reviewer 4 is in subset -1, but wrote",
        ),
        ({"reviewer_subset": [0, 2, 1, 1, -1]}, "Reviewer 1 is in subset 2, but wrote"),
        ({"submission_subset": [0, 0, 1, -1]}, "submission 3, which is in no subset"),
        ({"pairs": [(5, 0)]}, "out of range"),
        ({"pairs": [(-1, 0)]}, "out of range"),
        ({"pairs": [(0.5, 2)]}, "whole numbers"),
        ({"pairs": [(np.nan, 2)]}, "whole numbers"),
        ({"pairs": [(0, 2, 1)]}, "rows of (reviewer, submission)"),
        ({"pairs": [(0, 2), (1,)]}, "unequal length"),
        ({"reviewer_subset": None}, "reviewer_subset must hold"),
        ({"reviewer_subset": [0, 0, 1, 1, -2]}, "-1 for none"),
        ({"authorship": np.eye(4)}, "authorship has shape (4, 4), not (5, 4)"),
        ({"load": [1, 1]}, "load must be one number, or a list of 4"),
    ],
)
def test_each_kind_of_fault_is_named(change, problem):
    verdict = verify(**SOUND | change)
    assert not verdict.ok
    assert not verdict
    assert problem in " ".join(verdict.problems)


def test_the_checker_imports_nothing_from_the_solvers():
    nodes = ast.walk(ast.parse(Path(checker.__file__).read_text()))
    imports = [ast.unparse(node) for node in nodes if isinstance(node, ast.Import | ast.ImportFrom)]
    assert imports
    assert not [line for line in imports if "spassign" in line or line.startswith("from .")]


def test_authors_who_were_left_out_for_writing_too_much_are_no_fault():
    authorship = np.vstack([np.eye(8, dtype=bool), np.ones((1, 8), dtype=bool)])
    similarity = np.random.default_rng(0).random((9, 8))
    result = assign(similarity, load=2, method="components", authorship=authorship, max_authored=1)
    assert result.reviewer_subset[8] == -1
    assert verify(result, load=2, authorship=authorship).ok
