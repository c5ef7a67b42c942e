"""Released grades, person by person: the one source for pages, exports and passback."""

from collections.abc import Collection
from dataclasses import dataclass
from datetime import datetime

from peergrade.models import Enrolment, FinalGrade, Grade, Grading, Homework, Role
from peergrade.models.review import ReviewQuerySet
from peergrade.workflow.grades import reviewing_grades
from peergrade.workflow.grades.grading import previous_release
from peergrade.workflow.grades.reviewing_grades import FULL_MARKS, ReviewingGrade, not_withdrawn_at
from peergrade.workflow.runtime.bulk import BATCH

__all__ = ["FULL_MARKS", "Result", "counted_reviews", "released", "store_totals"]


@dataclass(frozen=True)
class Result:
    """One student's released grade for one homework. Each figure is out of 100."""

    enrolment: Enrolment
    letter: str
    # The work's grade, after the curve and any override. Their own reviews cannot move it.
    points: float
    # Added last, for doing reviews.
    credit: float
    reviews_done: int
    reviews_assigned: int
    handed_in_at: datetime | None
    # Taken off the points for lateness.
    deduction: float = 0
    # The grade for reviewing, if the homework has one, and its share of the total from 0 to 1.
    reviewing: float | None = None
    reviewing_share: float = 0

    @property
    def total(self) -> float:
        return _total(
            self.points - self.deduction, self.reviewing, self.reviewing_share, self.credit
        )


def _total(work: float, reviewing: float | None, share: float, credit: float) -> float:
    return min(FULL_MARKS, (1 - share) * max(0, work) + share * (reviewing or 0) + credit)


def _share(grading: Grading) -> float:
    return float(grading.terms.get("reviewing_share", 0)) / 100


def released(homework: Homework, only: Collection[int] | None = None) -> list[Result]:
    """List each student's released grade, or that of the enrolments in `only`.

    Whoever has no grade, or may not see it yet, is left out. They never get 0.
    """
    grading = homework.gradings.released().last()
    if grading is None:
        return []
    store_totals(grading)
    rows = grading.final_grades.filter(enrolment__active=True, enrolment__role=Role.STUDENT)
    authors = homework.authorships.all()
    if only is not None:
        rows, authors = rows.filter(enrolment__in=only), authors.filter(enrolment__in=only)
    handed_in_at = dict(authors.values_list("enrolment", "submission__current__handed_in_at"))
    return [
        Result(
            enrolment=row.enrolment,
            letter=row.letter,
            points=row.points,
            credit=row.credit,
            reviews_done=row.reviews_done,
            reviews_assigned=row.reviews_assigned,
            handed_in_at=handed_in_at.get(row.enrolment_id),
            deduction=row.deduction,
            reviewing=row.reviewing,
            reviewing_share=_share(grading),
        )
        for row in rows.select_related("enrolment").order_by("enrolment__name", "enrolment")
    ]


def store_totals(grading: Grading) -> None:
    """Store the `FinalGrade` of each author who may see this released grading and has none yet.

    Call it before reading them. It costs no query once all are stored, which waits for anyone
    whose feedback is held back, and for the first reader of a grading from before there were any.
    """
    if grading.is_totalled:
        return
    homework = grading.homework
    held = list(homework.extensions.filter(holds_feedback=True).values_list("enrolment", flat=True))
    authors = homework.authorships.exclude(enrolment__in=held)
    authors = authors.exclude(enrolment__in=grading.final_grades.values("enrolment"))
    found = grading.grades.filter(submission__in=authors.values("submission"))
    grades = {grade.submission_id: grade for grade in found.select_related("override")}
    graded = {
        author: grades[work]
        for author, work in authors.values_list("enrolment", "submission")
        if work in grades and grades[work].final_points is not None and not grading.feedback_only
    }
    reviewing = _carried_over(grading)
    if new := graded.keys() - reviewing.keys():
        reviewing |= reviewing_grades.compute(grading, new)
    rows = [_final(grading, author, grade, reviewing[author]) for author, grade in graded.items()]
    FinalGrade.objects.bulk_create(rows, ignore_conflicts=True, batch_size=BATCH)
    if not held:
        grading.is_totalled = True
        grading.save(update_fields=["is_totalled"])


def _carried_over(grading: Grading) -> dict[int, ReviewingGrade]:
    """Return the version before's figures, if this one only sets some grades by hand."""
    if not (grading.overrides_only and grading.terms.get("reviewing_share")):
        return {}
    before = previous_release(grading)
    columns = "reviews_done", "reviews_assigned", *reviewing_grades.PARTS, "reviewing"
    rows = before.final_grades.values_list("enrolment", *columns) if before else ()
    return {person: ReviewingGrade(*figures) for person, *figures in rows}


def _final(grading: Grading, author: int, grade: Grade, reviewing: ReviewingGrade) -> FinalGrade:
    points, done, assigned = grade.final_points or 0, reviewing.done, reviewing.assigned
    credit = grading.review_credit * (done / assigned if assigned else 1)
    return FinalGrade(
        grading=grading,
        enrolment_id=author,
        letter=grade.final_letter,
        points=points,
        deduction=grade.deduction,
        reviewing=reviewing.grade,
        completion=reviewing.completion,
        closeness=reviewing.closeness,
        helpfulness=reviewing.helpfulness,
        reviews_done=done,
        reviews_assigned=assigned,
        credit=credit,
        total=_total(points - grade.deduction, reviewing.grade, _share(grading), credit),
    )


def counted_reviews(grade: Grade) -> ReviewQuerySet:
    """Find the reviews behind a grade: finished and not withdrawn when its grading was frozen."""
    reviews = grade.submission.reviews.filter(not_withdrawn_at(grade.grading))
    # Ids are random, so their order says nothing of who wrote which.
    return reviews.filter(finished_at__lte=grade.grading.frozen_at).order_by("pk")
