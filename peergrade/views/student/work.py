"""A student's pages for a homework's overview, handing in, and rating their own expertise."""

from django.http import HttpRequest, HttpResponseBase
from django.shortcuts import redirect
from django.utils.translation import gettext as _

from peergrade.models import Enrolment, Homework
from peergrade.views.access import STUDENTS, course_page, hand_in_bytes, homework_page
from peergrade.views.forms.people import ExpertiseForm
from peergrade.views.forms.work import HandInForm
from peergrade.views.responses import done, page, posted, refusals_on
from peergrade.views.student.next_step import next_step
from peergrade.workflow.handing_in import extensions, submissions
from peergrade.workflow.handing_in.authorship import submission_of
from peergrade.workflow.reviewing import feedback, practice
from peergrade.workflow.roster import expertise
from peergrade.workflow.setup import deadlines


def student_overview(request: HttpRequest, me: Enrolment, homework: Homework) -> HttpResponseBase:
    submission, examples = submission_of(homework, me), practice.ready_examples(homework)
    return page(
        request,
        "student/homework",
        step=next_step(homework, me),
        submission=submission,
        versions=submission.versions.select_related("handed_in_by").defer("text").order_by("-pk")
        if submission
        else (),
        may_hand_in=not deadlines.why_hand_in_is_closed(homework, me, submission),
        dates=deadlines.dates_for(homework, me),
        reviews=homework.reviews.not_withdrawn().filter(reviewer=me).order_by("assigned_at", "pk"),
        looks_back=homework.rate_reviews
        and homework.is_released
        and not feedback.is_held(homework, me),
        examples=examples,
        practised=me.assessments.filter(example__in=examples).values_list("example", flat=True),
        practice_is_open=examples and practice.is_open(homework, me),
        may_assess=practice.may_assess_own_work(homework, me),
        criteria=homework.criteria.prefetch_related("levels"),
        flags=me.flags.filter(submission__homework=homework),
    )


def hand_in_page(request: HttpRequest, me: Enrolment, homework: Homework) -> HttpResponseBase:
    submission = submission_of(homework, me)
    form = HandInForm(
        posted(request), request.FILES or None, course=me.course, submission=submission
    )
    if form.is_valid():
        with refusals_on(form):
            version = submissions.hand_in(homework, me, **form.work())
            return done(request, _("Handed in."), "peergrade:receipt", homework.pk, version.pk)
    return page(
        request,
        "student/hand_in",
        form=form,
        submission=submission,
        team=homework.in_teams and (submission or me).team,
        closed=deadlines.why_hand_in_is_closed(homework, me, submission),
        dates=deadlines.dates_for(homework, me),
        is_late=deadlines.is_late(homework, me),
    )


hand_in = homework_page(STUDENTS, max_bytes=hand_in_bytes)(hand_in_page)


@homework_page(STUDENTS)
def final(request: HttpRequest, me: Enrolment, homework: Homework) -> HttpResponseBase:
    """Let a student whose extension still runs declare their work final, and begin reviewing."""
    until = deadlines.replaceable_until(homework, me)
    if not (until and homework.is_published):
        return redirect(homework)
    if request.method != "POST":
        return page(request, "student/final", until=until)
    extensions.declare_final(homework, me)
    return done(request, _("Your work is final."), homework)


@course_page(STUDENTS)
def my_expertise(request: HttpRequest, me: Enrolment) -> HttpResponseBase:
    form = ExpertiseForm(posted(request), person=me)
    if form.is_valid():
        expertise.describe(me, form.scores(), form.cleaned_data["background"], me)
        return done(request, _("Saved. This helps to find work that suits you."), me.course)
    return page(request, "student/expertise", form=form)
