"""Helpers for pages that an LMS may show in an iframe.

Browsers send no session cookie there, so these pages act only on a token in the request.
"""

import logging
from functools import wraps
from typing import Any

from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import render
from django.templatetags.static import static
from django.views.decorators.clickjacking import xframe_options_exempt
from django.views.decorators.csrf import csrf_exempt

from peergrade.lti.addresses import origin
from peergrade.views.access import View, public
from peergrade.workflow.runtime.errors import Refused

logger = logging.getLogger(__name__)


def platform_page(view: View) -> View:
    """Let a view be framed and posted to by an LMS, and show its refusals as a page."""

    @wraps(view)
    def guarded(request: HttpRequest, **kwargs: Any) -> HttpResponseBase:
        try:
            response = view(request, **kwargs)
        except Refused as refusal:
            logger.info("Refused at %s: %r", view.__name__, str(refusal))
            response = framed(request, "refused", 403, text=refusal, registering="token" in kwargs)
        response["Content-Security-Policy"] = _content_security_policy()
        # A platform that opened a window of its own listens to it, which Django's default forbids.
        response["Cross-Origin-Opener-Policy"] = "unsafe-none"
        return response

    return public(csrf_exempt(xframe_options_exempt(guarded)))


def framed(request: HttpRequest, template: str, status: int = 200, **context: Any) -> HttpResponse:
    """Render `peergrade/lti/<template>.html`."""
    return render(request, f"peergrade/lti/{template}.html", context, status=status)


def parameter(request: HttpRequest, name: str) -> str:
    """Read a parameter from the POST body or the query, since platforms use either."""
    return (request.POST.get(name) or request.GET.get(name) or "").replace("\0", "")


def _content_security_policy() -> str:
    # No form-action: browsers hold it against each redirect that the platform then makes.
    files = origin(static("peergrade/lti/frame.js")) or "'self'"
    return (
        f"default-src 'none'; script-src {files}; style-src {files}; img-src {files}; "
        "base-uri 'none'; frame-ancestors *"
    )
