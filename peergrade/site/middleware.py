"""Finding a visitor's address behind reverse proxies, and guarding the admin and links."""

from collections.abc import Callable

from django.conf import settings
from django.contrib.auth.views import redirect_to_login
from django.http import Http404, HttpRequest, HttpResponseBase
from django.utils.deprecation import MiddlewareMixin

from peergrade.views import sessions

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


class AdminGuard(MiddlewareMixin):
    """Keep the admin shut to a session from a sign-in link, or from a password set through one."""

    def process_view(self, request: HttpRequest, *view: object) -> None:
        match = request.resolver_match
        is_admin = match is not None and match.app_name == "admin"
        if is_admin and request.user.is_authenticated and sessions.limits(request) is not None:
            raise Http404


class SignOnFirst(MiddlewareMixin):
    """With passwords off, have people sign on before a link, which would else make an account."""

    def process_view(self, request: HttpRequest, *view: object) -> HttpResponseBase | None:
        match = request.resolver_match
        is_link = match is not None and match.view_name in ("peergrade:join", "peergrade:link")
        if is_link and not settings.PASSWORDS and not request.user.is_authenticated:
            return redirect_to_login(request.path)
        return None
