"""Pages that a platform may show in its frame. They have no session, and act only on a secret."""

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
    @wraps(view)
    def guarded(request: HttpRequest, **kwargs: Any) -> HttpResponseBase:
        try:
            response = view(request, **kwargs)
        except Refused as refusal:
            logger.info("Refused at %s: %r", view.__name__, str(refusal))
            response = framed(request, "refused", 403, text=refusal, registering="token" in kwargs)
        response["Content-Security-Policy"] = _policy()
        # A platform that opened a window of its own listens to it, which Django's default forbids.
        response["Cross-Origin-Opener-Policy"] = "unsafe-none"
        return response

    return public(csrf_exempt(xframe_options_exempt(guarded)))


def framed(request: HttpRequest, template: str, status: int = 200, **context: Any) -> HttpResponse:
    return render(request, f"peergrade/lti/{template}.html", context, status=status)


def parameter(request: HttpRequest, name: str) -> str:
    """Platforms may use GET or POST."""
    return (request.POST.get(name) or request.GET.get(name) or "").replace("\0", "")


def _policy() -> str:
    # No form-action: browsers hold it against each redirect that the platform then makes.
    files = origin(static("peergrade/lti/frame.js")) or "'self'"
    return (
        f"default-src 'none'; script-src {files}; style-src {files}; img-src {files}; "
        "base-uri 'none'; frame-ancestors *"
    )
