"""Computing, previewing, auditing and releasing grades."""

import json
from typing import Any

from django.core.paginator import Page
from django.db.models import Count, F, OuterRef, Subquery, Sum
from django.db.models.functions import Coalesce, Lower
from django.http import HttpRequest, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from peergrade.models import Action, Enrolment, Grading, Homework, Job, Reference
from peergrade.views import charts, scope
from peergrade.views.access import INSTRUCTORS, STAFF, homework_page
from peergrade.views.forms.grading import ReleaseForm, SeenGradesForm
from peergrade.views.forms.homework import CurveForm, letter_forms
from peergrade.views.responses import done, download, page, paged
from peergrade.views.sorting import chosen_sort, in_order
from peergrade.views.staff.overview import activity
from peergrade.workflow.grades import bundles, distribution, grading, releases, trying
from peergrade.workflow.reviewing import alarms, assigning, spot_checks
from peergrade.workflow.runtime.errors import Refused
from peergrade.workflow.runtime.log import record
from peergrade.workflow.setup import deadlines, review_deadlines

COLUMNS = {
    "name": Lower(
        Subquery(
            Enrolment.objects.filter(submissions=OuterRef("submission"))
            .order_by("name")
            .values("name")[:1]
        )
    ),
    "subset": "submission__subset",
    "reviews": "review_count",
    "score": "score",
    "grade": Coalesce("override__points", "points") - F("deduction"),
}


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
    rows = shown.grades.filter(submission__in=scope.work_shown(request, me, homework))
    rows = rows.select_related("override", "submission").prefetch_related("submission__authors")
    sort = chosen_sort(request, COLUMNS, "-score")
    return page(
        request,
        "staff/grades",
        activity=activity(homework),
        grading=shown,
        versions=versions,
        rows=paged(request, in_order(rows, sort, COLUMNS)),
        sort=sort,
        by_subset=shown.options["reference"] == Reference.SUBSET,
        changed_since=grading.reviews_changed_since(shown) if shown == versions[-1] else 0,
        spot_checks=spot_checks.suggestion(homework) if me.is_instructor else None,
        tried=trying.latest(shown),
        curve_form=CurveForm(homework=homework),
        letters=letter_forms(homework, None),
        **_release(homework, shown),
        **_distribution(request, me, shown),
        **_correction(request, me, shown),
    )


def _release(homework: Homework, shown: Grading) -> dict[str, Any]:
    """Gather the form that releases these grades, and what there is to know before sending it."""
    is_preview = shown.released_at is None
    still_open = review_deadlines.open_reviews(homework).unfinished().filter(replaced=False)
    rated = homework.reviews.filter(reaction__helpfulness__isnull=False)
    return {
        "form": ReleaseForm(initial={"seen": shown.pk, "revision": shown.revision}),
        "is_outdated": is_preview and grading.is_outdated(shown),
        "doubtful": len(alarms.raised(homework)) if is_preview else 0,
        "still_open": still_open.count(),
        "rated": rated.count() if homework.rate_reviews else 0,
        "is_thin": _is_thin(homework),
        "may_hand_in": deadlines.may_still_hand_in(homework),
    }


def _distribution(request: HttpRequest, me: Enrolment, shown: Grading) -> dict[str, Any]:
    """Gather how the class did. Only those who see all of it are told who was outscored."""
    homework, summary = shown.homework, distribution.summarise(shown)
    cases = [] if me.limits else distribution.outscored(shown, summary)
    outscored = paged(request, cases, "outscored")
    ids = [each.submission for case in outscored for each in (case.row, case.other)]
    work = homework.submissions.prefetch_related("authors").in_bulk(ids)
    return {
        "summary": summary,
        "chart": charts.histogram(summary) if summary.rows else None,
        "cut_offs_differ": any(letter.cut_off_range for letter in summary.letters[:-1]),
        "advises_subset_each": assigning.subset_each_is_advised(homework, len(summary.rows)),
        "small_sections": [] if me.limits else distribution.small_sections(shown, summary),
        "outscored": outscored,
        "outscored_rows": [
            (case, work[case.row.submission], work[case.other.submission]) for case in outscored
        ],
    }


