"""Staff hand in for one student, and see a homework as one would."""

from django.http import HttpRequest, HttpResponseBase
from django.shortcuts import get_object_or_404
from django.template.response import TemplateResponse
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy
from django.views.decorators.http import require_safe

from peergrade.models import Enrolment, Homework, Phase
from peergrade.views import scope
from peergrade.views.access import STAFF, hand_in_bytes, homework_page
from peergrade.views.forms.people import ViewAsForm
from peergrade.views.forms.work import StaffHandInForm
from peergrade.views.responses import done, page, posted, refusals_on
from peergrade.views.student.grade import grade_page
from peergrade.views.student.work import hand_in_page, student_overview
from peergrade.workflow.handing_in import submissions
from peergrade.workflow.handing_in.authorship import submission_of
from peergrade.workflow.reviewing.impartiality import require_not_author
from peergrade.workflow.setup import deadlines

PAGES = {
    "overview": (gettext_lazy("Overview"), student_overview),
    "hand-in": (gettext_lazy("Hand in"), hand_in_page),
    "grade": (gettext_lazy("Grade"), grade_page),
}


@homework_page(STAFF, max_bytes=hand_in_bytes)
def hand_in(
    request: HttpRequest, me: Enrolment, homework: Homework, person_id: int
) -> HttpResponseBase:
    student = get_object_or_404(me.course.enrolments.students(), pk=person_id)
    work = submission_of(homework, student)
    form = StaffHandInForm(
        posted(request), request.FILES or None, course=me.course, submission=work
    )
    if form.is_valid():
        with refusals_on(form):
            require_not_author(me, homework.submissions.filter(authors=student))
            late = form.cleaned_data["late"]
            version = submissions.hand_in(homework, student, **form.work(), by=me, late=late)
            return done(request, _("Handed in."), "peergrade:receipt", homework.pk, version.pk)
    fixed = deadlines.why_work_is_fixed(homework, student, work)
    return page(request, "staff/hand_in_for", form=form, student=student, fixed=fixed)


@homework_page(STAFF)
@require_safe
def view_as(request: HttpRequest, me: Enrolment, homework: Homework) -> HttpResponseBase:
    """Show one of a student's pages. It takes no post, and nothing on it can be pressed."""
    form = ViewAsForm(request.GET, students=scope.people_of(me).students())
    student = form.cleaned_data["student"] if form.is_valid() else None
    student = student or Enrolment(pk=0, course=me.course, name=_("a new student"))
    student.course = me.course
    if homework.phase == Phase.DRAFT:
        homework.phase = Phase.SUBMITTING  # As it will be once it opens. This is never saved.
    chosen = asked if (asked := request.GET.get("page", "")) in PAGES else "overview"
    response = PAGES[chosen][1](request, student, homework)
    pages = {name: label for name, (label, _view) in PAGES.items()}
    viewing = {"student": student, "form": form, "pages": pages, "chosen": chosen}
    assert isinstance(response, TemplateResponse)
    response.context_data = (response.context_data or {}) | {"me": student, "viewing": viewing}
    return response
