"""Error pages that say what to do next."""

from django.http import HttpRequest, HttpResponse, HttpResponseServerError
from django.template.loader import render_to_string
from django.utils.translation import gettext as _

from peergrade.views.responses import message


def not_found(request: HttpRequest, exception: Exception) -> HttpResponse:
    text = _("It does not exist, or it is not open to the account that you are signed in with.")
    return message(request, _("Page not found"), text, 404).render()


def stale_form(request: HttpRequest, reason: str = "") -> HttpResponse:
    """Explain a failed CSRF check."""
    text = _(
        "The page was opened before your last sign-in, or cookies are blocked. Go back, copy what "
        "you wrote, reload the page and send it again."
    )
    return message(request, _("Nothing was saved"), text, 403).render()


def server_error(request: HttpRequest) -> HttpResponse:
    """Render the error page without the request, since the database may be what failed."""
    context = {
        "base_template": "peergrade/base.html",
        "title": _("Something went wrong on the server"),
        "text": _("Go back and try again in a minute. If it lasts, tell your administrator."),
    }
    return HttpResponseServerError(render_to_string("peergrade/message.html", context))
