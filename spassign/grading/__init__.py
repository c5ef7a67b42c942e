"""Grades that no student's own reviews can move.

`evidence` decides what a subset may see. `scores` and `curves` get nothing else, so the guarantee
rests on that one filter, and `audits` tests it on real reviews.
"""

from spassign.grading.audits import Audit, Trial, audit
from spassign.grading.curves import DEFAULT_CURVE, Target
from spassign.grading.draws import draw_spot_checks
from spassign.grading.grades import grade, grade_subset
from spassign.grading.rules import Grades
from spassign.grading.table import GradedTable, grade_table

__all__ = [
    "DEFAULT_CURVE",
    "Audit",
    "GradedTable",
    "Grades",
    "Target",
    "Trial",
    "audit",
    "draw_spot_checks",
    "grade",
    "grade_subset",
    "grade_table",
]
