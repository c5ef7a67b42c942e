"""Tags and filters for the viewer and for comments in place."""

import json
from hashlib import sha256

from django import template
from django.utils.html import format_html
from django.utils.safestring import SafeString

from peergrade.models import Annotation
from peergrade.workflow.reviewing import annotations

register = template.Library()
register.filter(annotations.place)


@register.filter
def anchor(annotation: Annotation) -> str:
    return json.dumps(annotation.anchor)


@register.filter
def address(annotation: Annotation) -> str:
    """A name for a link to it. Its id would say which reviewer was first to send."""
    return sha256(f"{anchor(annotation)} {annotation.text}".encode()).hexdigest()[:12]


@register.simple_tag
def content(kind: str, label: str, html: SafeString) -> SafeString:
    """The element that comments count their place in. No space may be added inside it."""
    is_prose = kind in ("prose", "notebook", "slides")
    return format_html(
        '<div class="pg-content pg-as-{}{}" role="group" aria-label="{}" tabindex="0">{}</div>',
        *(kind, " pg-prose" if is_prose else "", label, html),
    )
