"""The tool's keys, and what it signs with them."""

from collections.abc import Mapping
from functools import lru_cache
from typing import Any

from cryptography.hazmat.primitives.serialization import load_pem_private_key
from django.utils.translation import gettext as _
from pylti1p3.deep_link import DeepLink
from pylti1p3.deep_link_resource import DeepLinkResource
from pylti1p3.dynamic_registration import generate_key_pair
from pylti1p3.lineitem import LineItem
from pylti1p3.registration import Registration as Client

from peergrade.lti import claims
from peergrade.lti.models import Deployment, Placement, Registration, Score, ToolKey
from peergrade.workflow.grades.results import FULL_MARKS


def new_key() -> ToolKey:
    private, public = generate_key_pair(2048)
    return ToolKey(private_key=private, public_key=public)


def as_jwk(key: ToolKey) -> Mapping[str, Any]:
    return Client.get_jwk(key.public_key)


@lru_cache(maxsize=4)
def _parsed(private_key: str) -> Any:
    """Parse a private key. It is cached, since parsing takes far longer than signing."""
    return load_pem_private_key(private_key.encode(), None)


def client(registration: Registration, key: ToolKey) -> Client:
    """Describe a registration and the tool's key as the library's client object."""
    return (
        Client()
        .set_issuer(registration.issuer)
        .set_client_id(registration.client_id)
        .set_auth_token_url(registration.token_url)
        .set_auth_audience(registration.token_audience)
        .set_tool_private_key(_parsed(key.private_key))
        .set_tool_public_key(key.public_key)
    )


def column_for(placement: Placement, part: str = Score.Part.TOTAL) -> LineItem:
    """Describe the gradebook column (line item) for a homework's total, or its reviewing."""
    label, key = placement.homework.title, placement.token
    if part == Score.Part.REVIEWING:
        # LTI has no way to keep a column out of the course's total, so the label must warn.
        label = _("%(title)s: reviewing (already in its grade)") % {"title": label}
        key = f"{key}-{part}"
    return LineItem().set_label(label).set_score_maximum(FULL_MARKS).set_resource_id(key)


def deep_link(
    deployment: Deployment, key: ToolKey, settings: Any, placement: Placement, launch_url: str
) -> str:
    """Sign the answer to a Deep Linking request."""
    item = DeepLinkResource().set_title(placement.homework.title).set_url(launch_url)
    item.set_custom_params({claims.HOMEWORK: placement.token})
    if settings.get("accept_lineitem") is not False:
        item.set_lineitem(column_for(placement))
    answer: Any = DeepLink(client(deployment.registration, key), deployment.lms_id, settings)
    message = answer.get_message_jwt([item])
    if "window" in claims.strings(settings.get("accept_presentation_document_targets")):
        # Browsers keep cookies out of frames, and block a window that a frame opens unasked.
        message[claims.CONTENT_ITEMS][0]["window"] = {"targetName": "_blank"}
    return str(
        answer.encode_jwt({name: each for name, each in message.items() if each is not None})
    )
