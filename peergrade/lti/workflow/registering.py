"""Registering a platform: by hand, or by Dynamic Registration on an administrator's link."""

import secrets
from collections.abc import Iterable, Mapping
from datetime import timedelta
from typing import Any
from urllib.parse import urlsplit

from django.core.exceptions import ValidationError
from django.db import transaction
from django.utils import timezone
from django.utils.translation import gettext as _

from peergrade.lti import claims
from peergrade.lti.adapter import services
from peergrade.lti.adapter.http import Session
from peergrade.lti.adapter.launches import digest
from peergrade.lti.addresses import origin, validate_secure
from peergrade.lti.models import Deployment, Invitation, Registration
from peergrade.workflow.runtime.errors import Refused

INVITATION_LIFE = timedelta(days=7)
PLATFORM = "https://purl.imsglobal.org/spec/lti-platform-configuration"
TOOL = "https://purl.imsglobal.org/spec/lti-tool-configuration"
CANVAS = "https://canvas.instructure.com/lti/"
SCOPES = (services.MEMBERS, claims.COLUMNS, services.SCORES)
# Where each kind of launch belongs, of the places that a platform may offer.
PLACES = {
    "LtiDeepLinkingRequest": ("ContentArea", "assignment_selection", "link_selection"),
    "LtiResourceLinkRequest": ("course_navigation",),
}


@transaction.atomic
def register(registration: Registration, deployment_ids: Iterable[str]) -> Registration:
    """Validate and store a registration and its deployments."""
    _validate(registration)
    registration.save()
    for lms_id in dict.fromkeys(deployment_ids):
        _validate(deployment := Deployment(registration=registration, lms_id=lms_id))
        deployment.save()
    return registration


def invite(invitation: Invitation) -> str:
    """Store the invitation, and return the token of its link. Only its hash is kept."""
    token = secrets.token_urlsafe(24)
    invitation.token_hash = digest(token)
    invitation.expires_at = timezone.now() + INVITATION_LIFE
    _validate(invitation)
    invitation.save()
    return token


def find_invitation(token: str) -> Invitation:
    live = Invitation.objects.filter(expires_at__gt=timezone.now())
    if invitation := live.filter(token_hash=digest(token)).first():
        return invitation
    raise _spent()


def configuration_host(url: str) -> str:
    """Return the origin of a platform's configuration URL. Refuse one that is not secure."""
    try:
        validate_secure(url)
    except ValidationError:
        raise Refused(
            _("Paste this link into your LMS, where it asks for a Dynamic Registration URL.")
        ) from None
    return origin(url)


def accept(invitation: Invitation, url: str, token: str, own: Mapping[str, str]) -> Registration:
    """Read the platform's configuration at `url`, and send it the tool's.

    `own` has the tool's addresses by route. A failure leaves the link usable.
    """
    host = configuration_host(url)
    if not (token.isascii() and token.isprintable()):
        raise Refused(_("The LMS sent a registration token that is not valid."))
    # Brightspace may send no token.
    headers = {"Accept": "application/json"} | (
        {"Authorization": f"Bearer {token}"} if token else {}
    )
    with Session([host, origin(invitation.address)]) as session:
        offer = session.json("GET", url, headers=headers)
        registration = _registration_from(offer, invitation, host)
        _validate(registration, exclude=["client_id"])
        # Hosted Canvas takes registrations where it gives out tokens, on a host of its own.
        session.origins.add(origin(registration.token_url))
        endpoint = _field(offer, "registration_endpoint")
        answer = session.json("POST", endpoint, headers=headers, json=_describe_tool(own, offer))
    registration.client_id = _field(answer, "client_id")
    deployment_id = _field(claims.part(answer, TOOL), "deployment_id")
    with transaction.atomic():
        if not Invitation.objects.filter(pk=invitation.pk).delete()[0]:
            raise _spent()
        return register(registration, filter(None, [deployment_id]))


