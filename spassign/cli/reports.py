"""Results as tables and as sentences."""

from collections import Counter
from collections.abc import Iterator
from itertools import compress

import numpy as np

from spassign.arrays import Bools
from spassign.assignment import Assignment
from spassign.cli.files import to_npz
from spassign.cli.sheets import to_csv
from spassign.cli.stored import StoredAssignment
from spassign.comparison import Comparison
from spassign.grading import Audit, Grades
from spassign.tables import NO_SUBSET


def assignment_summary(result: Assignment) -> Iterator[str]:
    sizes = np.bincount(result.submission_subset)
    span = f"{sizes.min():,}" + (f" to {sizes.max():,}" if np.ptp(sizes) else "")
    yield (
        f"Assigned {len(result.pairs):,} reviews of {sizes.sum():,} submissions by "
        f"{result.method}, in {result.subset_count} subsets of {span}."
    )
    yield (
        f"Similarity {result.total:.3f} of {result.optimum:.3f} with no subsets "
        f"({result.kept:.2%} kept). The worst-served submission has {result.worst:.3f}."
    )
    if result.max_chance is not None:
        mutual = "" if result.mutual else ", and no two people review each other"
        yield (
            f"Each pair had a chance of at most {result.max_chance:.3g}{mutual}. A random "
            f"assignment would have similarity {result.random_total:.3f}. Keep the seed secret."
        )
    for option, price in result.prices.items():
        yield f"The option {option} cost {price:.3f}."
    if outsiders := int((result.reviewer_subset == NO_SUBSET).sum()):
        yield f"Reviewers in no subset, as they wrote nothing: {outsiders:,}."


def comparison_csv(comparison: Comparison) -> str:
    return to_csv(
        ("method", "subsets", "smallest_subset", "kept", "worst", "recommended"),
        (
            (
                *(row.method, row.subset_count, row.smallest_subset, row.kept, row.worst),
                "yes" if row == comparison.recommended else "no",
            )
            for row in comparison.rows
        ),
    )


def grades_csv(grades: Grades, stored: StoredAssignment, shown: Bools) -> str:
    columns = {
        "subset": stored.submission_subset,
        "reviews": grades.counts,
        "score": grades.scores,
        "percentile": grades.percentiles,
        "letter": grades.letters,
        "points": grades.points,
    }
    rows = zip(stored.names.submissions, *map(np.ndarray.tolist, columns.values()), strict=True)
    return to_csv(["submission", *columns], compress(rows, shown))


def grades_npz(grades: Grades, stored: StoredAssignment) -> bytes:
    letters = [letter or "" for letter in grades.letters]  # None would need a pickle.
    submissions = list(stored.names.submissions)
    return to_npz({**vars(grades), "letters": letters, "submissions": submissions})


def grades_summary(grades: Grades, shown: Bools, missing_reviews: int) -> Iterator[str]:
    graded = int((grades.counts > 0).sum())
    yield f"Graded {graded:,} submissions from {grades.counts.sum():,} reviews."
    best_first = Counter(filter(None, grades.letters[np.argsort(-grades.percentiles)]))
    if best_first:
        shares = (f"{letter} {count / graded:.0%}" for letter, count in best_first.items())
        yield f"Letters: {', '.join(shares)}."
    if missing_reviews:
        yield f"Assigned reviews with no score: {missing_reviews:,}."
    if ungraded := int(shown.sum()) - graded:
        yield f"Submissions with no review, left blank for staff to grade: {ungraded:,}."


def audit_summary(audit: Audit) -> Iterator[str]:
    for trial in audit.trials:
        yield (
            f"Subset {trial.subset}, its {trial.reviews:,} reviews {trial.change}: "
            f"{trial.moved:,} of its own grades moved, and {trial.moved_elsewhere:,} others."
        )
