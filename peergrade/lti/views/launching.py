"""The views of an LTI launch, in order: `login`, `launch`, and then `enter` or `choose`.

The platform posts to `launch` from another site, so the browser sends no SameSite=Lax cookie. The
message is therefore stored, and the browser is redirected to `enter` with a one-time ticket. That
request does carry the cookie which shows that this browser began the launch.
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
        _cookie_name(nonce),
        "1",
        max_age=launches.STATE_LIFE,
        path=reverse("peergrade_lti:enter"),
        secure=request.is_secure(),
        httponly=True,
        samesite="Lax",
    )
    return response


def _needs_own_window(request: HttpRequest) -> bool:
    """Whether the launch must move out of the LMS's iframe, where browsers block cookies.

    Deep Linking stays in the frame: it needs no cookie, and must answer there.
    """
    target = parameter(request, "target_link_uri").partition("?")[0]
    return not (
        request.headers.get("Sec-Fetch-Dest") == "document"
        or parameter(request, "own_window")
        or target.endswith(reverse("peergrade_lti:deep_link"))
    )


def _cookie_name(nonce: str) -> str:
    """Name the cookie of one launch, so that launches in two tabs do not overwrite each other."""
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
    if message.deep_linking or _cookie_name(stored.nonce) not in request.COOKIES:
        raise Refused(_("This launch began in another browser, or cookies are blocked."))
    member = launching.admit(stored.deployment, message)
    link = placing.follow_link(member, message)
    start_session(request, member.enrolment.user)
    response = _redirect_to_target(request, member, link)
    response.delete_cookie(_cookie_name(stored.nonce), path=request.path)
    return response


def _redirect_to_target(
    request: HttpRequest, member: Member, link: Link | None
) -> HttpResponseBase:
    """Redirect to the link's homework, to the page that chooses one, or to the course."""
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
