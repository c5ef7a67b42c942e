"""The two halves of a launch: asking the platform who is there, and verifying its answer.

Between them the server remembers nothing: the state is signed, and names the registration and the
nonce. So any web process can take the answer, and a stranger's request writes no row.
"""

import json
import secrets
from datetime import timedelta
from hashlib import sha256
from typing import Any

import jwt
from django.core import signing
from django.core.cache import cache
from django.db import IntegrityError, transaction
from django.utils import timezone
from django.utils.translation import gettext as _
from pylti1p3.exception import LtiException, LtiKeyException
from pylti1p3.message_launch import MessageLaunch
from pylti1p3.registration import Registration as Client

from peergrade.lti import claims
from peergrade.lti.adapter.http import Session, unreadable
from peergrade.lti.addresses import with_query
from peergrade.lti.models import Deployment, Launch, Registration
from peergrade.workflow.runtime.errors import Refused

LEEWAY = timedelta(seconds=60)
STATE_LIFE = timedelta(minutes=10)
# Time for an instructor to choose a homework. It outlasts the state, so a nonce stays spent.
LAUNCH_LIFE = timedelta(hours=1)
KEEP_KEYS_SECONDS = 3600
REFETCH_KEYS_SECONDS = 10
ALGORITHMS = ["RS256", "RS384", "RS512"]
SALT = "peergrade.lti.state"


def digest(secret: str) -> str:
    return sha256(secret.encode()).hexdigest()


def begin(registration: Registration, launch_url: str, hints: dict[str, str]) -> tuple[str, str]:
    """Start a launch. Return the URL to send the browser to, and the nonce that must come back."""
    nonce = secrets.token_hex(16)
    url = with_query(
        registration.auth_url,
        scope="openid",
        response_type="id_token",
        response_mode="form_post",
        prompt="none",
        client_id=registration.client_id,
        redirect_uri=launch_url,
        state=signing.dumps([registration.pk, nonce], salt=SALT),
        nonce=nonce,
        **hints,
    )
    return url, nonce


def verify(state: str, id_token: str) -> tuple[claims.Message, str]:
    """Check a platform's answer, spend its nonce and store the launch.

    Returns the message, and a ticket with which the next request finds the stored launch.
    """
    registration, nonce = _read_state(state)
    body = _Verifier(registration, id_token).verified_claims()
    if body["nonce"] != nonce:
        raise Refused(_("This launch answers another request."))
    message, ticket = claims.read_message(body), secrets.token_urlsafe(24)
    launch = Launch(
        deployment=_deployment(registration, message.deployment_id),
        nonce=nonce,
        token_hash=digest(ticket),
        claims=json.dumps(body),
        expires_at=timezone.now() + LAUNCH_LIFE,
    )
    try:
        with transaction.atomic():
            launch.save()
    except IntegrityError:
        raise used() from None
    return message, ticket


def used() -> Refused:
    return Refused(_("This launch has been used already."))


def expired() -> Refused:
    return Refused(_("This launch has expired."))


def _read_state(state: str) -> tuple[Registration, str]:
    try:
        registration_id, nonce = signing.loads(state, salt=SALT, max_age=STATE_LIFE)
    except signing.SignatureExpired:
        raise expired() from None
    except signing.BadSignature:
        raise Refused(_("This launch did not start here.")) from None
    registration = Registration.objects.filter(pk=registration_id, active=True).first()
    if registration is None:
        raise Refused(_("This LMS is not registered with peergrade."))
    return registration, nonce


def _deployment(registration: Registration, lms_id: str) -> Deployment:
    deployment = registration.deployments.filter(lms_id=lms_id).first()
    if deployment is None:
        raise Refused(
            _("The deployment “%(id)s” is not registered. An administrator can add it.")
            % {"id": lms_id}
        )
    return deployment


class _Verifier(MessageLaunch[Any, Any, Any, Any]):
    """The library's checks of a token, without its storage, which this module replaces."""

    def __init__(self, registration: Registration, id_token: str) -> None:
        self.registration, self.id_token = registration, id_token
        self.session = Session(registration.origins)
        super().__init__(
            None, None, session_service=..., cookie_service=..., requests_session=self.session
        )
        self.set_auto_validation(False)

    def _get_request_param(self, key: str) -> str:
        return {"id_token": self.id_token}[key]

    def verified_claims(self) -> dict[str, Any]:
        try:
            with self.session:
                self.validate_jwt_format().validate_jwt_signature().validate_message()
        except (LtiKeyException, jwt.InvalidSignatureError, jwt.InvalidAlgorithmError):
            raise Refused(_("This launch does not bear the signature of the LMS.")) from None
        except jwt.ExpiredSignatureError:
            raise expired() from None
        except jwt.ImmatureSignatureError:
            raise Refused(_("The clocks of the LMS and peergrade are too far apart.")) from None
        except (jwt.InvalidAudienceError, jwt.InvalidIssuerError):
            raise Refused(_("This launch is meant for another tool or LMS.")) from None
        # The library takes the shape of each claim on trust.
        except (LtiException, jwt.PyJWTError, AttributeError, TypeError) as error:
            cause = {"cause": claims.text(str(error))}
            raise Refused(_("This is not a valid LTI 1.3 launch: %(cause)s") % cause) from error
        return dict(self.get_launch_data())

    def validate_jwt_signature(self) -> "_Verifier":
        keys = self._keys(jwt.get_unverified_header(self.id_token).get("kid"))
        self._registration = Client().set_key_set(keys)
        body = jwt.decode(
            self.id_token,
            self.get_public_key()[0],
            algorithms=ALGORITHMS,
            audience=self.registration.client_id,
            issuer=self.registration.issuer,
            leeway=LEEWAY,
            options={"require": ["exp", "iat", "nonce"]},
        )
        if body.get("azp", self.registration.client_id) != self.registration.client_id:
            raise jwt.InvalidAudienceError
        self._jwt["body"] = body  # type: ignore[typeddict-item]
        return self

    def _keys(self, kid: object) -> Any:
        """Return the platform's key set, from the cache if it has this key.

        An unknown key may be a new one. Anyone can name one, so fetching again is rate limited.
        """
        name = f"peergrade.lti.keys.{digest(self.registration.keys_url)}"
        keys = cache.get(name)
        if keys is None or (
            all(key.get("kid") != kid for key in keys)
            and cache.add(f"{name}.refetched", True, REFETCH_KEYS_SECONDS)
        ):
            keys = self.session.json("GET", self.registration.keys_url).get("keys")
            if not isinstance(keys, list) or not all(isinstance(key, dict) for key in keys):
                raise unreadable()
            cache.set(name, keys, KEEP_KEYS_SECONDS)
        return {"keys": keys}
