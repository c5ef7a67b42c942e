"""Handed-in work as staff see it: with names, reviews and the means to change them."""

from typing import Any
from uuid import UUID

from django.db.models import Count, Q
from django.http import HttpRequest, HttpResponseBase
from django.shortcuts import get_object_or_404
from django.template.defaultfilters import floatformat
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from peergrade.models import (
    Assessment,
    Criterion,
    Enrolment,
    Homework,
    Job,
    Review,
    Submission,
    Topic,
    Upload,
)
from peergrade.views import receipts, scope
from peergrade.views.access import STAFF, homework_page
from peergrade.views.forms.grading import OverrideForm, ReviewerForm
from peergrade.views.forms.work import TagForm
from peergrade.views.responses import done, page, paged, posted, refusals_on
from peergrade.views.staff.overview import activity
from peergrade.workflow.grades import lateness, overrides
from peergrade.workflow.reviewing import annotations, reactions, repairs, reviews, staff_queue
from peergrade.workflow.roster import expertise
from peergrade.workflow.setup import review_deadlines


def _back(request: HttpRequest, notice: str, submission: Submission) -> HttpResponseBase:
    return done(request, notice, "peergrade:submission", submission.homework_id, submission.pk)


def _submission(homework: Homework, submission_id: int) -> Submission:
    return get_object_or_404(homework.submissions, pk=submission_id)


def _review(homework: Homework, review_id: UUID) -> Review:
    return get_object_or_404(homework.reviews, pk=review_id)


@homework_page(STAFF)
def submissions(request: HttpRequest, me: Enrolment, homework: Homework) -> HttpResponseBase:
    stands = Q(reviews__withdrawn_at=None)
    work = scope.work_shown(request, me, homework).annotate(
        assigned=Count("reviews", filter=stands), finished=Count("reviews__score", filter=stands)
    )
    rows = paged(request, work.prefetch_related("authors", "current").order_by("pk"))
    authors = homework.authorships.values("enrolment")
    absent = scope.people_shown(request, me).students().exclude(pk__in=authors)
    absent = absent.exclude(excusals__homework=homework)
    archives = me.course.uploads.filter(homework=homework, kind=Upload.Kind.ARCHIVE)
    return page(
        request,
        "staff/submissions",
        rows=rows,
        activity=activity(homework),
        imported=homework.jobs.filter(kind=Job.Kind.IMPORT, state=Job.State.DONE).last(),
        archives=archives.order_by("created_at"),
        absent=paged(request, absent.order_by("name", "pk"), "absent"),
    )


@homework_page(STAFF)
def submission(
    request: HttpRequest, me: Enrolment, homework: Homework, submission_id: int
) -> HttpResponseBase:
    work = _submission(homework, submission_id)
    return page(
        request,
        "staff/submission",
        **work_and_reviews(request, work),
        days_late=lateness.days_late(homework, work) if homework.late_deduction else 0,
        is_far_apart=staff_queue.far_apart(homework).filter(pk=work.pk).exists(),
    )


def work_and_reviews(request: HttpRequest, work: Submission) -> dict[str, Any]:
    """Gather what staff see of one submission: its files, versions, reviews and grade."""
    given = work.reviews.select_related("reviewer", "reaction").prefetch_related(
        *annotations.FEEDBACK, "reviewer__expertise_scores__topic"
    )
    still_open = set(review_deadlines.open_reviews(work.homework).filter(submission=work))
    topics = list(work.topics.all())
    return {
        "submission": work,
        "files": receipts.shown(request, work.current) if work.current else (),
        "versions": work.versions.select_related("handed_in_by").defer("text").order_by("-pk"),
        "topics": topics,
        "reviews": [
            {"review": each, "is_open": each in still_open, "why": _match_reasons(each, topics)}
            for each in given.order_by("assigned_at", "pk")
        ],
        "grade": work.grades.filter(grading__ready=True).order_by("grading__version").last(),
        "own_marks": _own_marks(work) if work.homework.self_assessment else (),
        "override": work.overrides.filter(in_force=True).first(),
    }


def _own_marks(work: Submission) -> list[tuple[Assessment, list[tuple[Criterion, Any]]]]:
    """List the authors' self-assessments, each with its answer for each criterion."""
    criteria = list(work.homework.criteria.all())
    found = work.homework.assessments.filter(example=None, enrolment__submissions=work)
    return [
        (each, [(criterion, each.answers.get(str(criterion.pk))) for criterion in criteria])
        for each in found.select_related("enrolment")
    ]


