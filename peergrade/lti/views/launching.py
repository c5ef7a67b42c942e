"""A launch, request by request: login, the platform's answer, and then entering or choosing.

The answer is a POST from another site, which brings no SameSite=Lax cookie. So it is stored, and
a redirect with a one-time ticket fetches the cookie that shows this browser began the launch.
"""

from django.http import HttpRequest, HttpResponseBase, HttpResponseRedirect
from django.shortcuts import redirect
from django.urls import reverse
from django.utils.translation import gettext as _
from django.views.decorators.http import require_GET, require_POST

from peergrade.lti import claims
from peergrade.lti.adapter import launches
from peergrade.lti.addresses import origin, own, with_query
from peergrade.lti.models import Link, Member
from peergrade.lti.views.forms import ChoiceForm
from peergrade.lti.views.framing import framed, parameter, platform_page
from peergrade.lti.workflow import launching, placing
from peergrade.models import Phase
from peergrade.views.joining import start_session
from peergrade.views.responses import done
from peergrade.workflow import clock
from peergrade.workflow.runtime.errors import Refused

HINTS = ("login_hint", "lti_message_hint")


@platform_page
def login(request: HttpRequest) -> HttpResponseBase:
    issuer, client_id = parameter(request, "iss"), parameter(request, "client_id")
    registration = launching.registration_for(issuer, client_id)
    hints = {name: value for name in HINTS if (value := parameter(request, name))}
    if "login_hint" not in hints:
        raise Refused(_("The LMS did not say who is signing in."))
    if _needs_own_window(request):
        url = with_query(request.path, iss=issuer, client_id=client_id, own_window=1, **hints)
        return framed(request, "new_window", url=url)
    url, nonce = launches.begin(registration, own(request, "launch"), hints)
    response = HttpResponseRedirect(url)
    response.set_cookie(
        _cookie(nonce),
        "1",
        max_age=launches.STATE_LIFE,
        path=reverse("peergrade_lti:enter"),
        secure=request.is_secure(),
        httponly=True,
        samesite="Lax",
    )
    return response


def _needs_own_window(request: HttpRequest) -> bool:
    """Browsers keep cookies out of frames. Deep Linking needs none, and must answer in place."""
    target = parameter(request, "target_link_uri").partition("?")[0]
    return not (
        request.headers.get("Sec-Fetch-Dest") == "document"
        or parameter(request, "own_window")
        or target.endswith(reverse("peergrade_lti:deep_link"))
    )


def _cookie(nonce: str) -> str:
    """One for each launch, so that two tabs do not spoil each other's."""
    return f"peergrade_lti_{nonce}"


@platform_page
def launch(request: HttpRequest) -> HttpResponseBase:
    if error := parameter(request, "error"):
        cause = claims.text(parameter(request, "error_description") or error)
        raise Refused(_("The LMS did not sign you in: %(cause)s") % {"cause": cause})
    message, ticket = launches.verify(
        request.POST.get("state", ""), request.POST.get("id_token", "")
    )
    if not message.deep_linking:
        url = with_query(reverse("peergrade_lti:enter"), ticket=ticket)
        return HttpResponseRedirect(url, status=303)
    _return_url(message)
    stored = launching.find(ticket)[0]
    launching.admit(stored.deployment, message)
    course = placing.chooser(stored, message).context.course
    form = ChoiceForm(None, course, title=claims.text(message.deep_linking.get("title")))
    return framed(request, "choose", form=form, ticket=ticket)


@platform_page
@require_GET
def enter(request: HttpRequest) -> HttpResponseBase:
    stored, message = launching.find(parameter(request, "ticket"))
    launching.spend(stored)
    if message.deep_linking or _cookie(stored.nonce) not in request.COOKIES:
        raise Refused(_("This launch began in another browser, or cookies are blocked."))
    member = launching.admit(stored.deployment, message)
    link = placing.follow_link(member, message)
    start_session(request, member.enrolment.user)
    response = _onward(request, member, link)
    response.delete_cookie(_cookie(stored.nonce), path=request.path)
    return response


def _onward(request: HttpRequest, member: Member, link: Link | None) -> HttpResponseBase:
    course = member.context.course
    if link is None:
        return redirect(course)
    if link.homework is None:
        return redirect("peergrade_lti:link", course.pk, link.pk)
    clock.advance(link.homework)
    if link.homework.phase == Phase.DRAFT and not member.enrolment.is_staff:
        return done(request, _("That homework is not open yet."), course)
    return redirect(link.homework)


@platform_page
@require_POST
def choose(request: HttpRequest) -> HttpResponseBase:
    ticket = parameter(request, "ticket")
    stored, message = launching.find(ticket)
    member = placing.chooser(stored, message)
    form = ChoiceForm(request.POST, member.context.course)
    if not form.is_valid():
        return framed(request, "choose", form=form, ticket=ticket)
    url = _return_url(message)
    answer = placing.answer_deep_link(
        stored, message, member, form.choice(), own(request, "launch")
    )
    return framed(request, "return", url=url, answer=answer)


def _return_url(message: claims.Message) -> str:
    url = str(message.deep_linking.get("deep_link_return_url"))
    if not origin(url):
        raise Refused(_("The LMS did not say where to send your choice."))
    return url
