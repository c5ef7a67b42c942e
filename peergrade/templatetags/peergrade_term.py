"""Filters and tags for the gradebook, and for the files that come with instructions."""

from typing import Any

from django import template
from django.utils.html import format_html
from django.utils.translation import gettext as _

from peergrade.templatetags.peergrade import badge, figure
from peergrade.workflow.grades.gradebook import Cell, Status
from peergrade.workflow.handing_in.handouts import solution_is_open

register = template.Library()


@register.filter
def gradebook_cell(cell: Cell, name: str = "total") -> str:
    """One of a grade's figures, or why there is none. It is struck out if it is dropped."""
    if cell.status == Status.GRADED:
        shown = figure(getattr(cell.figures, name)) or "\N{EN DASH}"
    elif cell.status == Status.MISSING:
        shown = badge(_("Missing") if cell.counts_as is None else _("Missing: 0"), "bad")
    elif cell.status == Status.EXCUSED:
        shown = badge(_("Excused"))
    else:
        shown = format_html('<span class="pg-muted">{}</span>', cell.status.label)
    if cell.is_dropped:
        return format_html('<s>{}</s> <span class="pg-unseen">{}</span>', shown, _("dropped"))
    return shown


@register.inclusion_tag("peergrade/parts/handouts.html", takes_context=True)
def handouts(context: template.Context) -> dict[str, Any]:
    """Links to the homework's files. A solution that is still closed is not even named."""
    homework, me = context["homework"], context["me"]
    files = list(homework.handouts.all())
    is_closed = any(each.is_solution for each in files) and not solution_is_open(homework, me)
    shown = [each for each in files if not (is_closed and each.is_solution)]
    return {"files": shown, "is_closed": is_closed}
