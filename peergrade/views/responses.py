"""Helpers that views share: pages, redirects, error messages, paging and downloads."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from django.conf import settings
from django.contrib import messages
from django.contrib.auth.views import redirect_to_login
from django.core.paginator import Page, Paginator
from django.db.models import QuerySet
from django.forms import BaseForm
from django.http import HttpRequest, HttpResponse, HttpResponseRedirect
from django.shortcuts import redirect
from django.template.defaultfilters import filesizeformat
from django.template.response import TemplateResponse
from django.urls import reverse
from django.utils.http import content_disposition_header
from django.utils.translation import gettext as _

from peergrade.conf import options
from peergrade.models import Example
from peergrade.workflow.runtime.errors import Refused

PAGE_SIZE = 50


def page(
    request: HttpRequest, template: str, /, status: int = 200, **context: Any
) -> TemplateResponse:
    """Render `peergrade/<template>.html`, relying on none of the host's context processors."""
    shared = {
        "request": request,
        "base_template": options().base_template,
        "notices": messages.get_messages(request),
    }
    return TemplateResponse(request, f"peergrade/{template}.html", shared | context, status=status)


def done(request: HttpRequest, notice: str, to: Any, *args: Any) -> HttpResponse:
    """Redirect after a change, and say what happened."""
    messages.success(request, notice, fail_silently=True)
    return redirect(to, *args)


def message(
    request: HttpRequest, title: str, text: object, status: int, **context: Any
) -> TemplateResponse:
    return page(request, "message", status, title=title, text=text, **context)


def refused(request: HttpRequest, refusal: Refused) -> TemplateResponse:
    return message(request, _("Nothing was changed"), refusal, 409, typed=typed_text(request))


def gone(request: HttpRequest) -> TemplateResponse:
    """Answer 404 to a post, and give back what was typed."""
    text = _("That page no longer exists, or you can no longer use it. Copy your text below.")
    return message(request, _("Nothing was saved"), text, 404, typed=typed_text(request))


def practise_first(request: HttpRequest, example: Example) -> TemplateResponse:
    return page(
        request,
        "student/first",
        403,
        title=_("Practice comes first"),
        text=_("Your reviews open once you have practised on your instructor's examples."),
        url=reverse("peergrade:practice", args=[example.homework_id, example.pk]),
        button=_("Practise"),
        typed=typed_text(request),
    )


def too_large(request: HttpRequest, most: int | None) -> TemplateResponse:
    text = _("That was too much to send at once. Go back, and send fewer or smaller files.")
    if most:
        text += " " + _("The limit here is %(size)s in all.") % {"size": filesizeformat(most)}
    return message(request, _("Nothing was received"), text, 413)


def too_many_tries(request: HttpRequest) -> TemplateResponse:
    response = message(
        request, _("Too many tries"), _("Wait a quarter of an hour, then try again."), 429
    )
    response["Retry-After"] = "900"
    return response


def sign_in_url(path: str) -> str:
    return redirect_to_login(path, settings.LOGIN_URL).url


def sign_in_first(request: HttpRequest) -> HttpResponse:
    """Send a visitor to sign in. If they had written something, give it back first."""
    url = sign_in_url(request.get_full_path())
    if request.method == "POST" and (typed := typed_text(request)):
        text = _("Nothing was saved. Copy your text below, sign in, and send it again.")
        return message(request, _("You have been signed out"), text, 403, typed=typed, sign_in=url)
    return HttpResponseRedirect(url)


def typed_text(request: HttpRequest) -> list[str]:
    """Return the prose in a POST, so that an error page can give it back to its writer."""
    prose = ("text", "comment", "reason", "answer", "background", "instructions", "description")
    # A row of a table puts "form-0-" before each name.
    fields = ((name.rpartition("-")[2], value) for name, value in request.POST.dict().items())
    return [str(value) for name, value in fields if name.startswith(prose) and value]


@contextmanager
def refusals_on(form: BaseForm) -> Iterator[None]:
    """Show a refusal on the form that caused it, with all that was typed still there."""
    try:
        yield
    except Refused as refusal:
        form.add_error(None, str(refusal))


def posted(request: HttpRequest) -> Any:
    """The data to bind a form to: None unless the request is a POST, even an empty one."""
    return request.POST if request.method == "POST" else None


def search_text(request: HttpRequest) -> str:
    return request.GET.get("q", "").replace("\0", "").strip()[:200]


def paged(
    request: HttpRequest, rows: "QuerySet[Any] | list[Any]", key: str = "page"
) -> "Page[Any]":
    return Paginator(rows, PAGE_SIZE).get_page(request.GET.get(key))


def download(data: bytes, name: str, media_type: str) -> HttpResponse:
    safe_name = "".join(each if each.isprintable() and each not in "/\\" else "_" for each in name)
    disposition = content_disposition_header(True, safe_name) or "attachment"
    headers = {"Content-Disposition": disposition, "X-Content-Type-Options": "nosniff"}
    return HttpResponse(data, content_type=media_type, headers=headers)
