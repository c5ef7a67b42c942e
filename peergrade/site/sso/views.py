"""The pages of a single sign-on: leaving for the provider, and coming back."""

from dataclasses import asdict
from datetime import timedelta
from functools import wraps
from typing import Any

from django import forms
from django.conf import settings
from django.contrib.auth import logout
from django.contrib.auth.models import User
from django.http import Http404, HttpRequest, HttpResponseBase, HttpResponseRedirect
from django.shortcuts import redirect, resolve_url
from django.utils import timezone
from django.utils.http import url_has_allowed_host_and_scheme
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from peergrade.site.signing_in import FAILURES_OF_ACCOUNT_HERE
from peergrade.site.sso import people
from peergrade.views.access import View, public
from peergrade.views.joining import client_address, start_session
from peergrade.views.responses import message, page, posted, sign_in_url, too_many_tries
from peergrade.workflow.runtime.errors import Refused

# So that someone whom the provider has shut out is soon out of here too.
SESSION_LIFE = timedelta(hours=24)
# The session key of someone who is yet to say whether an earlier account is theirs, and how long
# they have.
UNDECIDED = "peergrade_sso_undecided"
UNDECIDED_LIFE = timedelta(minutes=15)


def sso_page(view: View) -> View:
    """Hide a view while single sign-on is off, and show its refusals as a page."""

    @wraps(view)
    def guarded(request: HttpRequest, **kwargs: Any) -> HttpResponseBase:
        if not settings.OIDC_ISSUER:
            raise Http404
        try:
            return view(request, **kwargs)
        except Refused as refusal:
            again = sign_in_url(resolve_url(settings.LOGIN_REDIRECT_URL))
            return message(request, _("You are not signed in"), refusal, 403, sign_in=again)

    return public(guarded)


@sso_page
def start(request: HttpRequest) -> HttpResponseBase:
    from peergrade.site.sso import provider  # Its library is an extra.

    then = request.GET.get("next", "")
    if not (then.startswith("/") and url_has_allowed_host_and_scheme(then, None)):
        then = resolve_url(settings.LOGIN_REDIRECT_URL)
    return HttpResponseRedirect(provider.begin(request, then))


@sso_page
def callback(request: HttpRequest) -> HttpResponseBase:
    from peergrade.site.sso import provider

    person, then = provider.finish(request)
    if people.doubtful_account(person) is None:
        return _sign_in(request, people.admit(person), then)
    logout(request)
    request.session[UNDECIDED] = {"person": asdict(person), "then": then}
    request.session.set_expiry(timezone.now() + UNDECIDED_LIFE)
    return redirect("sso_earlier_account")


class PasswordForm(forms.Form):
    password = forms.CharField(
        label=gettext_lazy("Its password"),
        strip=False,
        widget=forms.PasswordInput({"autocomplete": "current-password"}),
    )


@sso_page
def earlier_account(request: HttpRequest) -> HttpResponseBase:
    """Ask whether the account that joined a course under their address is their own."""
    if UNDECIDED not in request.session:
        raise Refused(_("This sign-in has expired, or began in another browser."))
    person = people.Person(**request.session[UNDECIDED]["person"])
    then, account = request.session[UNDECIDED]["then"], people.doubtful_account(person)
    if account is None or "not_mine" in request.POST:
        return _sign_in(request, people.admit(person), then)
    form = PasswordForm(posted(request))
    if form.is_valid():
        who = f"{client_address(request)} {account.username.casefold()}"
        if FAILURES_OF_ACCOUNT_HERE.is_reached(who):
            return too_many_tries(request)
        if account.check_password(form.cleaned_data["password"]):
            return _sign_in(request, people.admit(person, proved=account), then)
        FAILURES_OF_ACCOUNT_HERE.count(who)
        form.add_error("password", _("That is not its password."))
    return page(request, "site/earlier_account", form=form, email=person.email)


def _sign_in(request: HttpRequest, user: User, then: str) -> HttpResponseBase:
    request.session.pop(UNDECIDED, None)
    start_session(request, user)
    request.session.set_expiry(timezone.now() + SESSION_LIFE)
    return HttpResponseRedirect(then)
