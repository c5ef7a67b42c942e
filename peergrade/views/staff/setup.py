"""Setting a homework up: its details and curve."""

from django.db import transaction
from django.http import HttpRequest, HttpResponseBase
from django.shortcuts import redirect
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from peergrade.models import Enrolment, Homework
from peergrade.views.access import INSTRUCTORS, course_page, homework_page
from peergrade.views.forms.homework import (
    CurveForm,
    HomeworkForm,
    NewHomeworkForm,
    changed_letters,
    letter_forms,
)
from peergrade.views.responses import done, page, posted, refusals_on
from peergrade.workflow.grades import trying
from peergrade.workflow.setup import homeworks, options


@course_page(INSTRUCTORS)
def new(request: HttpRequest, me: Enrolment) -> HttpResponseBase:
    form = NewHomeworkForm(posted(request), homework=options.new_homework(me.course))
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
def curve(request: HttpRequest, me: Enrolment, homework: Homework) -> HttpResponseBase:
    form = CurveForm(posted(request), homework=homework)
    letters = letter_forms(homework, posted(request))
    if form.is_valid() and letters.is_valid():
        with refusals_on(form), transaction.atomic():
            new_letters = changed_letters(form, letters)
            if "try" in request.POST:
                trying.request(homework, form.changes(), new_letters, me)
                return redirect("peergrade:grades", homework.pk)
            homeworks.update(homework, me, form.changes())
            if new_letters is not None:
                homeworks.set_letters(homework, new_letters, me)
            return done(request, _("Saved."), request.path)
    may_try = homework.gradings.filter(ready=True).exists()
    return page(request, "staff/curve", form=form, letters=letters, may_try=may_try)
