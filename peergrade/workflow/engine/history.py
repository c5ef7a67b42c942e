"""What earlier homeworks say: the grades to balance subsets on, and the pairs to avoid."""

import numpy as np
from django.db.models import Avg, Max
from django.db.models.functions import Coalesce
from numpy.typing import NDArray
from scipy import sparse

from peergrade.models import Grade, Grading, Homework, Review
from peergrade.workflow.engine.snapshot import Snapshot


def earlier_grades(homework: Homework, snapshot: Snapshot) -> NDArray[np.float64]:
    """Return, for each submission, its authors' mean earlier grade, or NaN if they have none.

    Imported grades are used if the course has any, and otherwise released ones.
    """
    imported = homework.course.enrolments.exclude(earlier_grade=None)
    known = dict(imported.values_list("pk", "earlier_grade")) or _released_means(homework)
    totals, counts = np.zeros((2, len(snapshot.submissions)))
    for author, work in snapshot.authorship:
        if (grade := known.get(author)) is not None:
            totals[snapshot.column[work]] += grade
            counts[snapshot.column[work]] += 1
    return np.where(counts > 0, totals / np.maximum(counts, 1), np.nan)


def _released_means(homework: Homework) -> dict[int, float | None]:
    released = Grading.objects.released().filter(homework__course=homework.course_id)
    latest = released.order_by().values("homework").annotate(last=Max("pk")).values("last")
    by_author = Grade.objects.filter(grading__in=latest).values_list("submission__authors")
    return dict(by_author.annotate(mean=Avg(Coalesce("override__points", "points"))))


def earlier_pairs(homework: Homework, snapshot: Snapshot) -> sparse.csr_array:
    """Mark the pairs whose reviewer was given one of the authors' work in another homework."""
    reviews = Review.objects.peer().filter(homework__course=homework.course_id)
    met = reviews.exclude(homework=homework).values_list("reviewer", "submission__authors")
    return snapshot.mask(
        (reviewer, snapshot.work_of[author])
        for reviewer, author in met
        if reviewer in snapshot.row and author in snapshot.work_of
    )
