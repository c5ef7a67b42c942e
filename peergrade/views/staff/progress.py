"""Who has reviewed, and the queue of flags, appeals and work that staff must look at."""

from django.db.models import Count, Q
from django.http import HttpRequest, HttpResponseBase
from django.shortcuts import get_object_or_404
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from peergrade.models import Enrolment, Flag, Homework, Origin
from peergrade.views import scope
from peergrade.views.access import STAFF, homework_page
from peergrade.views.forms.work import AnswerForm
from peergrade.views.responses import done, page, paged, posted, refusals_on
from peergrade.views.staff.overview import activity
from peergrade.views.staff.submissions import work_and_reviews
from peergrade.workflow.reviewing import repairs, staff_queue
from peergrade.workflow.setup import deadlines


@homework_page(STAFF)
def reviewers(request: HttpRequest, me: Enrolment, homework: Homework) -> HttpResponseBase:
    reviews = homework.reviews.not_withdrawn()
    if scope.is_narrowed(request, me):
        reviews = reviews.filter(reviewer__in=scope.people_shown(request, me))
    awaited = Q(finished_at=None, replaced=False) & ~Q(origin=Origin.SPOT_CHECK)
    rows = reviews.values("reviewer", "reviewer__name", "reviewer__email").annotate(
        assigned=Count("pk"), finished=Count("finished_at"), awaited=Count("pk", filter=awaited)
    )
    return page(
        request,
        "staff/reviewers",
        rows=paged(request, rows.order_by("-awaited", "finished", "reviewer__name", "reviewer")),
        activity=activity(homework),
        overdue=deadlines.overdue_reviews(homework).count(),
        short=repairs.short_of_reviews(homework).count(),
    )


@homework_page(STAFF)
@require_POST
def top_up(
    request: HttpRequest, me: Enrolment, homework: Homework, person_id: int | None = None
) -> HttpResponseBase:
    if person_id is None:
        scope.require_whole_course(me)
    reviewer = None if person_id is None else get_object_or_404(me.course.enrolments, pk=person_id)
    repairs.replace_missing(homework, me, reviewer)
    notice = _("Others are being asked for the missing reviews.")
    return done(request, notice, "peergrade:reviewers", homework.pk)


@homework_page(STAFF)
def queue(request: HttpRequest, me: Enrolment, homework: Homework) -> HttpResponseBase:
    named = scope.work_shown(request, me, homework)
    flags = (
        staff_queue.open_flags(homework).filter(submission__in=named).select_related("raised_by")
    )
    unreviewed, far_apart = (
        find(homework).filter(pk__in=named).prefetch_related("authors").order_by("pk")
        for find in (staff_queue.without_reviews, staff_queue.far_apart)
    )
    return page(
        request,
        "staff/queue",
        flags=paged(request, flags.prefetch_related("submission__authors"), "flags"),
        unreviewed=paged(request, unreviewed, "unreviewed"),
        far_apart=paged(request, far_apart, "apart"),
        gap=staff_queue.FAR_APART,
    )


@homework_page(STAFF)
def answer(
    request: HttpRequest, me: Enrolment, homework: Homework, flag_id: int
) -> HttpResponseBase:
    flag = get_object_or_404(Flag, submission__homework=homework, pk=flag_id)
    form = AnswerForm(posted(request), flag=flag)
    if form.is_valid():
        with refusals_on(form):
            given = form.cleaned_data
            staff_queue.answer(flag, given["answer"], me, take_back=given.get("take_back", False))
            return done(request, _("Answer sent."), "peergrade:queue", homework.pk)
    return page(
        request, "staff/flag", flag=flag, form=form, **work_and_reviews(request, flag.submission)
    )
