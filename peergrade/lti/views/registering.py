"""What a platform calls while it is being set up: the key set, and Dynamic Registration."""

from django.http import HttpRequest, HttpResponseBase, JsonResponse
from django.views.decorators.http import require_safe

from peergrade.lti.addresses import own
from peergrade.lti.views.framing import framed, parameter, platform_page
from peergrade.lti.workflow import keys, registering


@platform_page
@require_safe
def key_set(request: HttpRequest) -> HttpResponseBase:
    return JsonResponse({"keys": keys.published()})


@platform_page
def register(request: HttpRequest, token: str) -> HttpResponseBase:
    """Register a platform through an administrator's invitation link.

    The link is the only authorisation. Nothing is fetched from the platform until the visitor
    confirms.
    """
    invitation = registering.find_invitation(token)
    url = parameter(request, "openid_configuration")
    host = registering.configuration_host(url)
    if request.method != "POST":
        return framed(request, "register", invitation=invitation, host=host)
    addresses = {route: own(request, route) for route in ("login", "launch", "deep_link", "keys")}
    made = registering.accept(invitation, url, parameter(request, "registration_token"), addresses)
    return framed(request, "registered", registration=made)
