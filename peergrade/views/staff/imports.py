"""Importing a file: the upload, then a preview, then the import."""

from dataclasses import replace
from hashlib import sha256
from typing import Any
from uuid import UUID

from django.http import HttpRequest, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect
from django.utils.translation import gettext as _

from peergrade.formats import limits
from peergrade.formats.errors import FormatError
from peergrade.formats.tables import Table
from peergrade.formats.writeback import FilledGradebook
from peergrade.models import Action, Enrolment, Homework, Upload
from peergrade.views.access import FORM_BYTES, INSTRUCTORS, course_page, homework_page
from peergrade.views.forms.archives import OwnersForm, as_field, checks_in
from peergrade.views.forms.imports import ColumnsForm, ReadingForm, UploadForm
from peergrade.views.responses import done, download, message, page, posted, refusals_on
from peergrade.views.staff.import_text import GUIDANCE
from peergrade.workflow.grades import exports
from peergrade.workflow.imports import (
    archive,
    archive_checks,
    archive_owners,
    roster,
    scores,
    tables,
    uploads,
)
from peergrade.workflow.runtime.log import record

PLANNERS: dict[str, tables.Planner] = {
    Upload.Kind.ROSTER: roster.plan,
    Upload.Kind.TOPIC_SCORES: scores.plan_topics,
    Upload.Kind.EARLIER_GRADES: scores.plan_earlier_grades,
    Upload.Kind.PAIR_SCORES: scores.plan_pairs,
}


def _upload(
    request: HttpRequest, me: Enrolment, homework: Homework | None, kind: Upload.Kind
) -> HttpResponseBase:
    form = UploadForm(posted(request), request.FILES or None, kind=kind)
    if form.is_valid():
        with refusals_on(form):
            given = form.cleaned_data
            staged = uploads.stage(kind, me.course, homework, given["file"], given.get("worksheet"))
            return redirect("peergrade:upload", me.course_id, staged.pk)
    return page(
        request,
        "staff/upload",
        form=form,
        kind=kind.value,
        title=kind.label,
        guidance=GUIDANCE[kind],
    )


@course_page(INSTRUCTORS, max_bytes=lambda: limits.TABLE_BYTES + FORM_BYTES)
def to_course(request: HttpRequest, me: Enrolment, kind: Upload.Kind) -> HttpResponseBase:
    return _upload(request, me, None, kind)


@homework_page(INSTRUCTORS, max_bytes=lambda: limits.TABLE_BYTES + FORM_BYTES)
def to_homework(
    request: HttpRequest, me: Enrolment, homework: Homework, kind: Upload.Kind
) -> HttpResponseBase:
    return _upload(request, me, homework, kind)


@homework_page(INSTRUCTORS, max_bytes=lambda: limits.ARCHIVE_BYTES + FORM_BYTES)
def submissions(request: HttpRequest, me: Enrolment, homework: Homework) -> HttpResponseBase:
    return _upload(request, me, homework, Upload.Kind.ARCHIVE)


@course_page(INSTRUCTORS)
def preview(request: HttpRequest, me: Enrolment, upload_id: UUID) -> HttpResponseBase:
    upload = get_object_or_404(me.course.uploads, pk=upload_id)
    if upload.kind == Upload.Kind.ARCHIVE and upload.homework:
        return _preview_archive(request, me, upload, upload.homework)
    reading = ReadingForm(posted(request))
    context: dict[str, Any] = {"upload": upload, "homework": upload.homework, "reading": reading}
    try:
        table = tables.read(upload, reading.choices())
        # A mapping made for the table as it was read before would now point at other columns.
        is_same_table = request.POST.get("headings") == _fingerprint(table)
        form = ColumnsForm(request.POST if is_same_table else None, table=table, upload=upload)
        context |= {"form": form, "headings": _fingerprint(table)}
        step = _fill_gradebook if upload.kind == Upload.Kind.GRADEBOOK else _import_table
        if response := step(request, me, table, context):
            return response
    except FormatError as error:
        context["question"] = error
    return page(request, "staff/upload_preview", **context)


def _fingerprint(table: Table) -> str:
    """Hash a table's sheets and headings, to tell whether a column mapping still applies."""
    # Of the header, only what another encoding leaves the same.
    letters = [heading.encode("ascii", "ignore") for heading in table.header]
    return sha256(repr((table.sheets, table.header_row, letters)).encode()).hexdigest()


