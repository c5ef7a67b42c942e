"""Talking to the provider: the code flow with PKCE, and the checks on its ID token."""

import logging
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from functools import cache
from typing import Any

from authlib.common.errors import AuthlibBaseError
from authlib.integrations.django_client import OAuth
from django.conf import settings
from django.core.exceptions import ValidationError
from django.core.validators import validate_email
from django.http import HttpRequest
from django.urls import reverse
from django.utils.translation import gettext as _
from joserfc.errors import JoseError
from requests import RequestException

from peergrade.site.sso.people import Person
from peergrade.workflow.runtime.errors import Refused

TIMEOUT_SECONDS = 10
# Whatever else the provider offers, a token must bear the signature of one of its private keys.
ALGORITHMS = [f"{family}{bits}" for family in ("RS", "PS", "ES") for bits in (256, 384, 512)]
LONGEST_SUBJECT = 255
METHODS = "token_endpoint_auth_methods_supported"

logger = logging.getLogger(__name__)


def begin(request: HttpRequest, then: str) -> str:
    """Start a sign-in that will end at the path `then`. Return the provider's URL to go to."""
    callback = settings.PEERGRADE_SITE_URL + reverse("sso_callback")
    with _in_plain_words():
        client = _client()
        asked = client.create_authorization_url(callback)
    client.save_authorize_data(request, redirect_uri=callback, then=then, **asked)
    return str(asked["url"])


def finish(request: HttpRequest) -> tuple[Person, str]:
    """Check the provider's answer. Return whom it vouches for, and where they were going."""
    expected = {"iss": settings.OIDC_ISSUER, "aud": settings.OIDC_CLIENT_ID}
    required = {name: {"essential": True, "values": [each]} for name, each in expected.items()}
    with _in_plain_words():
        client = _client()
        begun = client.framework.get_state_data(request.session, request.GET.get("state"))
        if not begun:
            raise Refused(_("This sign-in has expired, or began in another browser."))
        token = client.authorize_access_token(request, claims_options=required)
        claims = token["userinfo"]
        # Some providers put only the subject in the token.
        if "email_verified" not in claims and "userinfo_endpoint" in client.server_metadata:
            more = client.userinfo(token=token)
            if more.get("sub") == claims["sub"] and "email" in more:
                claims = {"name": claims.get("name"), **more}
        return _person(claims), begun["then"]


def _client() -> Any:
    return _discover(settings.OIDC_ISSUER, settings.OIDC_CLIENT_ID, settings.OIDC_CLIENT_SECRET)


@cache
def _discover(issuer: str, client_id: str, secret: str) -> Any:
    """Read the provider's configuration, once in each process."""
    client = OAuth().register(
        "sso",
        client_id=client_id,
        client_secret=secret,
        server_metadata_url=f"{issuer.rstrip('/')}/.well-known/openid-configuration",
        client_kwargs={
            "scope": "openid email profile",
            "code_challenge_method": "S256",
            "default_timeout": TIMEOUT_SECONDS,
        },
    )
    offer = client.load_server_metadata()
    if offer.get("issuer") != issuer:
        logger.error("PEERGRADE_OIDC_ISSUER must be exactly %r", offer.get("issuer"))
        raise Refused(_("Single sign-on is not set up rightly. Tell your administrator."))
    offer["id_token_signing_alg_values_supported"] = ALGORITHMS
    if "client_secret_basic" not in offer.get(METHODS, ["client_secret_basic"]):
        client.client_kwargs["token_endpoint_auth_method"] = "client_secret_post"
    return client


@contextmanager
def _in_plain_words() -> Iterator[None]:
    try:
        yield
    except RequestException as error:
        logger.warning("The sign-on provider did not answer: %s", error)
        raise Refused(_("The sign-in service did not answer. Try again soon.")) from error
    # The library takes the shape of each answer on trust.
    except (AuthlibBaseError, JoseError, KeyError, TypeError, ValueError) as error:
        cause = _line(getattr(error, "error", None), 60) or type(error).__name__
        logger.warning("A single sign-on was refused: %s", cause)
        said = _("The sign-in service did not confirm who you are (%(cause)s).")
        raise Refused(said % {"cause": cause}) from error


def _person(claims: Mapping[str, Any]) -> Person:
    subject = claims["sub"]
    if not (
        isinstance(subject, str) and 0 < len(subject) <= LONGEST_SUBJECT and subject.isprintable()
    ):
        raise ValueError("The subject is not a short text")
    # Amazon Cognito says it as a string.
    is_verified = claims.get("email_verified") in (True, "true")
    email = _line(claims.get("email"), 255) if is_verified else ""
    try:
        validate_email(email)
    except ValidationError:
        email = ""
    # Comparing without case would take some other letters for those of a classmate's address.
    email = email.lower() if email.isascii() and len(email) < 255 else ""
    name = _line(claims.get("name"), 150) or _line(claims.get("preferred_username"), 150)
    return Person(settings.OIDC_ISSUER, subject, name, email)


def _line(value: object, longest: int) -> str:
    """Reduce a claim to one printable line, or "" if it is not text."""
    words = " ".join(value.split()) if isinstance(value, str) else ""
    return "".join(filter(str.isprintable, words))[:longest]
