"""Finding a visitor's address behind reverse proxies."""

from collections.abc import Callable

from django.conf import settings
from django.http import HttpRequest, HttpResponseBase

Handler = Callable[[HttpRequest], HttpResponseBase]


def forwarded_address(get_response: Handler) -> Handler:
    """Behind proxies, put the visitor's address in REMOTE_ADDR, where rate limits look for it."""

    def middleware(request: HttpRequest) -> HttpResponseBase:
        hops = request.headers.get("X-Forwarded-For", "").replace(",", " ").split()
        # Count from the right: whatever stands further left came from the visitor.
        if 0 < settings.TRUSTED_PROXIES <= len(hops):
            request.META["REMOTE_ADDR"] = hops[-settings.TRUSTED_PROXIES]
        return get_response(request)

    return middleware
