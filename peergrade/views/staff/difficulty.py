"""What the class found hard, criterion by criterion and homework by homework."""

from collections.abc import Sequence

from django.http import HttpRequest, HttpResponseBase
from django.utils.translation import gettext as _

from peergrade.models import Enrolment
from peergrade.views import charts
from peergrade.views.access import STAFF, course_page
from peergrade.views.responses import page
from peergrade.workflow.grades import difficulty
from peergrade.workflow.grades.difficulty import Report

# A name, and its share of the points in each homework that has it.
Series = tuple[str, list[float | None]]


@course_page(STAFF)
def criteria(request: HttpRequest, me: Enrolment) -> HttpResponseBase:
    chosen = [each.pk for each in me.sections_seen if str(each.pk) == request.GET.get("section")]
    reports = difficulty.reports(me.course, chosen or me.limits or None)
    if not reports:
        return page(request, "staff/difficulty")
    by_id = {str(report.homework.pk): report for report in reports}
    shown = by_id.get(request.GET.get("homework", ""), reports[-1])
    series = _series(reports) if len(reports) > 1 else []
    return page(
        request,
        "staff/difficulty",
        reports=reports,
        shown=shown,
        criteria=[(ratings, charts.bars(ratings)) for ratings in shown.criteria],
        trends=[(name, charts.trend(shares)) for name, shares in series],
        trend_rows=[
            (each, [shares[at] for _name, shares in series]) for at, each in enumerate(reports)
        ],
    )


def _series(reports: Sequence[Report]) -> list[Series]:
    """Follow the whole rubric, and each criterion whose title is in several homeworks."""
    by_title: dict[str, Series] = {}
    for at, report in enumerate(reports):
        for ratings in report.criteria:
            title = ratings.criterion.title
            _title, shares = by_title.setdefault(title.casefold(), (title, [None] * len(reports)))
            shares[at] = ratings.share
    whole: Series = _("Whole rubric"), [report.share for report in reports]
    if len(by_title) == 1:
        return [whole]
    return [whole, *(each for each in by_title.values() if each[1].count(None) < len(reports) - 1)]
