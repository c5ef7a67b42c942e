"""A homework's rubric: its grid, other rubrics to start from, and its preview."""

from collections.abc import Sequence
from dataclasses import replace
from math import inf
from typing import Any

from django.conf import settings
from django.http import HttpRequest, HttpResponseBase
from django.utils.translation import gettext as _

from peergrade.formats import limits
from peergrade.formats.errors import FormatError, Problem
from peergrade.formats.rubrics import read_rubric
from peergrade.formats.tables import read_table
from peergrade.models import Enrolment, Homework, Role
from peergrade.views import sessions
from peergrade.views.access import FORM_BYTES, INSTRUCTORS, homework_page
from peergrade.views.forms.imports import ReadingForm, UploadForm
from peergrade.views.forms.review import ReviewForm
from peergrade.views.forms.rubric import CriterionFormSet, ReuseForm, Typed, grid_of, rearranged
from peergrade.views.responses import done, page, posted
from peergrade.workflow.runtime.errors import Refused
from peergrade.workflow.setup import rubrics
from peergrade.workflow.setup.rubrics import CriterionSpec
from peergrade.workflow.setup.starter_rubrics import starters


def _stored(homework: Homework, data: Any = None) -> Any:
    return CriterionFormSet(data, initial=grid_of(rubrics.specs(homework)))


def _grid(request: HttpRequest, rows: list[Typed], stored: Any, **context: Any) -> HttpResponseBase:
    """Show rows that are not saved. `stored` is the formset of the rubric that they replace."""
    formset = CriterionFormSet(initial=rows)
    return page(request, "staff/rubric", formset=formset, stored=stored, **context)


@homework_page(INSTRUCTORS)
def rubric(request: HttpRequest, me: Enrolment, homework: Homework) -> HttpResponseBase:
    formset, refusal = _stored(homework, posted(request)), None
    if change := request.POST.get("change"):
        rows, focus = rearranged([form.typed() for form in formset], change)
        return _grid(request, rows, formset, is_unsaved=True, focus=focus)
    if formset.is_valid():
        try:
            rubrics.save(homework, [form.spec() for form in formset.ordered_forms], me)
        except Refused as error:
            refusal = error
        else:
            route = "rubric_preview" if "preview" in request.POST else "rubric"
            return done(request, _("Rubric saved."), f"peergrade:{route}", homework.pk)
    return page(request, "staff/rubric", formset=formset, stored=formset, refusal=refusal)


@homework_page(INSTRUCTORS)
def preview(request: HttpRequest, me: Enrolment, homework: Homework) -> HttpResponseBase:
    form = ReviewForm(criteria=rubrics.criteria_of(homework))
    return page(request, "staff/rubric_preview", form=form)


@homework_page(INSTRUCTORS, max_bytes=lambda: limits.TABLE_BYTES + FORM_BYTES)
def start(request: HttpRequest, me: Enrolment, homework: Homework) -> HttpResponseBase:
    """Put a starting rubric, another homework's or a file's in the grid, without saving it."""
    taught = sessions.enrolments(request).filter(role=Role.INSTRUCTOR).values("course")
    others = Homework.objects.filter(course__in=taught).exclude(pk=homework.pk)
    reuse = ReuseForm(request.GET if "like" in request.GET else None, homeworks=others)
    upload = UploadForm(posted(request), request.FILES or None, kind="rubric")
    reading = ReadingForm(posted(request))
    problems: Sequence[Problem] = ()
    if upload.is_valid() and reading.is_valid():
        try:
            found = read_rubric(
                read_table(upload.cleaned_data["file"].read(), **reading.cleaned_data)
            )
        except FormatError as error:
            upload.add_error(None, str(error))
        else:
            problems = found.problems
            if not found.errors:
                specs = [CriterionSpec(**vars(each)) for each in found.criteria]
                return _offer(request, homework, specs, problems=problems)
    elif reuse.is_valid():
        return _offer(request, homework, rubrics.specs(reuse.cleaned_data["like"]))
    elif starter := starters().get(request.GET.get("starter", "")):
        return _offer(request, homework, starter.criteria)
    return page(
        request,
        "staff/rubric_start",
        starters=starters(),
        reuse=reuse if others.exists() else None,
        form=upload,
        reading=reading,
        problems=problems,
    )


def _offer(
    request: HttpRequest, homework: Homework, specs: list[CriterionSpec], **context: Any
) -> HttpResponseBase:
    rows = grid_of(replace(spec, id=None) for spec in specs)
    if sum(map(len, rows)) > (settings.DATA_UPLOAD_MAX_NUMBER_FIELDS or inf):
        raise Refused(_("That rubric is too large to edit. Use fewer criteria or levels."))
    return _grid(request, rows, _stored(homework), is_offer=True, **context)
