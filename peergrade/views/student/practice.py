"""A student practises on an example, or assesses their own work."""

from typing import Any

from django.http import Http404, HttpRequest, HttpResponseBase
from django.utils.translation import gettext as _

from peergrade.models import Assessment, Enrolment, Example, Homework
from peergrade.views import examples, receipts
from peergrade.views.access import STUDENTS, homework_page
from peergrade.views.forms.practice import MarksForm
from peergrade.views.responses import done, page, posted, refusals_on
from peergrade.views.student.next_step import next_step
from peergrade.workflow.handing_in.authorship import submission_of
from peergrade.workflow.reviewing import practice


@homework_page(STUDENTS)
def example(
    request: HttpRequest, me: Enrolment, homework: Homework, example_id: int
) -> HttpResponseBase:
    found = examples.readable(me, homework, example_id)
    form = MarksForm(posted(request), homework=homework, last_label=_("Anything else"))
    if form.is_valid():
        with refusals_on(form):
            practice.assess(homework, me, found, form.answers(), form.cleaned_data["comment"])
            return done(request, _("Here are staff's marks beside yours."), request.path)
    mine = None if form.is_bound else found.assessments.filter(enrolment=me).first()
    return page(
        request,
        "student/practice",
        title=_("Practice: %(title)s") % {"title": found.title},
        lead=_("Review this like a classmate's work. You get one try, and then see staff's marks."),
        text=found.text,
        files=examples.shown(request, found),
        form=form,
        **(_comparison(homework, mine, found) if mine else {}),
    )


def _comparison(homework: Homework, mine: Assessment, staff: Example) -> dict[str, Any]:
    criteria = list(homework.criteria.all())
    points = (practice.points_in(each.answers) for each in (mine, staff))
    return {
        "rows": [
            (each, mine.answers.get(str(each.pk)), staff.answers.get(str(each.pk)))
            for each in criteria
        ],
        "closeness": practice.closeness(criteria, *points),
        "why": staff.comment,
        "step": next_step(homework, mine.enrolment),
    }


@homework_page(STUDENTS)
def own_work(request: HttpRequest, me: Enrolment, homework: Homework) -> HttpResponseBase:
    work = submission_of(homework, me)
    if not (work and work.current and practice.may_assess_own_work(homework, me)):
        raise Http404
    earlier = MarksForm.fields_of_marks(practice.self_assessment(homework, me))
    form = MarksForm(
        posted(request), homework=homework, last_label=_("Anything else"), initial=earlier
    )
    if form.is_valid():
        with refusals_on(form):
            practice.assess(homework, me, None, form.answers(), form.cleaned_data["comment"])
            return done(
                request, _("Saved. You will see it beside your reviewers' marks."), homework
            )
    return page(
        request,
        "student/practice",
        title=_("Assess your own work"),
        lead=_("This never counts towards your grade. Staff can read it, and reviewers cannot."),
        text=work.current.text,
        files=receipts.shown(request, work.current),
        form=form,
    )