def _spent() -> Refused:
    return Refused(_("This registration link has been used or has expired. Make another."))


def _field(document: Mapping[str, Any], name: str) -> str:
    value = document.get(name)
    return claims.text(str(value) if isinstance(value, int) else value, claims.LONGEST_URL)


def _registration_from(offer: Mapping[str, Any], invitation: Invitation, host: str) -> Registration:
    if not claims.part(offer, PLATFORM) or not _field(offer, "registration_endpoint"):
        raise Refused(_("That address does not describe an LTI platform."))
    if origin(_field(offer, "issuer")) != host:
        raise Refused(_("The LMS claims to be an issuer on another host. Register it by hand."))
    return Registration(
        name=invitation.name,
        issuer=_field(offer, "issuer"),
        auth_url=_field(offer, "authorization_endpoint"),
        token_url=_field(offer, "token_endpoint"),
        keys_url=_field(offer, "jwks_uri"),
        token_audience=_field(offer, "authorization_server"),
        other_addresses=origin(invitation.address),
    )


def _describe_tool(own: Mapping[str, str], offer: Mapping[str, Any]) -> dict[str, Any]:
    kinds: dict[str, dict[str, Any]] = {
        "LtiDeepLinkingRequest": {"target_link_uri": own["deep_link"]},
        "LtiResourceLinkRequest": {
            "target_link_uri": own["launch"],
            # Canvas would otherwise put the tool in every course's menu, and open it in a frame.
            f"{CANVAS}course_navigation/default_enabled": False,
            f"{CANVAS}display_type": "new_window",
        },
    }
    messages = [
        {"type": kind, "label": "peergrade"} | message | _places(offer, kind)
        for kind, message in kinds.items()
    ]
    return {
        "application_type": "web",
        "client_name": "peergrade",
        "response_types": ["id_token"],
        "grant_types": ["implicit", "client_credentials"],
        "token_endpoint_auth_method": "private_key_jwt",
        "initiate_login_uri": own["login"],
        "redirect_uris": [own["launch"], own["deep_link"]],
        "jwks_uri": own["keys"],
        "scope": " ".join(_scopes(offer)),
        TOOL: {
            "domain": urlsplit(own["launch"]).netloc,
            "target_link_uri": own["launch"],
            "claims": ["iss", "sub", "name", "given_name", "family_name", "email"],
            "custom_parameters": {
                claims.TIME_ZONE: "$Person.address.timezone",
                claims.SECTIONS: "$com.instructure.User.sectionNames",
            },
            "messages": messages,
            # Without it, Canvas sends no names.
            f"{CANVAS}privacy_level": "public",
        },
    }


def _scopes(offer: Mapping[str, Any]) -> list[str]:
    """List the scopes to ask for. Canvas has no groups service, and refuses an unknown scope."""
    has_groups = services.GROUPS in claims.strings(offer.get("scopes_supported"))
    return [*SCOPES, services.GROUPS] if has_groups else list(SCOPES)


def _places(offer: Mapping[str, Any], kind: str) -> dict[str, Any]:
    """Pick the placements to ask for, of those that the platform offers for this message."""
    supported = claims.part(offer, PLATFORM).get("messages_supported")
    offered = [
        place
        # Moodle lists bare names of messages, with no places.
        for message in (supported if isinstance(supported, list) else [])
        if isinstance(message, dict) and message.get("type") == kind
        for place in claims.strings(message.get("placements"))
    ]
    wanted = [place for place in offered if place.split("/")[-1] in PLACES[kind]]
    return {"placements": wanted} if wanted else {}


def _validate(row: Registration | Deployment | Invitation, exclude: Iterable[str] = ()) -> None:
    try:
        row.full_clean(exclude=set(exclude))
    except ValidationError as error:
        problems = (
            " ".join(said) if field == "__all__" else f"{field}: {' '.join(said)}"
            for field, said in error.message_dict.items()
        )
        raise Refused(" ".join(problems)) from error
