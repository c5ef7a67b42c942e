"""Signing in, passwords, and the first account of a new site."""

import time
from collections.abc import Iterable
from typing import Any

from django.conf import settings
from django.contrib.auth import forms as auth_forms
from django.contrib.auth import login, update_session_auth_hash
from django.contrib.auth import views as auth_views
from django.contrib.auth.decorators import login_required
from django.contrib.auth.models import User
from django.db import transaction
from django.http import Http404, HttpRequest, HttpResponse, HttpResponseBase
from django.urls import reverse, reverse_lazy
from django.utils.crypto import constant_time_compare
from django.utils.translation import gettext_lazy as _

from peergrade.conf import options
from peergrade.site import accounts
from peergrade.views import sessions
from peergrade.views.forms.people import JoinForm
from peergrade.views.joining import client_address
from peergrade.views.responses import done, message, page, posted, sign_in_url, too_many_tries
from peergrade.workflow.roster import passwords
from peergrade.workflow.runtime.rates import Limit

# An account is limited for each address, so that a classmate cannot lock its owner out, and more
# loosely for all addresses together. A whole campus may share one address.
FAILURES_OF_ACCOUNT_HERE = Limit("failures of an account at an address", most=10)
FAILURES_OF_ACCOUNT = Limit("failures of an account", most=100)
FAILURES_HERE = Limit("failures at an address", most=300)
RESETS_OF_ACCOUNT = Limit("resets of an account", most=3)
RESETS_HERE = Limit("resets at an address", most=100)
NEW_PASSWORD_SECONDS = 15 * 60
FRAME = {"base_template": "peergrade/base.html"}


def _no_passwords(request: HttpRequest) -> HttpResponse:
    text = _("This site has no passwords. Sign in with your institution's account.")
    sign_in = sign_in_url(reverse("peergrade:home"))
    return message(request, str(_("Passwords are off")), text, 403, sign_in=sign_in)


class SignInForm(auth_forms.AuthenticationForm):
    error_messages = {
        **auth_forms.AuthenticationForm.error_messages,
        "invalid_login": _("That address and password do not match an account."),
    }

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.fields["username"].label = _("Email address or username")

    def clean_username(self) -> str:
        return accounts.username_for(self.cleaned_data["username"])


class SignIn(auth_views.LoginView):
    """The sign-in page, with rate limits on failures."""

    form_class = SignInForm
    template_name = "peergrade/site/sign_in.html"
    extra_context = FRAME

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        ways = {"passwords": settings.PASSWORDS, "provider": settings.OIDC_NAME}
        if settings.OIDC_ISSUER:
            ways["sso_url"] = reverse("sso", query={"next": self.get_success_url()})
        return super().get_context_data(**kwargs) | ways

    def limits(self) -> list[tuple[Limit, str]]:
        typed = auth_forms.UsernameField().to_python(self.request.POST.get("username", "")[:150])
        account = accounts.username_for((typed or "").replace("\0", "")).casefold()
        address = client_address(self.request)
        return [
            (FAILURES_OF_ACCOUNT_HERE, f"{address} {account}"),
            (FAILURES_OF_ACCOUNT, account),
            (FAILURES_HERE, address),
        ]

    def post(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        if not settings.PASSWORDS:
            return _no_passwords(request)
        if any(limit.is_reached(who) for limit, who in self.limits()):
            return too_many_tries(request)
        return super().post(request, *args, **kwargs)

    def form_invalid(self, form: Any) -> HttpResponse:
        for limit, who in self.limits():
            limit.count(who)
        return super().form_invalid(form)


class ResetForm(auth_forms.PasswordResetForm):
    def get_users(self, email: str) -> Iterable[Any]:
        """Find the accounts with this address, even those with no password, unlike Django's."""
        found = User.objects.filter(email__iexact=email, is_active=True)
        return [user for user in found if not accounts.comes_by_provider(user)]


def reset(request: HttpRequest) -> HttpResponseBase:
    """Show the form that mails a link for resetting a password."""
    if not settings.PASSWORDS:
        return _no_passwords(request)
    title = str(_("Reset your password"))
    if not options().send_mail:
        text = _(
            "This site sends no mail. Students can ask their instructor for a sign-in link, and "
            "instructors can ask the site's administrator."
        )
        return message(request, title, text, 200)
    form = ResetForm(posted(request))
    if not form.is_valid():
        return page(request, "form", form=form, title=title, button=_("Mail me a link"))
    email, address = form.cleaned_data["email"].casefold(), client_address(request)
    if RESETS_OF_ACCOUNT.is_reached(email) or RESETS_HERE.is_reached(address):
        return too_many_tries(request)
    RESETS_OF_ACCOUNT.count(email)
    RESETS_HERE.count(address)
    form.save(
        request=request,
        use_https=request.is_secure(),
        subject_template_name="peergrade/site/reset_subject.txt",
        email_template_name="peergrade/site/reset_mail.txt",
        extra_email_context={"site_url": options().site_url},
    )
    return message(request, title, _("If that address has an account, a link is on its way."), 200)


class NewPassword(auth_views.PasswordResetConfirmView):
    template_name = "peergrade/site/new_password.html"
    extra_context = FRAME
    post_reset_login = True
    success_url = reverse_lazy("peergrade:home")

    def get_user(self, uidb64: str) -> Any:
        user: Any = super().get_user(uidb64)
        return None if user is None or accounts.comes_by_provider(user) else user


@login_required
def password(request: HttpRequest) -> HttpResponseBase:
    """Show the form that sets or changes the user's password."""
    user: Any = request.user
    if accounts.comes_by_provider(user):
        text = _("You sign in with your institution's account, so you need no password here.")
        return message(request, str(_("Your password")), text, 200)
    if accounts.comes_by_launch(user):
        text = _("You come in from your learning platform, so you need no password here.")
        return message(request, str(_("Your password")), text, 200)
    # Whoever came in by a staff link has no old password, or has forgotten it.
    is_fresh = time.time() - request.session.get(sessions.CAME_BY_LINK, 0) < NEW_PASSWORD_SECONDS
    by_link = is_fresh or not user.has_usable_password()
    form_class = auth_forms.SetPasswordForm if by_link else auth_forms.PasswordChangeForm
    form = form_class(user, posted(request))
    if form.is_valid():
        with transaction.atomic():
            roles = sessions.limits(request)
            update_session_auth_hash(request, form.save())
            passwords.limit(roles or {})
        sessions.forget_link(request)
        return done(request, str(_("Password saved.")), "peergrade:home")
    lead = _("You sign in as %(name)s.") % {"name": user.get_username()}
    return page(request, "form", form=form, title=_("Your password"), lead=lead, button=_("Save"))


@transaction.atomic
def setup(request: HttpRequest, token: str) -> HttpResponseBase:
    """Show the form that makes a new site's first account, which is an administrator's."""
    if not constant_time_compare(token, accounts.setup_token()) or User.objects.exists():
        raise Http404
    form = JoinForm(posted(request), makes_account=True)
    lead = _("Make the first account. It can create courses and manage the site.")
    if not settings.PASSWORDS:
        del form.fields["password"]
        form.fields["email"].help_text = _("The one that your single sign-on has for you.")
    if form.is_valid():
        user = accounts.create_user(**{"password": ""} | form.cleaned_data)
        user.is_staff = user.is_superuser = True
        user.save()
        login(request, user)
        return done(request, str(_("Your account is ready.")), "peergrade:new_course")
    return page(
        request, "form", form=form, title=_("Welcome"), lead=lead, button=_("Create account")
    )
