"""Choosing how reviewers are assigned, previewing it, and seeing what was published."""

from typing import Any

from django.db.models import Count
from django.http import HttpRequest, HttpResponseBase
from django.shortcuts import redirect
from django.urls import reverse
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from peergrade.models import Enrolment, Homework, Job, Method
from peergrade.views import charts
from peergrade.views.access import INSTRUCTORS, STAFF, homework_page
from peergrade.views.forms.homework import AssignmentForm, WeightsForm
from peergrade.views.responses import done, page, posted, refusals_on
from peergrade.views.staff.overview import activity
from peergrade.workflow.reviewing import assigning
from peergrade.workflow.roster import expertise
from peergrade.workflow.setup import homeworks


@homework_page(STAFF)
def assignment(request: HttpRequest, me: Enrolment, homework: Homework) -> HttpResponseBase:
    return _show(request, homework, AssignmentForm(homework=homework))


def _show(request: HttpRequest, homework: Homework, form: AssignmentForm) -> HttpResponseBase:
    work = homework.submissions.active()
    handed_in = work.count()
    sizes = work.in_subsets().values("subset").annotate(size=Count("pk")).order_by("subset")
    return page(
        request,
        "staff/assignment",
        form=form,
        activity=activity(homework),
        handed_in=handed_in,
        subsets=() if homework.method == Method.MANY else sizes,
        published=_published(homework),
        preview=_preview(homework),
        has_expertise=any(source.counts for source in expertise.coverage(homework)),
        advises_subset_each=assigning.subset_each_is_advised(homework, handed_in),
    )


def _published(homework: Homework) -> dict[str, Any] | None:
    if not homework.is_published:
        return None
    stored = homework.assignment
    options = {
        "balance": _("Balancing on earlier grades"),
        "mutual": _("No two people review each other"),
        "avoid": _("Avoiding earlier pairs"),
        "chance": _("Limiting the chance of getting a friend's work"),
        "maxmin": _("Improving the weakest match"),
    }
    return {
        "assignment": stored,
        "is_loosened": (stored.max_chance or 0) > (homework.max_chance or 1) + 1e-9,
        "has_mutual_anyway": stored.mutual and homework.forbid_mutual and homework.max_chance,
        "random_kept": stored.random_total is not None
        and stored.optimum > 0
        and max(0, stored.random_total / stored.optimum),
        "sources": [expertise.SOURCES[name] for name in stored.sources],
        "prices": [
            (options[name], price / abs(stored.optimum) if stored.optimum else 0)
            for name, price in stored.prices.items()
        ],
    }


def _preview(homework: Homework) -> dict[str, Any] | None:
    job = homework.jobs.filter(kind=Job.Kind.PREVIEW, state=Job.State.DONE).last()
    if job is None:
        return None
    rows = [
        {
            **row,
            "label": Method(row["method"]).label,
            "is_automatic": row == job.result["recommended"],
        }
        for row in job.result["rows"]
    ]
    return {**job.result, "rows": rows, "chart": charts.trade_off(rows), "at": job.created_at}


@homework_page(INSTRUCTORS)
@require_POST
def options(request: HttpRequest, me: Enrolment, homework: Homework) -> HttpResponseBase:
    """Store the options, then do what the pressed button says."""
    form = AssignmentForm(request.POST, homework=homework)
    if form.is_valid():
        with refusals_on(form):
            homeworks.update(homework, me, form.changes())
            if "assign" in request.POST:
                assigning.request_assignment(homework, me)
            elif "preview" in request.POST:
                assigning.request_preview(homework, me)
            else:
                return done(request, _("Saved."), "peergrade:assignment", homework.pk)
            return redirect("peergrade:assignment", homework.pk)
    return _show(request, homework, form)


@homework_page(INSTRUCTORS)
@require_POST
def assign(request: HttpRequest, me: Enrolment, homework: Homework) -> HttpResponseBase:
    if not homework.is_published:
        assigning.request_assignment(homework, me)
    return redirect(homework)


@homework_page(INSTRUCTORS)
@require_POST
def preview(request: HttpRequest, me: Enrolment, homework: Homework) -> HttpResponseBase:
    assigning.request_preview(homework, me)
    return redirect("peergrade:assignment", homework.pk)


@homework_page(INSTRUCTORS)
@require_POST
def rank_in_class(request: HttpRequest, me: Enrolment, homework: Homework) -> HttpResponseBase:
    homeworks.update(homework, me, {"method": Method.MANY})
    notice = _("Students will be ranked among the whole class.")
    return done(request, notice, "peergrade:assignment", homework.pk)


@homework_page(INSTRUCTORS)
def sources(request: HttpRequest, me: Enrolment, homework: Homework) -> HttpResponseBase:
    form = WeightsForm(posted(request), homework=homework)
    if form.is_valid():
        homeworks.update(homework, me, form.changes())
        return done(request, _("Weights saved."), request.path)
    coverage = expertise.coverage(homework)
    return page(
        request,
        "staff/expertise",
        form=form,
        rows=[(each, _origin(each.source, homework)) for each in coverage],
        has_expertise=any(source.counts for source in coverage),
        students=me.course.enrolments.students().count(),
        handed_in=homework.submissions.active().count(),
    )


def _origin(source: str, homework: Homework) -> dict[str, str]:
    """Say where a source of expertise comes from, with a link if staff can supply it."""
    if source == "topic":
        return {
            "text": _("Students rate themselves and tag their work."),
            "link": _("Edit topics"),
            "url": reverse("peergrade:topics", args=[homework.course_id]),
        }
    if source == "imported":
        return {
            "text": _("Your own scores for pairs, as a list or a matrix."),
            "link": _("Import scores"),
            "url": reverse("peergrade:import_pair_scores", args=[homework.pk]),
        }
    if source == "text":
        return {
            "text": _("The words of a submission, beside a reviewer's own work and background.")
        }
    return {"text": _("The platform that this site is part of.")}
