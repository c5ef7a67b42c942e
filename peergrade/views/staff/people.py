"""The roster, and the ways to let its people in."""

from base64 import b64encode

from django.db.models import Q
from django.http import HttpRequest, HttpResponseBase
from django.shortcuts import get_object_or_404
from django.urls import reverse
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from peergrade.conf import options
from peergrade.formats.tables import write_csv
from peergrade.models import Conflict, Enrolment
from peergrade.views import scope
from peergrade.views.access import INSTRUCTORS, STAFF, course_page
from peergrade.views.forms.people import ConflictForm, ExpertiseForm, JoinDomainForm, PersonForm
from peergrade.views.responses import done, page, paged, posted, refusals_on
from peergrade.workflow.roster import expertise, links, people

# A form takes at most a thousand fields.
MOST_TO_CONFIRM = 500


def _person(me: Enrolment, person_id: int) -> Enrolment:
    return get_object_or_404(me.course.enrolments, pk=person_id)


@course_page(STAFF)
def roster(request: HttpRequest, me: Enrolment) -> HttpResponseBase:
    everyone, token = me.course.enrolments, me.course.join_token
    found = scope.people_shown(request, me).select_related("team", "section")
    has_students = everyone.students().exists()
    return page(
        request,
        "staff/people",
        rows=paged(request, found.order_by("-active", "name", "pk")),
        not_signed_in=everyone.filter(active=True, user=None).count(),
        join_url=token and _address(me, "join", token),
        is_local=links.is_local(me.course),
        has_students=has_students,
        unconfirmed=everyone.unconfirmed().order_by("name", "pk")[:MOST_TO_CONFIRM],
        needs_homework=has_students and not me.course.homeworks.exists(),
        sends_mail=options().send_mail,
    )


@course_page(INSTRUCTORS)
def person(request: HttpRequest, me: Enrolment, person_id: int | None = None) -> HttpResponseBase:
    """Add a person, or change one."""
    found = _person(me, person_id) if person_id is not None else None
    edited = _person(me, found.pk) if found else Enrolment(course=me.course)
    form = PersonForm(posted(request), instance=edited)
    if form.is_valid():
        with refusals_on(form):
            people.save(edited, me, **form.groups())
            if edited.pk == me.pk and not edited.is_instructor:
                return done(request, _("Saved."), me.course)
            return done(request, _("Saved."), "peergrade:people", me.course_id)
    may_sign_in = found and found.active and links.may_sign_in(found, me)
    return page(request, "staff/person", form=form, person=found, may_sign_in=may_sign_in)


@course_page(INSTRUCTORS)
@require_POST
def drop(request: HttpRequest, me: Enrolment, person_id: int) -> HttpResponseBase:
    people.drop(_person(me, person_id), me)
    if person_id == me.pk:
        return done(request, _("You have left the course."), "peergrade:home")
    notice = _("Dropped. Their work is kept, and their open reviews go to others.")
    return done(request, notice, "peergrade:people", me.course_id)


@course_page(INSTRUCTORS)
@require_POST
def restore(request: HttpRequest, me: Enrolment, person_id: int) -> HttpResponseBase:
    found = _person(me, person_id)
    found.active = True
    people.save(found, me)
    return done(request, _("Back in the course."), "peergrade:people", me.course_id)


@course_page(INSTRUCTORS)
def person_expertise(request: HttpRequest, me: Enrolment, person_id: int) -> HttpResponseBase:
    found = _person(me, person_id)
    form = ExpertiseForm(posted(request), person=found)
    if form.is_valid():
        expertise.describe(found, form.scores(), form.cleaned_data["background"], me)
        return done(request, _("Saved."), "peergrade:person", me.course_id, found.pk)
    title = _("What %(name)s knows") % {"name": found.name}
    return page(request, "form", form=form, title=title, button=_("Save"))


@course_page(INSTRUCTORS)
@require_POST
def sign_in_links(
    request: HttpRequest, me: Enrolment, person_id: int | None = None
) -> HttpResponseBase:
    """Make a sign-in link for one person, or for all who have not come in, and show them once."""
    not_signed_in = me.course.enrolments.filter(active=True, user=None).order_by("name", "pk")
    issued = links.issue(not_signed_in if person_id is None else [_person(me, person_id)], me)
    rows = [(who, _address(me, "link", token)) for who, token in issued]
    table = write_csv(
        [_("Name"), _("Address or id"), _("Link")],
        [(who.name, who.identifier, url) for who, url in rows],
    )
    return page(
        request,
        "staff/sign_in_links",
        rows=rows,
        days=links.SIGN_IN_LINK_LIFE.days,
        # In the page itself, since the site keeps no copy of a link.
        download=f"data:text/csv;base64,{b64encode(table).decode()}",
        is_local=links.is_local(me.course),
    )


def _address(me: Enrolment, route: str, token: str) -> str:
    return links.absolute(me.course, reverse(f"peergrade:{route}", args=[token]))


@course_page(INSTRUCTORS)
@require_POST
def invite(request: HttpRequest, me: Enrolment) -> HttpResponseBase:
    not_signed_in = me.course.enrolments.filter(active=True, user=None).exclude(email="")
    people.invite_again(me.course, not_signed_in.values_list("pk", flat=True), me)
    return done(request, _("Invitations are on their way."), "peergrade:people", me.course_id)


@course_page(INSTRUCTORS)
@require_POST
def join_link(request: HttpRequest, me: Enrolment) -> HttpResponseBase:
    enabled = "off" not in request.POST
    links.set_join_link(me.course, me, enabled=enabled)
    notice = _("Share the join link below.") if enabled else _("The join link no longer works.")
    return done(request, notice, "peergrade:people", me.course_id)


@course_page(INSTRUCTORS)
def join_domain(request: HttpRequest, me: Enrolment) -> HttpResponseBase:
    form = JoinDomainForm(posted(request), me.course)
    if form.is_valid():
        links.set_join_domain(me.course, form.cleaned_data["join_domain"], me)
        return done(request, _("Saved."), "peergrade:people", me.course_id)
    return page(request, "form", form=form, title=_("The join link"), button=_("Save"))


@course_page(INSTRUCTORS)
@require_POST
def confirm(request: HttpRequest, me: Enrolment) -> HttpResponseBase:
    """Confirm the joiners who were ticked, and so nobody who has come since the page was shown."""
    ticked = [pk for pk in request.POST.getlist("person") if pk.isdecimal() and len(pk) < 19]
    people.confirm(me.course, map(int, ticked), me)
    return done(request, _("Confirmed."), "peergrade:people", me.course_id)


@course_page(STAFF)
def conflicts(request: HttpRequest, me: Enrolment) -> HttpResponseBase:
    form = ConflictForm(posted(request), people=scope.people_of(me))
    if form.is_valid():
        with refusals_on(form):
            people.add_conflict(form.cleaned_data["first"], form.cleaned_data["second"], me)
            return done(request, _("They will not review each other."), request.path)
    named = scope.people_shown(request, me)
    found = Conflict.objects.filter(Q(first__in=named) | Q(second__in=named))
    rows = paged(request, found.select_related("first", "second").order_by("-pk"))
    return page(request, "staff/conflicts", form=form, rows=rows)


@course_page(STAFF)
@require_POST
def remove_conflict(request: HttpRequest, me: Enrolment, conflict_id: int) -> HttpResponseBase:
    mine = scope.people_of(me)
    found = Conflict.objects.filter(Q(first__in=mine) | Q(second__in=mine))
    people.remove_conflict(get_object_or_404(found, pk=conflict_id), me)
    return done(request, _("Removed."), "peergrade:conflicts", me.course_id)