def _match_reasons(review: Review, topics: list[Topic]) -> list[str]:
    """List why a reviewer was matched: each source's score, and their ratings on the topics."""
    by_source = [(expertise.SOURCES[name], score) for name, score in review.match.items()]
    rated = review.reviewer.expertise_scores.all() if "topic" in review.match else ()
    by_topic = [(each.topic.name, each.score) for each in rated if each.topic in topics]
    return [f"{name} {floatformat(score, 2)}" for name, score in [*by_source, *by_topic]]


@homework_page(STAFF)
def tag(
    request: HttpRequest, me: Enrolment, homework: Homework, submission_id: int
) -> HttpResponseBase:
    work = _submission(homework, submission_id)
    form = TagForm(posted(request), submission=work)
    if form.is_valid():
        expertise.tag(work, form.cleaned_data["topics"], me)
        return _back(request, _("Topics saved."), work)
    return page(request, "form", form=form, title=_("Topics"), lead=work.byline, button=_("Save"))


@homework_page(STAFF)
def override(
    request: HttpRequest, me: Enrolment, homework: Homework, submission_id: int
) -> HttpResponseBase:
    work = _submission(homework, submission_id)
    form = OverrideForm(posted(request), submission=work)
    if form.is_valid():
        with refusals_on(form):
            overrides.override(work, me, **form.cleaned_data)
            return _back(request, _override_notice(homework), work)
    title = _("Set the grade of %(names)s") % {"names": work.byline}
    lead = _("It survives regrading, and moves nobody else's grade.")
    return page(request, "form", form=form, title=title, lead=lead, button=_("Set grade"))


def _override_notice(homework: Homework) -> str:
    if homework.is_released:
        return _("Saved. Students see it once the correction is released, under Grades.")
    return _("Saved.")


@homework_page(STAFF)
@require_POST
def lift_override(
    request: HttpRequest, me: Enrolment, homework: Homework, submission_id: int
) -> HttpResponseBase:
    work = _submission(homework, submission_id)
    overrides.lift_override(work, me)
    return _back(request, _override_notice(homework), work)


@homework_page(STAFF)
@require_POST
def waive_lateness(
    request: HttpRequest, me: Enrolment, homework: Homework, submission_id: int
) -> HttpResponseBase:
    work = _submission(homework, submission_id)
    overrides.waive_lateness(work, me, waived="restore" not in request.POST)
    return _back(request, _override_notice(homework), work)


@homework_page(STAFF)
@require_POST
def accept(
    request: HttpRequest, me: Enrolment, homework: Homework, submission_id: int
) -> HttpResponseBase:
    staff_queue.accept_disagreement(_submission(homework, submission_id), me)
    return done(request, _("The reviews stand."), "peergrade:queue", homework.pk)


@homework_page(STAFF)
def add_reviewer(
    request: HttpRequest, me: Enrolment, homework: Homework, submission_id: int
) -> HttpResponseBase:
    work = _submission(homework, submission_id)
    form = ReviewerForm(posted(request), by=me)
    if form.is_valid():
        with refusals_on(form):
            repairs.add_reviewer(work, form.cleaned_data["reviewer"], me)
            return _back(request, _("Reviewer added."), work)
    title = _("Add a reviewer for %(names)s") % {"names": work.byline}
    lead = _("A classmate who has handed in, or a member of staff. That can be you.")
    return page(request, "form", form=form, title=title, lead=lead, button=_("Add reviewer"))


@homework_page(STAFF)
def swap(
    request: HttpRequest, me: Enrolment, homework: Homework, review_id: UUID
) -> HttpResponseBase:
    review = _review(homework, review_id)
    form = ReviewerForm(posted(request), by=me, required=False)
    if form.is_valid():
        with refusals_on(form):
            repairs.take_back(review, me, successor=form.cleaned_data["reviewer"])
            return _back(request, _("The review was taken back."), review.submission)
    title = _("Take this review from %(name)s") % {"name": review.reviewer.name}
    lead = _("What they wrote is kept, but stops counting. Name nobody, and one is chosen for you.")
    return page(request, "form", form=form, title=title, lead=lead, button=_("Take it back"))


@homework_page(STAFF)
@require_POST
def reopen(
    request: HttpRequest, me: Enrolment, homework: Homework, review_id: UUID
) -> HttpResponseBase:
    review = _review(homework, review_id)
    reviews.reopen(review, me)
    return _back(request, _("The review is open for two more days."), review.submission)


@homework_page(STAFF)
@require_POST
def hide(
    request: HttpRequest, me: Enrolment, homework: Homework, review_id: UUID
) -> HttpResponseBase:
    review = _review(homework, review_id)
    if "answer" in request.POST:
        reactions.hide_answer(review, me)
        return _back(request, _("The reviewer will not see the answer."), review.submission)
    staff_queue.hide(review, me)
    return _back(request, _("The authors will not see its comments."), review.submission)
