"""Filters and tags for peergrade's templates."""

from datetime import datetime
from typing import Any

from django import forms, template
from django.template.defaultfilters import floatformat
from django.urls import reverse
from django.utils import dateformat, timezone
from django.utils.html import format_html
from django.utils.safestring import SafeString, mark_safe
from django.utils.translation import gettext as _

from peergrade.formats.markup import render_markdown

register = template.Library()


@register.filter
def deadline(moment: datetime | None) -> str:
    """A time in the course's zone, named in full so that nobody has to guess which is meant."""
    zone = timezone.get_current_timezone_name().replace("_", " ")
    text = when(moment)
    return text if not text or text.endswith(zone) else f"{text} ({zone})"


@register.filter
def when(moment: datetime | None) -> str:
    if moment is None:
        return ""
    local = timezone.localtime(moment)
    # Translators: a Django date format.
    pattern = _("D j M Y, H:i")
    return f"{dateformat.format(local, pattern)} {local.tzname()}"


@register.filter
def markdown(text: str) -> SafeString:
    return mark_safe(render_markdown(text))


@register.filter
def percent(share: float, digits: int = 0) -> str:
    return f"{floatformat(100 * share, digits)}%"


@register.simple_tag(takes_context=True)
def tab(context: template.Context, label: str, route: str, pk: int, *also: str) -> SafeString:
    """A link in a row of tabs. It is the current one on its own route and those in `also`."""
    match = context["request"].resolver_match
    is_current = match.app_name == "peergrade" and match.url_name in (route, *also)
    current = mark_safe(' aria-current="page"' if is_current else "")
    return format_html(
        '<a href="{}"{}>{}</a>', reverse(f"peergrade:{route}", args=[pk]), current, label
    )


@register.inclusion_tag("peergrade/parts/action.html", takes_context=True)
def action(
    context: template.Context, label: str, route: str, *args: Any, **extras: str
) -> dict[str, Any]:
    """A button that posts to a route. Extras: `style`, a `confirm` question, and its `name`."""
    url = reverse(f"peergrade:{route}", args=args)
    return {"label": label, "url": url, "csrf_token": context["csrf_token"], **extras}


@register.inclusion_tag("peergrade/parts/pager.html", takes_context=True)
def pager(context: template.Context, rows: Any, key: str = "page") -> dict[str, Any]:
    def url(number: int) -> str:
        query = context["request"].GET.copy()
        query[key] = str(number)
        return f"?{query.urlencode()}"

    return {
        "rows": rows,
        "previous": url(rows.number - 1),
        "next": url(rows.number + 1),
        "key": key,
    }


@register.inclusion_tag("peergrade/parts/fields.html")
def fields(form: forms.BaseForm, names: str) -> dict[str, Any]:
    """These of a form's fields, each with its label, help and errors."""
    return {"fields": [form[name] for name in names.split()]}


@register.simple_block_tag
def table(content: SafeString, label: str) -> SafeString:
    """A table that scrolls sideways on a phone, also from the keyboard."""
    frame = (
        '<div class="pg-table" role="group" aria-label="{}" tabindex="0"><table>{}</table></div>'
    )
    return format_html(frame, label, content)
