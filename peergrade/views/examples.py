"""A practice example's files, for staff and for students whose practice is open."""

from django.http import Http404, HttpRequest, HttpResponseBase
from django.shortcuts import get_object_or_404
from django.urls import reverse

from peergrade.models import Enrolment, Example, ExampleFile, Homework
from peergrade.views import files, viewer
from peergrade.views.access import MEMBERS, homework_page
from peergrade.workflow.reviewing import practice


def readable(me: Enrolment, homework: Homework, example_id: int) -> Example:
    example = get_object_or_404(homework.examples, pk=example_id)
    if not (
        me.is_staff
        or (practice.is_open(homework, me) and example in practice.ready_examples(homework))
    ):
        raise Http404
    return example


def _viewer(homework_id: int, example_id: int) -> viewer.Viewer:
    address = reverse("peergrade:practice", args=[homework_id, example_id]) + "files/"
    return viewer.Viewer(address, address)


def shown(request: HttpRequest, example: Example) -> list[viewer.Shown]:
    return _viewer(example.homework_id, example.pk).show(request, example.files.all())


def _file(me: Enrolment, homework: Homework, example_id: int, position: int) -> ExampleFile:
    return get_object_or_404(readable(me, homework, example_id).files, position=position)


@homework_page(MEMBERS)
def file(
    request: HttpRequest, me: Enrolment, homework: Homework, example_id: int, position: int
) -> HttpResponseBase:
    return files.send_anonymous(_file(me, homework, example_id, position))


@homework_page(MEMBERS)
def part(
    request: HttpRequest,
    me: Enrolment,
    homework: Homework,
    example_id: int,
    position: int,
    part: int,
) -> HttpResponseBase:
    return _viewer(homework.pk, example_id).part(
        request, _file(me, homework, example_id, position), part
    )


@homework_page(MEMBERS)
def picture(
    request: HttpRequest,
    me: Enrolment,
    homework: Homework,
    example_id: int,
    position: int,
    picture: str,
) -> HttpResponseBase:
    return viewer.picture(_file(me, homework, example_id, position), picture)
