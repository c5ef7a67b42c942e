"""Web addresses: the tool's own, and the rule for a platform's."""

from urllib.parse import urlencode, urlsplit

from django.core.exceptions import ValidationError
from django.http import HttpRequest
from django.urls import reverse
from django.utils.translation import gettext as _

from peergrade.conf import options

DEFAULT_PORTS = {"http": 80, "https": 443}
LOOPBACK = ("localhost", "127.0.0.1", "::1")


def own(request: HttpRequest | None, route: str, *args: str) -> str:
    """Return the full URL of one of the tool's LTI routes."""
    path = reverse(f"peergrade_lti:{route}", args=args)
    if request and not options().site_url:
        return request.build_absolute_uri(path)
    return options().site_url.rstrip("/") + path


def with_query(url: str, **query: object) -> str:
    parts = urlsplit(url)
    return parts._replace(query="&".join(filter(None, [parts.query, urlencode(query)]))).geturl()


def origin(url: str) -> str:
    """Return a URL's scheme, host and port in one spelling, or "" if it is no plain web address."""
    try:
        parts = urlsplit(url)
        host, port = parts.hostname, parts.port
    except ValueError:
        return ""
    # Parsers disagree on where the host is in an address with a user name or a backslash.
    ambiguous = "@" in parts.netloc or "\\" in url or " " in url or not url.isprintable()
    if ambiguous or not host or parts.scheme not in DEFAULT_PORTS:
        return ""
    host = f"[{host}]" if ":" in host else host
    ending = "" if port in (None, DEFAULT_PORTS[parts.scheme]) else f":{port}"
    return f"{parts.scheme}://{host}{ending}"


def validate_secure(url: str) -> None:
    """Require HTTPS, except on loopback."""
    found = origin(url)
    if not (found.startswith("https://") or urlsplit(found).hostname in LOOPBACK):
        raise ValidationError(_("Give a full address that starts with https://."))


def validate_all_secure(urls: str) -> None:
    for url in urls.split():
        validate_secure(url)
