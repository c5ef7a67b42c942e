"""Sign-in and join links. A GET changes nothing, since mail scanners open links too."""

import time
from typing import Any

from django.conf import settings
from django.contrib.auth import load_backend, login
from django.http import HttpRequest, HttpResponseBase
from django.shortcuts import redirect
from django.utils.translation import gettext as _

from peergrade.conf import options
from peergrade.models import Course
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
from peergrade.workflow.roster import courses, links
from peergrade.workflow.runtime.errors import Refused
from peergrade.workflow.runtime.rates import Limit

# A session key: when an existing account was opened by a link in place of its password.
CAME_BY_LINK = "peergrade_came_by_link"
WRONG_LINKS = Limit("wrong links", most=20)
# A whole lecture hall may join at once from one address.
JOINS = Limit("joins", most=600)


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


def _sign_in(request: HttpRequest, user: Any) -> None:
    if user != _user(request):
        start_session(request, user)


def _unknown_link(request: HttpRequest) -> HttpResponseBase:
    WRONG_LINKS.count(client_address(request))
    text = _("Check that you copied all of it, or ask your instructor for a new one.")
    return message(request, _("This link does not work"), text, 404)


@public
def link(request: HttpRequest, token: str) -> HttpResponseBase:
    if WRONG_LINKS.is_reached(client_address(request)):
        return too_many_tries(request)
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
    if makes_account and not options().create_user:
        return redirect(sign_in_url(request.path))
    opens_account = person.user_id is not None
    form = LinkForm(posted(request), asks_password=makes_account and bool(person.email))
    if form.is_valid():
        with refusals_on(form):
            _sign_in(request, links.redeem(found, user, form.cleaned_data.get("password", "")))
            if opens_account:
                request.session[CAME_BY_LINK] = time.time()
            return done(request, _("Welcome to the course."), person.course)
    sign_in = sign_in_url(request.path) if makes_account else ""
    return page(request, "link", form=form, person=person, sign_in=sign_in)


@public
def join(request: HttpRequest, token: str) -> HttpResponseBase:
    address, user = client_address(request), _user(request)
    if WRONG_LINKS.is_reached(address) or JOINS.is_reached(address):
        return too_many_tries(request)
    course = Course.objects.filter(join_token=token).first()
    if course is None:
        return _unknown_link(request)
    if user is None and not options().create_user:
        return redirect(sign_in_url(request.path))
    form = JoinForm(posted(request), makes_account=user is None)
    if form.is_valid():
        JOINS.count(address)
        given = form.cleaned_data
        name, email = courses.name_and_email(user) if user else (given["name"], given["email"])
        with refusals_on(form):
            _sign_in(request, links.join(course, name, email, user, given.get("password", "")).user)
            return done(request, _("Welcome to the course."), course)
    sign_in = "" if user else sign_in_url(request.path)
    return page(request, "join", form=form, title=course.title, sign_in=sign_in)
