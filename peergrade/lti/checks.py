"""System checks on what the LTI app needs from a host project."""

from collections.abc import Iterator
from typing import Any

from django.conf import settings
from django.core import checks
from django.urls import NoReverseMatch, reverse

from peergrade.conf import options


@checks.register("peergrade")
def check_host(**kwargs: Any) -> list[checks.CheckMessage]:
    return list(_problems())


@checks.register("peergrade", deploy=True)
def check_address(**kwargs: Any) -> list[checks.CheckMessage]:
    if options().site_url.startswith("https://"):
        return []
    hint = 'Set PEERGRADE_SITE_URL, such as "https://grades.example.edu".'
    return [checks.Warning("Platforms need a fixed HTTPS address.", hint, id="peergrade_lti.W002")]


def _problems() -> Iterator[checks.CheckMessage]:
    if not options().create_user:
        yield checks.Error(
            "A launch cannot make an account.",
            "Set PEERGRADE_CREATE_USER to the dotted path of a function (*, name, email, password) "
            "that returns a new user. Launches call it with an empty email and password.",
            id="peergrade_lti.E001",
        )
    if settings.SESSION_COOKIE_SAMESITE == "Strict":
        yield checks.Error(
            "Browsers withhold a Strict session cookie from someone who arrives from a platform.",
            'Set SESSION_COOKIE_SAMESITE = "Lax".',
            id="peergrade_lti.E002",
        )
    if getattr(settings, "ROOT_URLCONF", None):
        try:
            reverse("peergrade_lti:launch")
        except NoReverseMatch:
            hint = 'Add path("lti/", include("peergrade.lti.urls")) to your URLs.'
            yield checks.Warning("The LTI pages have no address.", hint, id="peergrade_lti.W001")
