"""Strategyproof peer assessment: nobody's reviews can move their own grade.

`assign` splits a class into subsets and matches reviewers across them by expertise. `grade`
curves each subset from reviews written outside it. `top_up` mends a published assignment, and
`verify` and `audit` check the results.
"""

from spassign.assignment import Assignment, assign
from spassign.checker import Verdict, verify
from spassign.comparison import Comparison, compare
from spassign.errors import Infeasible, InvalidInput, SpassignError
from spassign.grading import Audit, Grades, Target, audit, draw_spot_checks, grade, grade_subset
from spassign.similarity import Factors
from spassign.topup import TopUp, top_up

__all__ = [
    "Assignment",
    "Audit",
    "Comparison",
    "Factors",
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
    "grade",
    "grade_subset",
    "top_up",
    "verify",
]
