"""Released grades, person by person: the one source for pages, exports and passback."""

from collections.abc import Collection
from dataclasses import dataclass
from datetime import datetime

from django.db.models import Count, Q, Subquery

from peergrade.models import Enrolment, Grade, Grading, Homework, Role
from peergrade.models.review import ReviewQuerySet

FULL_MARKS = 100


@dataclass(frozen=True)
class Result:
    """One student's released grade and review credit for one homework."""

    enrolment: Enrolment
    letter: str
    # The grade after the curve and any override, out of 100.
    points: float
    # Added after the curve for doing reviews. It is the only figure that one's own reviews move.
    credit: float
    reviews_done: int
    reviews_assigned: int
    handed_in_at: datetime | None

    @property
    def total(self) -> float:
        return min(FULL_MARKS, self.points + self.credit)


def released(homework: Homework, only: Collection[int] | None = None) -> list[Result]:
    """List each student's released grade, or that of the enrolments in `only`.

    Whoever has no grade, or may not see it yet, is left out. They never get 0.
    """
    grading = homework.gradings.released().last()
    if grading is None:
        return []
    held = homework.extensions.filter(holds_feedback=True).values("enrolment")
    authors = homework.authorships.filter(enrolment__active=True, enrolment__role=Role.STUDENT)
    authors, reviews = authors.exclude(enrolment__in=held), _for_credit(grading)
    if only is not None:
        authors, reviews = authors.filter(enrolment__in=only), reviews.filter(reviewer__in=only)
    found = grading.grades.filter(submission__in=authors.values("submission"))
    found = found.select_related("override", "submission__current")
    grades = {grade.submission_id: grade for grade in found.defer("submission__current__text")}
    counts = _review_counts(reviews)
    results = []
    for entry in authors.select_related("enrolment").order_by("enrolment__name", "enrolment"):
        grade = grades.get(entry.submission_id)
        if grade and grade.final_points is not None:
            done, assigned = counts.get(entry.enrolment_id, (0, 0))
            credit = grading.review_credit * (done / assigned if assigned else 1)
            version = grade.submission.current
            results.append(
                Result(
                    enrolment=entry.enrolment,
                    letter=grade.final_letter,
                    points=grade.final_points,
                    credit=credit,
                    reviews_done=done,
                    reviews_assigned=assigned,
                    handed_in_at=version.handed_in_at if version else None,
                )
            )
    return results


def _not_withdrawn_at(grading: Grading) -> Q:
    """Match the reviews that had not been withdrawn when the grading was frozen."""
    return Q(withdrawn_at=None) | Q(withdrawn_at__gt=grading.frozen_at)


def _for_credit(grading: Grading) -> ReviewQuerySet:
    """Find the reviews that count towards credit. One whose time was cut short is excused."""
    homework = grading.homework
    first_release = homework.gradings.filter(version=1).values("released_at")
    cut_short = Q(
        finished_at=None, open_until__isnull=False, open_until__gt=Subquery(first_release)
    )
    return homework.reviews.filter(_not_withdrawn_at(grading)).exclude(cut_short)


def _review_counts(reviews: ReviewQuerySet) -> dict[int, tuple[int, int]]:
    """Count each reviewer's finished and assigned reviews."""
    counted = reviews.values_list("reviewer").annotate(Count("finished_at"), Count("pk"))
    return {reviewer: (done, assigned) for reviewer, done, assigned in counted}


def counted_reviews(grade: Grade) -> ReviewQuerySet:
    """Find the reviews behind a grade: finished and not withdrawn when its grading was frozen."""
    reviews = grade.submission.reviews.filter(_not_withdrawn_at(grade.grading))
    # Ids are random, so their order says nothing of who wrote which.
    return reviews.filter(finished_at__lte=grade.grading.frozen_at).order_by("pk")
