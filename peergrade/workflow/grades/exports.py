"""Exports: plain tables of grades, reviews and pairs, and the instructor's own gradebook."""

from collections.abc import Callable, Iterator, Sequence

from django.utils.translation import gettext as _

from peergrade.formats.layouts import Columns
from peergrade.formats.tables import Table
from peergrade.formats.writeback import FilledGradebook, fill_gradebook
from peergrade.models import Enrolment, Homework, Review
from peergrade.models.course import EnrolmentQuerySet
from peergrade.workflow.grades import comment_export, results
from peergrade.workflow.roster.people import known_people
from peergrade.workflow.runtime.errors import Refused

Cells = Sequence[str | float | None]


def _require_release(homework: Homework) -> None:
    if not homework.is_released:
        raise Refused(_("Grades can be exported once they are released."))


def grades(homework: Homework, people: EnrolmentQuerySet) -> Iterator[Cells]:
    """Yield a header, then a row for each student. With no grade, the cells are empty, never 0."""
    _require_release(homework)
    graded = {result.enrolment.pk: result for result in results.released(homework)}
    late = dict(homework.authorships.values_list("enrolment", "submission__current__late"))
    grading = homework.gradings.released().last()
    assert grading is not None
    scores = dict(grading.grades.values_list("submission__authors", "score"))
    ungraded = _("Feedback only") if grading.feedback_only else _("No grade yet")
    yield (
        *(_("Name"), _("Email"), _("Student ID"), _("Login"), _("LMS ID"), _("Status")),
        *(_("Letter"), _("Points"), _("Review credit"), _("Total"), _("Score"), _("Late")),
        *(_("Late deduction"), _("Reviewing"), _("Section")),
    )
    for person in people.students().select_related("section").order_by("name", "pk"):
        who = (person.name, person.email, person.student_id, person.login, person.lms_id)
        section = person.section.name if person.section else ""
        if person.pk not in late:
            yield (*who, _("Not handed in"), *[None] * 8, section)
            continue
        score = scores.get(person.pk)
        work = (
            None if score is None else round(score, 2),
            _("Yes") if late[person.pk] else _("No"),
        )
        if result := graded.get(person.pk):
            figures = (round(value, 2) for value in (result.points, result.credit, result.total))
            reviewing = None if result.reviewing is None else round(result.reviewing, 2)
            yield (
                *who,
                _("Graded"),
                result.letter,
                *figures,
                *work,
                result.deduction,
                reviewing,
                section,
            )
        else:
            yield (*who, ungraded, *[None] * 4, *work, None, None, section)


def _pairs(
    homework: Homework, people: EnrolmentQuerySet, *related: str
) -> Iterator[tuple[Review, Cells]]:
    authors: dict[int, list[Enrolment]] = {}
    for entry in homework.authorships.select_related("enrolment").order_by("pk"):
        authors.setdefault(entry.submission_id, []).append(entry.enrolment)
    theirs = homework.authorships.filter(enrolment__in=people).values("submission")
    found = (
        homework.reviews.filter(submission__in=theirs)
        .select_related("reviewer")
        .prefetch_related(*related)
    )
    for review in found.order_by("submission", "reviewer").iterator(chunk_size=500):
        reviewer, wrote = review.reviewer, authors.get(review.submission_id, [])
        yield (
            review,
            (
                reviewer.name,
                reviewer.identifier,
                None if review.reviewer_subset is None else review.reviewer_subset + 1,
                "; ".join(author.name for author in wrote),
                "; ".join(author.identifier for author in wrote),
                review.submission_subset + 1,
                review.get_origin_display(),
                review.get_withdrawal_display()
                or (_("Sent") if review.finished_at else _("Not sent")),
            ),
        )


def _pair_header() -> Cells:
    return (
        *(_("Reviewer"), _("Reviewer ID"), _("Reviewer subset")),
        *(_("Authors"), _("Author IDs"), _("Author subset"), _("Origin"), _("Status")),
    )


def assignment(homework: Homework, people: EnrolmentQuerySet) -> Iterator[Cells]:
    """Yield a header, then a row for each pair of reviewer and submission."""
    yield _pair_header()
    yield from (cells for _review, cells in _pairs(homework, people))


def reviews(homework: Homework, people: EnrolmentQuerySet) -> Iterator[Cells]:
    """Yield a header, then a row for each finished review, with its ratings and comments."""
    criteria = list(homework.criteria.all())
    titles = [
        title
        for each in criteria
        for title in (each.title, _("Comment on “%(title)s”") % {"title": each.title})
    ]
    yield (*_pair_header(), _("Score"), *titles, _("Comment"))
    for review, cells in _pairs(homework, people, "ratings"):
        if review.finished_at:
            given = {
                each.criterion_id: (each.points, each.comment) for each in review.ratings.all()
            }
            answers = [cell for each in criteria for cell in given.get(each.pk, (None, None))]
            yield (*cells, review.score, *answers, review.comment)


# Each takes the people whose work it is about.
TABLES: dict[str, Callable[[Homework, EnrolmentQuerySet], Iterator[Cells]]] = {
    "grades": grades,
    "reviews": reviews,
    "comments": comment_export.comments,
    "assignment": assignment,
}


def gradebook(
    homework: Homework,
    table: Table,
    *,
    column: int | str,
    points: float | None = None,
    columns: Columns | None = None,
) -> FilledGradebook:
    """Write the released totals into one column of a gradebook that was exported from an LMS."""
    _require_release(homework)
    totals = {result.enrolment.pk: result.total for result in results.released(homework)}
    known = known_people(homework.course)
    return fill_gradebook(
        table,
        known,
        totals,
        column=column,
        out_of=results.FULL_MARKS,
        points=points,
        columns=columns,
    )
