"""Setting a homework up: its details, rubric, curve and extensions."""

from django.db import transaction
from django.http import HttpRequest, HttpResponseBase
from django.shortcuts import get_object_or_404
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from peergrade.models import Curve, Enrolment, Homework, Letter
from peergrade.views.access import INSTRUCTORS, course_page, homework_page
from peergrade.views.forms.homework import (
    CriterionForm,
    CriterionFormSet,
    CurveForm,
    ExtensionForm,
    HomeworkForm,
    LetterFormSet,
)
from peergrade.views.responses import done, page, paged, posted, refusals_on, search_text
from peergrade.workflow.handing_in import extensions
from peergrade.workflow.runtime.errors import Refused
from peergrade.workflow.setup import homeworks, rubrics


@course_page(INSTRUCTORS)
def new(request: HttpRequest, me: Enrolment) -> HttpResponseBase:
    form = HomeworkForm(posted(request), homework=Homework(course=me.course))
    if form.is_valid():
        return done(request, _("Homework created."), homeworks.create(form.instance, me))
    return page(request, "staff/details", form=form)


@homework_page(INSTRUCTORS)
def details(request: HttpRequest, me: Enrolment, homework: Homework) -> HttpResponseBase:
    form = HomeworkForm(posted(request), homework=homework)
    if form.is_valid():
        with refusals_on(form):
            homeworks.update(homework, me, form.changes())
            return done(request, _("Saved."), homework)
    return page(request, "staff/details", form=form, may_delete=not homework.submissions.exists())


@homework_page(INSTRUCTORS)
@require_POST
def open_for_work(request: HttpRequest, me: Enrolment, homework: Homework) -> HttpResponseBase:
    homeworks.open_for_work(homework, me)
    return done(request, _("Students can now hand in."), homework)


@homework_page(INSTRUCTORS)
@require_POST
def copy(request: HttpRequest, me: Enrolment, homework: Homework) -> HttpResponseBase:
    twin = homeworks.copy(homework, me.course, me)
    return done(request, _("Copied. Give it a title and dates."), "peergrade:details", twin.pk)


@homework_page(INSTRUCTORS)
@require_POST
def delete(request: HttpRequest, me: Enrolment, homework: Homework) -> HttpResponseBase:
    homeworks.delete(homework, me)
    return done(request, _("Homework deleted."), me.course)


@homework_page(INSTRUCTORS)
def rubric(request: HttpRequest, me: Enrolment, homework: Homework) -> HttpResponseBase:
    initial = [CriterionForm.initial_for(spec) for spec in rubrics.specs(homework)]
    formset, refusal = CriterionFormSet(posted(request), initial=initial), None
    if formset.is_valid():
        try:
            rubrics.save(homework, [form.spec() for form in formset.ordered_forms], me)
        except Refused as error:
            refusal = error
        else:
            return done(request, _("Rubric saved."), request.path)
    return page(request, "staff/rubric", formset=formset, refusal=refusal)


@homework_page(INSTRUCTORS)
def curve(request: HttpRequest, me: Enrolment, homework: Homework) -> HttpResponseBase:
    form = CurveForm(posted(request), homework=homework)
    stored = list(homework.letters.values("name", "quota", "points"))
    letters = LetterFormSet(posted(request), initial=[dict(row) for row in stored])
    if form.is_valid() and letters.is_valid():
        with refusals_on(form), transaction.atomic():
            homeworks.update(homework, me, form.changes())
            if homework.curve == Curve.LETTERS and letters.has_changed():
                rows = [row for row in letters.cleaned_data if row and not row.pop("DELETE")]
                homeworks.set_letters(homework, [Letter(**row) for row in rows], me)
            return done(request, _("Curve saved."), request.path)
    return page(request, "staff/curve", form=form, letters=letters)


@homework_page(INSTRUCTORS)
def extend(request: HttpRequest, me: Enrolment, homework: Homework) -> HttpResponseBase:
    form = ExtensionForm(posted(request), homework=homework)
    if form.is_valid():
        with refusals_on(form):
            dates = dict(form.cleaned_data)
            extensions.extend(homework, dates.pop("student"), me, **dates)
            return done(request, _("Extension saved."), request.path)
    named = me.course.enrolments.matching(search_text(request))
    found = homework.extensions.filter(enrolment__in=named).select_related("enrolment")
    rows = paged(request, found.order_by("enrolment__name", "pk"))
    return page(request, "staff/extensions", form=form, rows=rows)


@homework_page(INSTRUCTORS)
@require_POST
def end_extension(
    request: HttpRequest, me: Enrolment, homework: Homework, extension_id: int
) -> HttpResponseBase:
    student = get_object_or_404(homework.extensions, pk=extension_id).enrolment
    extensions.extend(homework, student, me)
    return done(request, _("Extension removed."), "peergrade:extensions", homework.pk)
