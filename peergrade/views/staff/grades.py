"""Computing, previewing, auditing and releasing grades."""

import json

from django.http import HttpRequest, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from peergrade.models import Action, Enrolment, Grading, Homework
from peergrade.views import charts
from peergrade.views.access import INSTRUCTORS, STAFF, homework_page
from peergrade.views.forms.work import ReleaseForm
from peergrade.views.responses import done, download, page, paged
from peergrade.views.staff.overview import activity
from peergrade.views.staff.submissions import searched
from peergrade.workflow.grades import bundles, distribution, grading
from peergrade.workflow.runtime.errors import Refused
from peergrade.workflow.runtime.log import record
from peergrade.workflow.setup import deadlines


def _version(homework: Homework, version: int) -> Grading:
    return get_object_or_404(homework.gradings, ready=True, version=version)


@homework_page(STAFF)
def grades(
    request: HttpRequest, me: Enrolment, homework: Homework, version: int | None = None
) -> HttpResponseBase:
    versions = list(homework.gradings.filter(ready=True))
    shown = _version(homework, version) if version is not None else next(reversed(versions), None)
    if shown is None:
        return page(request, "staff/grades", activity=activity(homework))
    rows = shown.grades.filter(submission__in=searched(request, homework))
    rows = rows.select_related("override", "submission").prefetch_related("submission__authors")
    summary = distribution.summarise(shown)
    changes = paged(request, grading.changes(shown), "changes")
    ids = [(was or now).submission_id for was, now in changes]
    changed = homework.submissions.prefetch_related("authors").in_bulk(ids)
    return page(
        request,
        "staff/grades",
        activity=activity(homework),
        grading=shown,
        versions=versions,
        rows=paged(request, rows.order_by("submission__subset", "-score", "submission")),
        summary=summary,
        histograms=charts.histograms(summary.subsets),
        changes=changes,
        changed=[(changed[pk], *change) for pk, change in zip(ids, changes, strict=True)],
        is_outdated=shown.released_at is None and grading.is_outdated(shown),
        still_open=deadlines.open_reviews(homework).unfinished().filter(replaced=False).count(),
        may_hand_in=deadlines.may_still_hand_in(homework),
        changed_since=grading.reviews_changed_since(shown) if shown == versions[-1] else 0,
        credit_changed=grading.credit_changed(shown),
        form=ReleaseForm(initial={"seen": shown.pk}),
    )


@homework_page(STAFF)
@require_POST
def compute(request: HttpRequest, me: Enrolment, homework: Homework) -> HttpResponseBase:
    grading.start(homework, me)
    return redirect("peergrade:grades", homework.pk)


@homework_page(INSTRUCTORS)
@require_POST
def release(request: HttpRequest, me: Enrolment, homework: Homework) -> HttpResponseBase:
    form = ReleaseForm(request.POST)
    if not form.is_valid():
        raise Refused(_("Open the grades, and release them from there."))
    grading.release(homework, me, **form.cleaned_data)
    return done(request, _("Grades released."), "peergrade:grades", homework.pk)


@homework_page(INSTRUCTORS)
@require_POST
def discard(request: HttpRequest, me: Enrolment, homework: Homework) -> HttpResponseBase:
    grading.discard_correction(homework)
    return done(request, _("The correction was discarded."), "peergrade:grades", homework.pk)


@homework_page(STAFF)
def audit(
    request: HttpRequest, me: Enrolment, homework: Homework, version: int
) -> HttpResponseBase:
    shown = _version(homework, version)
    return page(request, "staff/audit", grading=shown, trials=shown.trials.all())


@homework_page(STAFF)
def bundle(
    request: HttpRequest, me: Enrolment, homework: Homework, version: int
) -> HttpResponseBase:
    data = json.dumps(bundles.with_grades(_version(homework, version))).encode()
    record(Action.EXPORTED, homework, me, detail="bundle")
    return download(data, f"bundle-{homework.pk}-{version}.json", "application/json")
