"""HTTP calls to a platform: only to its own hosts, with a timeout, and with typed failures."""

from collections.abc import Collection
from contextlib import suppress
from datetime import timedelta
from typing import Any

import requests
from django.utils import timezone
from django.utils.http import parse_http_date_safe
from django.utils.translation import gettext as _

from peergrade.lti.addresses import origin
from peergrade.lti.claims import text
from peergrade.workflow.runtime.errors import Refused

TIMEOUT_SECONDS = 20.0
USUAL_PAUSE_SECONDS = 60
LONGEST_PAUSE_SECONDS = 24 * 3600


class PlatformError(Refused):
    """A call failed. Unless it is of a kind below, the same call may work later."""


class Rejected(PlatformError):
    """The same call would fail again."""


class Gone(Rejected):
    """The platform has nothing at that address."""


class NotYet(PlatformError):
    """The platform refused for a reason that can pass, such as an unpublished assignment."""


class Unauthorised(PlatformError):
    """The platform did not take the access token."""


class Throttled(PlatformError):
    """The platform asked for a pause, which lasts until `until`."""

    def __init__(self, seconds: float) -> None:
        super().__init__(_("The LMS asked peergrade to slow down."))
        self.until = timezone.now() + timedelta(seconds=min(max(seconds, 1), LONGEST_PAUSE_SECONDS))


class Session(requests.Session):
    """A session that calls only the given origins, and raises PlatformError on any failure.

    It follows no redirect, which could lead anywhere.
    """

    def __init__(self, origins: Collection[str]) -> None:
        super().__init__()
        self.origins = set(origins) - {""}
        # Canvas turns away callers that do not name themselves.
        self.headers["User-Agent"] = "peergrade"

    def request(self, method: Any, url: Any, *args: Any, **kwargs: Any) -> requests.Response:
        host = origin(url)
        if host not in self.origins:
            raise PlatformError(
                _(
                    "The LMS points to %(host)s, which is not in its registration. An "
                    "administrator can add it under “Other addresses”."
                )
                % {"host": host or text(url)}
            )
        kwargs |= {"timeout": TIMEOUT_SECONDS, "allow_redirects": False}
        try:
            response = super().request(method, url, *args, **kwargs)
        except requests.RequestException as error:
            raise PlatformError(
                _("%(host)s did not answer (%(cause)s).")
                % {"host": host, "cause": type(error).__name__}
            ) from error
        if response.status_code >= 300:
            raise _failure(response)
        return response

    def json(self, method: str, url: str, **kwargs: Any) -> dict[str, Any]:
        """Make a request, and return the JSON object that it answers with."""
        with suppress(ValueError):
            if isinstance(body := self.request(method, url, **kwargs).json(), dict):
                return body
        raise unreadable()


def unreadable() -> PlatformError:
    return PlatformError(_("The LMS sent an answer that peergrade cannot read."))


def _failure(response: requests.Response) -> PlatformError:
    status = response.status_code
    if status == 429 or (status == 403 and "Rate Limit Exceeded" in response.text):
        return Throttled(_pause(response.headers.get("Retry-After", "")))
    detail = text(_explanation(response))
    said = _("The LMS answered %(status)s: “%(detail)s”.") % {"status": status, "detail": detail}
    if status == 401:
        return Unauthorised(said)
    if status in (404, 410):
        return Gone(said)
    # Canvas's 422 is about the state of the course. Moodle's 409 means that its clock is ahead.
    if status in (409, 422):
        return NotYet(said)
    return Rejected(said) if 400 <= status < 500 and status != 408 else PlatformError(said)


def _explanation(response: requests.Response) -> object:
    """Find what a refusal says to a person. Canvas wraps that in JSON, as one error or a list."""
    with suppress(ValueError, LookupError, TypeError):
        errors = response.json()["errors"]
        return (errors[0] if isinstance(errors, list) else errors)["message"]
    return response.reason if "html" in response.headers.get("Content-Type", "") else response.text


def _pause(retry_after: str) -> float:
    if retry_after.isdecimal():
        return float(retry_after)
    moment = parse_http_date_safe(retry_after)
    return moment - timezone.now().timestamp() if moment else USUAL_PAUSE_SECONDS
