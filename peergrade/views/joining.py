"""Sign-in and join links. A GET changes nothing, since mail scanners open links too."""

from typing import Any

from django.conf import settings
from django.contrib.auth import load_backend, login
from django.db import transaction
from django.http import HttpRequest, HttpResponseBase
from django.shortcuts import redirect
from django.utils.translation import gettext as _

from peergrade.conf import options
from peergrade.models import AccessLink, Course, Enrolment
from peergrade.views import sessions
from peergrade.views.access import public
from peergrade.views.forms.people import JoinForm, LinkForm
from peergrade.views.responses import (
    done,
    message,
    page,
    posted,
    refusals_on,
    sign_in_url,
    too_many_tries,
)
from peergrade.workflow.roster import courses, links, passwords, people
from peergrade.workflow.runtime.errors import Refused
from peergrade.workflow.runtime.rates import Limit

WRONG_LINKS = Limit("wrong links", most=20)
# Joining mails any address that is typed. A whole lecture hall may still join at once.
JOIN_MAILS = Limit("joins", most=600)


def client_address(request: HttpRequest) -> str:
    return str(request.META.get("REMOTE_ADDR", ""))


def _user(request: HttpRequest) -> Any:
    return request.user if request.user.is_authenticated else None


def start_session(request: HttpRequest, user: Any) -> None:
    """Sign the user in with the first backend that can load them. Some only give permissions."""
    for path in settings.AUTHENTICATION_BACKENDS:
        backend = load_backend(path)
        if hasattr(backend, "get_user") and backend.get_user(user.pk) == user:
            login(request, user, backend=path)
            return
    raise Refused(_("This site does not let your account sign in. Ask an administrator."))


def _unknown_link(request: HttpRequest) -> HttpResponseBase:
    """Only wrong links are limited, since a whole campus may share one address."""
    if WRONG_LINKS.is_reached(client_address(request)):
        return too_many_tries(request)
    WRONG_LINKS.count(client_address(request))
    text = _("Check that you copied all of it, or ask your instructor for a new one.")
    return message(request, _("This link does not work"), text, 404)


def _enter(request: HttpRequest, person: Enrolment) -> None:
    """Sign in as this person, or let the session that is theirs already open the new place."""
    if person.user == _user(request):
        sessions.admit(request, person)
    else:
        start_session(request, person.user)


@transaction.atomic
def _redeem(request: HttpRequest, found: AccessLink, password: str) -> None:
    """Use a link. What staff's link opens stays limited to this course, as does its password."""
    user, had_account = _user(request), found.enrolment.user_id is not None
    person = links.redeem(found, user, password)
    is_unlimited = person.user == user and sessions.limits(request) is None
    if found.issued_by and password:
        passwords.limit({person.pk: person.role})
    if had_account and found.issued_by is None:
        return  # It confirmed an address, and signs nobody in.
    _enter(request, person)
    if found.issued_by and not (is_unlimited or password) and (had_account or user is None):
        sessions.limit_to_link(request, person)


@public
def link(request: HttpRequest, token: str) -> HttpResponseBase:
    """Take an invitation, a sign-in link from staff, or a link that confirms an address."""
    found = links.find(token)
    if found is None:
        return _unknown_link(request)
    person, user = found.enrolment, _user(request)
    if not links.is_usable(found):
        if user and person.user_id == user.pk:
            return redirect(person.course)
        text = _(
            "It was used already, or has expired. Sign in, or ask your instructor for another."
        )
        sign_in = sign_in_url(person.course.get_absolute_url())
        return message(request, _("This link no longer works"), text, 410, sign_in=sign_in)
    makes_account = person.user_id is None and user is None
    confirms = links.confirms_address(found)
    if user is None and (confirms or (makes_account and not options().create_user)):
        return redirect(sign_in_url(request.path))
    form = LinkForm(posted(request), asks_password=makes_account and bool(person.email))
    if form.is_valid():
        with refusals_on(form):
            _redeem(request, found, form.cleaned_data.get("password", ""))
            notice = _("Your address is confirmed.") if confirms else _("Welcome to the course.")
            return done(request, notice, person.course)
    sign_in = sign_in_url(request.path) if makes_account else ""
    return page(request, "link", form=form, person=person, sign_in=sign_in, confirms=confirms)


@public
def join(request: HttpRequest, token: str) -> HttpResponseBase:
    """Take the course's join link."""
    address, user = client_address(request), _user(request)
    course = Course.objects.filter(join_token=token, archived_at=None).first()
    if course is None:
        return _unknown_link(request)
    if user is None and not options().create_user:
        return redirect(sign_in_url(request.path))
    form = JoinForm(posted(request), makes_account=user is None)
    if form.is_valid():
        given = form.cleaned_data
        name, email = courses.name_and_email(user) if user else (given["name"], given["email"])
        is_new = not (user and course.enrolments.filter(user=user).exists())
        with refusals_on(form):
            person = links.join(course, name, email, user, given.get("password", ""))
            if is_new:  # A place that they had is not one that this session took up.
                _enter(request, person)
            if not JOIN_MAILS.is_reached(address):
                JOIN_MAILS.count(address)
                people.ask_to_confirm(person)
            return done(request, _("Welcome to the course."), course)
    sign_in = "" if user else sign_in_url(request.path)
    return page(request, "join", form=form, title=course.title, sign_in=sign_in)