def _import_table(
    request: HttpRequest, me: Enrolment, table: Table, context: dict[str, Any]
) -> HttpResponseBase | None:
    upload, form = context["upload"], context["form"]
    choices = replace(
        context["reading"].choices(),
        columns=form.columns(),
        grade_column=form.given("grade_column"),
        top_score=form.given("top_score"),
        left_out=form.given("left_out") or (),
        drop_absent="drop_absent" in request.POST,
        join_lookalikes="join_lookalikes" in request.POST,
    )
    context["choices"] = choices
    planner = PLANNERS[upload.kind]
    if "confirm" in request.POST and form.is_valid():
        with refusals_on(form):
            tables.carry_out(planner, upload, table, choices, request.POST.get("seen", ""), me)
            uploads.discard(upload)
            return done(request, _("Imported."), *_next_page(upload))
    plan = planner(upload, table, choices)
    ending = (
        _("Nothing has been changed yet.")
        if plan.changes
        else _("The site has all of this already.")
    )
    context |= {"plan": plan, "has_errors": bool(plan.errors), "summary": [*plan.notes, ending]}
    context["ignored"] = [table.label(column) for column in plan.ignored]
    return None


def _next_page(upload: Upload) -> tuple[str, int]:
    if upload.homework_id:
        return "peergrade:expertise", upload.homework_id
    route = "topics" if upload.kind == Upload.Kind.TOPIC_SCORES else "people"
    return f"peergrade:{route}", upload.course_id


def _fill_gradebook(
    request: HttpRequest, me: Enrolment, table: Table, context: dict[str, Any]
) -> HttpResponseBase | None:
    homework, form = context["homework"], context["form"]
    column = form.given("grade_column")
    context["filled"] = filled = exports.gradebook(
        homework,
        table,
        column=(form.given("title") or homework.title) if column is None else column,
        points=form.given("points"),
        columns=form.columns(),
    )
    context["missing"] = me.course.enrolments.filter(pk__in=filled.missing[:100]).order_by("name")
    context["has_errors"] = bool(filled.errors)
    context["ignored"] = [table.label(column) for column in filled.ignored]
    context["summary"] = _gradebook_summary(filled, from_lms=bool(form.layout.lms))
    if "confirm" not in request.POST or filled.errors or not form.is_valid():
        return None
    record(Action.EXPORTED, homework, me, detail=Upload.Kind.GRADEBOOK.label)
    return download(filled.data, f"{homework.title}{filled.extension}", filled.media_type)


def _gradebook_summary(filled: FilledGradebook, *, from_lms: bool) -> list[str]:
    counts = _(
        "Grades to write: %(written)s. Left alone: %(ungraded)s with no grade here, and "
        "%(unmatched)s who are not in this course."
    ) % {
        "written": len(filled.written),
        "ungraded": len(filled.ungraded),
        "unmatched": len(filled.unmatched),
    }
    if from_lms:
        return [counts]
    caveat = _(
        "You get a new file with this table's values, and no other sheets, formulas or formatting."
    )
    return [counts, caveat]


def _preview_archive(
    request: HttpRequest, me: Enrolment, upload: Upload, homework: Homework
) -> HttpResponseBase:
    is_import = request.method == "POST" and "check_more" not in request.POST
    checks = checks_in(request.POST.get("checks", ""), upload)
    try:
        with archive_owners.opened(upload) as contents:
            owners = archive_owners.owners_in(contents, upload)
            checks = checks if is_import else archive_checks.check_more(contents, checks)
    except FormatError as error:
        return message(request, _("This archive cannot be used"), error, 200, homework=homework)
    form = OwnersForm(posted(request), me.course, owners, archive_owners.matches(homework, owners))
    if is_import and form.is_valid():
        with refusals_on(form):
            skip_bad = form.cleaned_data["skip_bad"]
            archive.start(upload, homework, form.claims(), me, skip_bad=skip_bad)
            return redirect("peergrade:submissions", homework.pk)
    return page(
        request,
        "staff/archive_preview",
        homework=homework,
        upload=upload,
        form=form,
        problems=contents.problems,
        doubtful=len(owners) - len(form.matches),
        faults=checks.faults,
        unchecked=len(owners) - checks.done,
        checks=as_field(checks, upload),
    )
