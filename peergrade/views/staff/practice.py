"""The settings for reviewing, and the examples that students practise on."""

from django.db.models import Count
from django.http import HttpRequest, HttpResponseBase
from django.shortcuts import get_object_or_404
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from peergrade.models import Enrolment, Example, Homework
from peergrade.views.access import INSTRUCTORS, hand_in_bytes, homework_page
from peergrade.views.examples import shown
from peergrade.views.forms.practice import ExampleForm, ReviewingForm
from peergrade.views.responses import done, page, posted, refusals_on
from peergrade.workflow.handing_in import examples
from peergrade.workflow.reviewing import practice
from peergrade.workflow.setup import homeworks


@homework_page(INSTRUCTORS)
def settings(request: HttpRequest, me: Enrolment, homework: Homework) -> HttpResponseBase:
    form = ReviewingForm(posted(request), homework=homework)
    if form.is_valid():
        with refusals_on(form):
            homeworks.update(homework, me, form.changes())
            return done(request, _("Saved."), request.path)
    return page(
        request,
        "staff/reviewing",
        form=form,
        examples=homework.examples.annotate(attempts=Count("assessments")).order_by("pk"),
        ready=practice.ready_examples(homework),
    )


@homework_page(INSTRUCTORS, max_bytes=hand_in_bytes)
def example(
    request: HttpRequest, me: Enrolment, homework: Homework, example_id: int | None = None
) -> HttpResponseBase:
    """Add an example, or change one."""
    found = (
        Example(homework=homework)
        if example_id is None
        else get_object_or_404(homework.examples, pk=example_id)
    )
    form = ExampleForm(posted(request), request.FILES or None, example=found)
    if form.is_valid():
        given = form.cleaned_data
        found.title, found.text, found.comment = given["title"], given["text"], given["comment"]
        with refusals_on(form):
            examples.save(found, form.answers(), me, given["uploads"])
            return done(request, _("Example saved."), "peergrade:reviewing", homework.pk)
    files = shown(request, found) if found.pk else ()
    return page(request, "staff/example", form=form, example=found, files=files)


@homework_page(INSTRUCTORS)
@require_POST
def delete(
    request: HttpRequest, me: Enrolment, homework: Homework, example_id: int
) -> HttpResponseBase:
    examples.delete(get_object_or_404(homework.examples, pk=example_id), me)
    return done(request, _("Example deleted."), "peergrade:reviewing", homework.pk)
