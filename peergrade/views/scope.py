"""Whom a member of staff sees: an assistant's own sections, and what a list is filtered by."""

from collections.abc import Mapping
from typing import Any

from django.db.models import Q
from django.http import Http404, HttpRequest

from peergrade.models import Enrolment, Homework
from peergrade.models.course import EnrolmentQuerySet
from peergrade.models.submission import SubmissionQuerySet
from peergrade.views.responses import search_text

# How the thing that each argument of a route names leads to the people whom it is about.
OWNERS = {
    "person_id": "pk",
    "submission_id": "submissions",
    "version_id": "submissions__versions",
    "review_id": "submissions__reviews",
    "flag_id": "submissions__flags",
}


def people_of(me: Enrolment) -> EnrolmentQuerySet:
    """Find the enrolments that this member of staff may see."""
    everyone = me.course.enrolments.all()
    return everyone.filter(Q(section__in=me.limits) | Q(pk=me.pk)) if me.limits else everyone


def in_section(request: HttpRequest, me: Enrolment) -> EnrolmentQuerySet:
    """Narrow `people_of` by the chosen section, if there is one."""
    section = request.GET.get("section", "")[:18]
    return people_of(me).filter(section=int(section)) if section.isdecimal() else people_of(me)


def people_shown(request: HttpRequest, me: Enrolment) -> EnrolmentQuerySet:
    """Narrow `people_of` by the chosen section and the search box."""
    people = in_section(request, me)
    return people.matching(text) if (text := search_text(request)) else people


def is_narrowed(request: HttpRequest, me: Enrolment) -> bool:
    return bool(me.limits or request.GET.get("section") or search_text(request))


def work_shown(request: HttpRequest, me: Enrolment, homework: Homework) -> SubmissionQuerySet:
    """Find the submissions that have an author among `people_shown`, in the chosen subset."""
    work = homework.submissions.all()
    if is_narrowed(request, me):
        theirs = homework.authorships.filter(enrolment__in=people_shown(request, me))
        work = work.filter(pk__in=theirs.values("submission"))
    if (subset := request.GET.get("subset", "")[:4]).isdecimal():
        work = work.filter(subset=int(subset) - 1)
    return work


def require_within(me: Enrolment, arguments: Mapping[str, Any]) -> None:
    """Answer 404 if a route's arguments name a person or work outside an assistant's sections."""
    for name in OWNERS.keys() & arguments.keys():
        if me.limits and not people_of(me).filter(**{OWNERS[name]: arguments[name]}).exists():
            raise Http404


def require_whole_course(me: Enrolment) -> None:
    """Answer 404 to an assistant who is limited to some sections."""
    if me.limits:
        raise Http404
