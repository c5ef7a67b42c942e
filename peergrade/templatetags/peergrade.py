"""Filters and tags for peergrade's templates."""

import re
from collections.abc import Sequence
from datetime import datetime
from typing import Any

from django import forms, template
from django.template.defaultfilters import floatformat
from django.urls import reverse
from django.utils import dateformat, timezone
from django.utils.html import format_html
from django.utils.safestring import SafeString, mark_safe
from django.utils.translation import gettext as _

from peergrade.formats.markup import render_inline, render_markdown
from peergrade.views.scope import people_of

register = template.Library()


@register.filter
def deadline(moment: datetime | None) -> str:
    """A time in the course's zone, named in full so that nobody has to guess which is meant."""
    zone = timezone.get_current_timezone_name().replace("_", " ")
    text = when(moment)
    return text if not text or text.endswith(zone) else f"{text} ({zone})"


@register.filter
def when(moment: datetime | None) -> str:
    """A date and time in the course's zone, with the zone's abbreviation."""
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
def markdown_line(text: object) -> SafeString:
    """Markdown for a label, with no paragraphs."""
    return mark_safe(render_inline(str(text)))


@register.filter
def figure(value: float | str | None) -> str:
    """A score, grade or weight as exports give it: up to two decimals, with no zero at the end."""
    if not isinstance(value, int | float):
        return ""
    hundredths = round(100 * round(value, 2))
    return floatformat(hundredths / 100, 2 if hundredths % 10 else -1)


@register.filter
def percent(share: float, digits: int = 0) -> str:
    return f"{floatformat(100 * share, digits)}%"


@register.filter
def abridged(items: Sequence[object], most: int) -> str:
    """The first `most` items with commas between them, and an ellipsis if there are more."""
    shown = ", ".join(map(str, items[:most]))
    return f"{shown}, …" if len(items) > most else shown


@register.simple_tag
def badge(label: str, tone: str = "") -> SafeString:
    """A small label. Its tone is "good", "warning", "bad" or none."""
    classes = f"pg-badge pg-{tone}" if tone else "pg-badge"
    return format_html('<span class="{}">{}</span>', classes, label)


@register.simple_tag(takes_context=True)
def back_button(context: template.Context) -> SafeString:
    """A link to the page's homework, or else to its course, or else to the list of courses."""
    homework, course = context.get("homework"), context.get("course")
    if homework and homework.pk:
        url, label = homework.get_absolute_url(), _("Back to the homework")
    elif course:
        url, label = course.get_absolute_url(), _("Back to the course")
    else:
        url, label = reverse("peergrade:home"), _("Go to your courses")
    return format_html('<a class="pg-button" href="{}">{}</a>', url, label)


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
    """Previous and Next links for a page of rows. `key` names the page number in the query."""

    def url(number: int) -> str:
        query = context["request"].GET.copy()
        query[key] = str(number)
        return f"?{query.urlencode()}"

    return {"rows": rows, "previous": url(rows.number - 1), "next": url(rows.number + 1)}


@register.simple_tag(takes_context=True)
def sortable(context: template.Context, label: str, first: str) -> SafeString:
    """A column's heading, as a link that sorts by it. `first` is such as "name" or "-score"."""
    column, now = first.removeprefix("-"), context["sort"]
    query = context["request"].GET.copy()
    query.pop("page", None)
    direction = ""
    query["sort"] = first
    if now.removeprefix("-") == column:
        direction = ' aria-sort="descending"' if now != column else ' aria-sort="ascending"'
        query["sort"] = column if now != column else f"-{column}"
    layout = '<th scope="col"{}><a href="?{}#sorted">{}</a></th>'
    return format_html(layout, mark_safe(direction), query.urlencode(), label)


@register.inclusion_tag("peergrade/parts/unconfirmed.html", takes_context=True)
def unconfirmed(context: template.Context) -> dict[str, Any]:
    """A warning that names whoever came by the join link and is not confirmed, if anyone is."""
    me = context["me"]
    names = people_of(me).unconfirmed().order_by("name").values_list("name", flat=True)
    return {"course": me.course, "names": list(names)}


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


@register.simple_block_tag
def read_only(content: SafeString, is_on: object) -> SafeString:
    """If `is_on`, the content with its forms disabled and its links leading nowhere."""
    if not is_on:
        return content
    # Users' text is escaped by now, so this finds only real links.
    unlinked = mark_safe(re.sub(r'(<a\b[^>]*?)\shref="[^"]*"', r"\1", content))
    return format_html('<fieldset class="pg-read-only" disabled>{}</fieldset>', unlinked)
