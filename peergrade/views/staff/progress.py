"""Who has reviewed, and the queue of flags, appeals and work that staff must look at."""

from django.db.models import Count, Q
from django.http import HttpRequest, HttpResponseBase
from django.shortcuts import get_object_or_404
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from peergrade.models import Enrolment, Flag, Homework, Origin, Withdrawal
from peergrade.views import scope
from peergrade.views.access import INSTRUCTORS, STAFF, homework_page
from peergrade.views.forms.grading import AnswerForm
from peergrade.views.responses import done, page, paged, posted, refusals_on
from peergrade.views.staff.overview import activity
from peergrade.views.staff.submissions import work_and_reviews
from peergrade.workflow.grades import reviewing_grades
from peergrade.workflow.reviewing import alarms, repairs, spot_checks, staff_queue
from peergrade.workflow.setup import review_deadlines


@homework_page(STAFF)
def reviewers(request: HttpRequest, me: Enrolment, homework: Homework) -> HttpResponseBase:
    # Whoever was set aside stays on the list, with nothing sent.
    stands = Q(withdrawn_at=None)
    reviews = homework.reviews.filter(stands | Q(withdrawal=Withdrawal.SET_ASIDE))
    if scope.is_narrowed(request, me):
        reviews = reviews.filter(reviewer__in=scope.people_shown(request, me))
    awaited = stands & Q(finished_at=None, replaced=False) & ~Q(origin=Origin.SPOT_CHECK)
    rows = reviews.values("reviewer", "reviewer__name", "reviewer__email").annotate(
        assigned=Count("pk"),
        finished=Count("finished_at", filter=stands),
        awaited=Count("pk", filter=awaited),
    )
    shown = paged(request, rows.order_by("-awaited", "finished", "reviewer__name", "reviewer"))
    grading = homework.gradings.filter(ready=True, feedback_only=False).last()
    has_grades = grading and grading.terms.get("reviewing_share")
    if grading and has_grades:
        grades = reviewing_grades.compute(grading, [row["reviewer"] for row in shown])
        for row in shown:
            row["grade"] = grades[row["reviewer"]].grade
    return page(
        request,
        "staff/reviewers",
        rows=shown,
        has_grades=has_grades,
        activity=activity(homework),
        overdue=review_deadlines.overdue_reviews(homework).count(),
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


@homework_page(INSTRUCTORS)
@require_POST
def add_spot_checks(request: HttpRequest, me: Enrolment, homework: Homework) -> HttpResponseBase:
    spot_checks.request(homework, me)
    notice = _("Staff will find their spot checks on this page. Grade again once they are sent.")
    return done(request, notice, homework)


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
    raised = alarms.raised(homework)
    people = scope.people_shown(request, me).filter(pk__in=raised).order_by("name", "pk")
    suspects = paged(request, people, "reviewers")
    return page(
        request,
        "staff/queue",
        flags=paged(request, flags.prefetch_related("submission__authors"), "flags"),
        unreviewed=paged(request, unreviewed, "unreviewed"),
        far_apart=paged(request, far_apart, "apart"),
        gap=staff_queue.FAR_APART,
        suspects=suspects,
        alarms=[(person, raised[person.pk]) for person in suspects],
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