def _correction(request: HttpRequest, me: Enrolment, shown: Grading) -> dict[str, Any]:
    """Gather whom this version affects, if it follows a release. They may be in any section."""
    if me.limits or grading.previous_release(shown) is None:
        return {}
    changes = paged(request, releases.changes(shown), "changes")
    ids = [(was or now).submission_id for was, now in changes]
    work = shown.homework.submissions.prefetch_related("authors").in_bulk(ids)
    return {
        "is_correction": True,
        "changes": changes,
        "changed": [(work[pk], *change) for pk, change in zip(ids, changes, strict=True)],
        "regraded": _regraded(request, me, shown),
        "credit_changed": releases.credit_changed(shown),
    }


def _regraded(request: HttpRequest, me: Enrolment, shown: Grading) -> "Page[Any]":
    """List the people whose grade for reviewing a correction changes, each with `was` and `now`."""
    changed = {} if shown.released_at else releases.reviewing_changes(shown)
    people = paged(
        request, scope.people_of(me).filter(pk__in=changed).order_by("name", "pk"), "regraded"
    )
    for person in people:
        person.was, person.now = changed[person.pk]
    return people


def _is_thin(homework: Homework) -> bool:
    """Whether under half of the reviews are in, and there could still be more."""
    reviews = homework.reviews.expected()
    return homework.is_under_review and 2 * reviews.finished().count() < reviews.count()


@homework_page(STAFF)
@require_POST
def compute(request: HttpRequest, me: Enrolment, homework: Homework) -> HttpResponseBase:
    scope.require_whole_course(me)
    grading.start(homework, me)
    return redirect("peergrade:grades", homework.pk)


@homework_page(INSTRUCTORS)
@require_POST
def use_curve(request: HttpRequest, me: Enrolment, homework: Homework) -> HttpResponseBase:
    """Save the curve that was tried, which the post names by its job, and grade again."""
    number = request.POST.get("tried", "")[:18]
    tried = homework.jobs.filter(kind=Job.Kind.TRY_CURVE, pk=number if number.isdecimal() else 0)
    if (job := tried.first()) is None:
        raise Refused(_("Try a curve first, and save it from there."))
    trying.adopt(job, me)
    return done(request, _("Curve saved."), "peergrade:grades", homework.pk)


@homework_page(INSTRUCTORS)
@require_POST
def release(request: HttpRequest, me: Enrolment, homework: Homework) -> HttpResponseBase:
    form = ReleaseForm(request.POST)
    if not form.is_valid():
        raise Refused(_("Open the grades, and release them from there."))
    releases.release(homework, me, **form.cleaned_data)
    return done(request, _("Grades released."), "peergrade:grades", homework.pk)


@homework_page(INSTRUCTORS)
@require_POST
def discard(request: HttpRequest, me: Enrolment, homework: Homework) -> HttpResponseBase:
    form = SeenGradesForm(request.POST)
    releases.discard_correction(homework, me, **(form.cleaned_data if form.is_valid() else {}))
    return done(request, _("The correction was discarded."), "peergrade:grades", homework.pk)


@homework_page(INSTRUCTORS)
@require_POST
def take_back(request: HttpRequest, me: Enrolment, homework: Homework) -> HttpResponseBase:
    releases.take_back_release(homework, me)
    notice = _("Students no longer see these grades. Release them again when they are right.")
    return done(request, notice, "peergrade:grades", homework.pk)


@homework_page(STAFF)
def audit(
    request: HttpRequest, me: Enrolment, homework: Homework, version: int
) -> HttpResponseBase:
    shown = _version(homework, version)
    trials = shown.trials.all()
    totals = trials.aggregate(count=Count("pk"), moved=Sum("moved", default=0))
    return page(request, "staff/audit", grading=shown, trials=paged(request, trials), **totals)


@homework_page(STAFF)
def bundle(
    request: HttpRequest, me: Enrolment, homework: Homework, version: int
) -> HttpResponseBase:
    scope.require_whole_course(me)
    data = json.dumps(bundles.with_grades(_version(homework, version))).encode()
    record(Action.EXPORTED, homework, me, detail="bundle")
    return download(data, f"bundle-{homework.pk}-{version}.json", "application/json")
