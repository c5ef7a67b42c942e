"""Dates other than the homework's own: extensions, and each section's."""

from django.http import HttpRequest, HttpResponseBase
from django.shortcuts import get_object_or_404
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from peergrade.models import Enrolment, Homework
from peergrade.views import scope
from peergrade.views.access import INSTRUCTORS, homework_page
from peergrade.views.forms.extensions import ExtensionForm, SectionDatesForm
from peergrade.views.forms.homework import effects_of_moving
from peergrade.views.responses import done, page, paged, posted, refusals_on
from peergrade.workflow.handing_in import extensions
from peergrade.workflow.setup import deadlines, rescheduling


@homework_page(INSTRUCTORS)
def extend(request: HttpRequest, me: Enrolment, homework: Homework) -> HttpResponseBase:
    form = ExtensionForm(posted(request), homework=homework)
    if form.is_valid():
        with refusals_on(form):
            dates = dict(form.cleaned_data)
            student = dates.pop("student")
            extensions.extend(homework, student, me, **dates)
            return done(request, _extension_notice(homework, student), request.path)
    named = scope.people_shown(request, me)
    found = homework.extensions.filter(enrolment__in=named).select_related("enrolment")
    rows = paged(request, found.order_by("enrolment__name", "pk"))
    return page(request, "staff/extensions", form=form, rows=rows)


def _extension_notice(homework: Homework, student: Enrolment) -> str:
    opened = student.reviews.filter(homework=homework).exclude(opened_at=None)
    if deadlines.replaceable_until(homework, student) and opened.exists():
        return _(
            "Extension saved. Note that they have already read classmates' work as a reviewer."
        )
    return _("Extension saved.")


@homework_page(INSTRUCTORS)
@require_POST
def end_extension(
    request: HttpRequest, me: Enrolment, homework: Homework, extension_id: int
) -> HttpResponseBase:
    student = get_object_or_404(homework.extensions, pk=extension_id).enrolment
    extensions.extend(homework, student, me)
    return done(request, _("Extension removed."), "peergrade:extensions", homework.pk)


@homework_page(INSTRUCTORS)
def sections(request: HttpRequest, me: Enrolment, homework: Homework) -> HttpResponseBase:
    form = SectionDatesForm(posted(request), homework=homework)
    if form.is_valid():
        with refusals_on(form):
            rescheduling.set_section_dates(homework, form.changes(), me)
            return done(request, _("Saved."), request.path)
    effects = dict.fromkeys(effects_of_moving(homework).values())
    return page(request, "staff/section_dates", form=form, effects=list(effects))
