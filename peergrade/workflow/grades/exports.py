"""Exports: plain tables of grades, reviews and pairs, and the instructor's own gradebook."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from typing import Any

from django.db.models import CharField
from django.db.models.functions import Cast
from django.utils.translation import gettext as _

from peergrade.formats.layouts import Columns
from peergrade.formats.tables import Table
from peergrade.formats.writeback import FilledGradebook, fill_gradebook
from peergrade.models import Homework, Origin, Rating, Withdrawal
from peergrade.models.course import IDENTIFIERS, EnrolmentQuerySet
from peergrade.models.review import ReviewQuerySet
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
    excused = set(homework.excusals.values_list("enrolment", flat=True))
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
            status = _("Excused") if person.pk in excused else _("Not handed in")
            yield (*who, status, *[None] * 8, section)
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
                _("Excused") if person.pk in excused else _("Graded"),
                result.letter,
                *figures,
                *work,
                result.deduction,
                reviewing,
                section,
            )
        else:
            status = _("Excused") if person.pk in excused else ungraded
            yield (*who, status, *[None] * 4, *work, None, None, section)


def _text(field: str) -> Cast:
    """Read a review's id as text, since making a UUID of each takes longer than the query."""
    return Cast(field, CharField())


def _of_work_by(homework: Homework, people: EnrolmentQuerySet) -> ReviewQuerySet:
    theirs = homework.authorships.filter(enrolment__in=people).values("submission")
    return homework.reviews.filter(submission__in=theirs)


def _pairs(homework: Homework, found: ReviewQuerySet, *more: Any) -> Iterator[tuple[Cells, Any]]:
    """Yield the cells that say who reviews whom, and with them the values of `more` fields."""
    everyone = homework.course.enrolments.only("course", "name", "email", *IDENTIFIERS)
    named = {person.pk: (person.name, person.identifier) for person in everyone}
    teams = defaultdict(list)
    for work, author in homework.authorships.order_by("pk").values_list("submission", "enrolment"):
        teams[work].append(named[author])
    authors = {work: tuple(map("; ".join, zip(*team, strict=True))) for work, team in teams.items()}
    # Translated once, and not for each row.
    labels = {value: str(label) for value, label in (*Origin.choices, *Withdrawal.choices)}
    sent, unsent = _("Sent"), _("Not sent")
    fields = ("reviewer", "reviewer_subset", "submission", "submission_subset", "origin")
    rows = found.order_by("submission", "reviewer").values_list(
        *fields, "withdrawal", "score", *more
    )
    for reviewer, own_subset, work, subset, origin, withdrawal, score, *rest in rows:
        cells = (
            *named[reviewer],
            None if own_subset is None else own_subset + 1,
            *authors.get(work, ("", "")),
            subset + 1,
            labels[origin],
            labels.get(withdrawal) or (unsent if score is None else sent),
        )
        yield cells, (score, *rest)


def _pair_header() -> Cells:
    return (
        *(_("Reviewer"), _("Reviewer ID"), _("Reviewer subset")),
        *(_("Authors"), _("Author IDs"), _("Author subset"), _("Origin"), _("Status")),
    )


def assignment(homework: Homework, people: EnrolmentQuerySet) -> Iterator[Cells]:
    """Yield a header, then a row for each pair of reviewer and submission."""
    yield _pair_header()
    yield from (cells for cells, _more in _pairs(homework, _of_work_by(homework, people)))


def reviews(homework: Homework, people: EnrolmentQuerySet) -> Iterator[Cells]:
    """Yield a header, then a row for each finished review, with its ratings and comments."""
    criteria = list(homework.criteria.all())
    titles = [
        title
        for each in criteria
        for title in (each.title, _("Comment on “%(title)s”") % {"title": each.title})
    ]
    yield (*_pair_header(), _("Score"), *titles, _("Comment"))
    found = _of_work_by(homework, people).exclude(finished_at=None)
    # Read before the ratings, so that a review which is sent meanwhile is left out whole.
    rows = list(_pairs(homework, found, _text("pk"), "comment"))
    answers: dict[str, list[str | int | None]] = defaultdict(lambda: [None] * len(titles))
    places = {each.pk: 2 * at for at, each in enumerate(criteria)}
    ratings = Rating.objects.filter(criterion__in=criteria)
    for review, criterion, points, comment in ratings.values_list(
        _text("review"), "criterion", "points", "comment"
    ):
        at = places[criterion]
        answers[review][at : at + 2] = points, comment
    for cells, (score, review, comment) in rows:
        yield (*cells, score, *answers[review], comment)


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
