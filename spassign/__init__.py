"""Strategyproof peer assessment: nobody's reviews can move their own grade.

`assign` splits a class into subsets and matches reviewers across them by expertise. `grade`
curves each subset from reviews written outside it, and `grade_table` does so for reviews that
were assigned elsewhere. `draw_standbys` and `top_up` replace missing reviews, and
`verify` and `audit` check the results.
"""

from spassign.assignment import Assignment, assign
from spassign.checker import Verdict, verify
from spassign.comparison import Comparison, compare
from spassign.errors import Infeasible, InvalidInput, SpassignError
from spassign.grading import (
    Audit,
    GradedTable,
    Grades,
    Target,
    audit,
    draw_spot_checks,
    grade,
    grade_subset,
    grade_table,
)
from spassign.similarity import Factors
from spassign.topup import TopUp, draw_standbys, top_up

__all__ = [
    "Assignment",
    "Audit",
    "Comparison",
    "Factors",
    "GradedTable",
    "Grades",
    "Infeasible",
    "InvalidInput",
    "SpassignError",
    "Target",
    "TopUp",
    "Verdict",
    "assign",
    "audit",
    "compare",
    "draw_spot_checks",
    "draw_standbys",
    "grade",
    "grade_subset",
    "grade_table",
    "top_up",
    "verify",
]
