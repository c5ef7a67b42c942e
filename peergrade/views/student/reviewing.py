"""Writing a review. Staff reviewers use these pages too, and are not shown the author either."""

import json
from collections.abc import Mapping

from django.http import Http404, HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404
from django.urls import reverse
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from peergrade.formats.rendering import anchors
from peergrade.models import Attachment, Enrolment, Review, Version
from peergrade.views import files, viewer
from peergrade.views.access import draft_page, reviewer_page
from peergrade.views.forms.review import ReviewForm, WorkFlagForm
from peergrade.views.responses import done, message, page, posted, refusals_on, typed_text
from peergrade.workflow.reviewing import annotations, reviews, staff_queue
from peergrade.workflow.runtime.errors import Refused
from peergrade.workflow.setup import review_deadlines, rubrics


def _form(request: HttpRequest, review: Review, initial: Mapping[str, str]) -> ReviewForm:
    criteria = rubrics.criteria_of(review.homework)
    return ReviewForm(posted(request), criteria=criteria, initial=dict(initial))


@reviewer_page
def review(request: HttpRequest, me: Enrolment, review: Review) -> HttpResponseBase:
    if request.method != "POST":
        return _show(request, review)
    form = _form(request, review, {})
    # First of all, so that the text survives whatever happens next.
    reviews.save_draft(review, *form.draft())
    if "draft" in request.POST:
        return done(request, _("Draft saved. It counts once you send it."), request.path)
    if form.is_valid():
        with refusals_on(form):
            given = form.cleaned_data
            _require_no_later_sending(request, review, form)
            reviews.finish(review, form.answers(), given["comment"], given[annotations.FIELD])
            return _move_on(request, review)
    return _show(request, review, form)


def _sending(review: Review) -> str:
    return review.finished_at.isoformat() if review.finished_at else ""


def _require_no_later_sending(request: HttpRequest, review: Review, form: ReviewForm) -> None:
    """Refuse once if another tab has sent other answers since this one was opened."""
    if not review.finished_at or request.POST.get("sent", _sending(review)) == _sending(review):
        return
    typed, sent = form.draft()[1], ReviewForm.fields_of(review)
    if any(
        text.strip() != sent.get(name, "").replace("\r\n", "\n") for name, text in typed.items()
    ):
        raise Refused(
            _("You have since sent this review from another tab. Send it again to replace that.")
        )


def _move_on(request: HttpRequest, review: Review) -> HttpResponseBase:
    """Go to the next unsent review if the form asks for it, and otherwise to the homework."""
    if "move_on" in request.POST and (
        waiting := review_deadlines.waiting_reviews(review.homework, review.reviewer)
    ):
        return done(
            request, _("Review sent. Here is your next one."), "peergrade:review", waiting[0].pk
        )
    return done(request, _("Review sent. Thank you."), review.homework)


def _show(request: HttpRequest, review: Review, form: ReviewForm | None = None) -> HttpResponseBase:
    is_open = review_deadlines.review_is_open(review)
    status = 409 if form and not is_open else 200
    if review.withdrawn_at:
        text = _("It was taken off your list, and you need do nothing more about it.")
        title = _("This review is no longer needed")
        return message(request, title, text, status, typed=typed_text(request))
    reviews.note_opened(review)
    version = review.submission.current
    drafts = list(review.drafts.all())
    sent = ReviewForm.fields_of(review) if review.finished_at else {}
    is_unsent = bool(drafts) and (not review.finished_at or drafts[0].saved_at > review.finished_at)
    latest = drafts[0].fields if is_unsent and (is_open or not sent) else sent
    latest = {annotations.FIELD: sent.get(annotations.FIELD, "")} | latest
    return page(
        request,
        "student/review",
        status,
        review=review,
        form=form or _form(request, review, latest),
        is_open=is_open,
        sending=_sending(review),
        was_replaced=version and review.opened_at and version.handed_in_at > review.opened_at,
        has_unsent_changes=is_open and is_unsent and bool(sent) and latest != sent,
        due_at=review_deadlines.review_due(review),
        text=version.text if version else "",
        files=_viewer(review, version).show(request, version.attachments.all()) if version else (),
        commenting={
            "stamp": annotations.stamp(review, version) if version else "",
            "most": annotations.MOST,
            "length": annotations.TEXT_CHARACTERS,
            "places": json.dumps(anchors.wording()),
        },
        other_text=_text_missing_from(latest, [draft.fields for draft in drafts]),
    )


def _text_missing_from(shown: Mapping[str, str], drafts: list[Mapping[str, str]]) -> list[str]:
    """List comments in drafts from other browser tabs that the form does not show."""
    missing = (
        text
        for draft in drafts
        for name, text in draft.items()
        if name.startswith("comment") and text.strip() not in shown.get(name, "").replace("\r", "")
    )
    in_place = [each.text for each in annotations.drafted(shown[annotations.FIELD])]
    missing_in_place = (
        each.text
        for draft in drafts
        for each in annotations.drafted(draft.get(annotations.FIELD, ""))
        if not any(each.text.strip() in text for text in in_place)
    )
    return list(dict.fromkeys([*missing, *missing_in_place]))


@draft_page
@require_POST
def draft(request: HttpRequest, me: Enrolment, review: Review) -> HttpResponseBase:
    reviews.save_draft(review, *_form(request, review, {}).draft())
    return HttpResponse(status=204)


def _viewer(review: Review, version: Version) -> viewer.Viewer:
    # The stamp keeps a page that is still open from mixing two versions.
    address = reverse("peergrade:review", args=[review.pk])
    return viewer.Viewer(f"{address}files/", f"{address}work/{annotations.stamp(review, version)}/")


def _attachment(review: Review, position: int, stamp: str | None = None) -> Attachment:
    """A file of the current version, which is the only one that a reviewer may see."""
    version = None if review.withdrawn_at else review.submission.current
    if version is None or stamp not in (None, annotations.stamp(review, version)):
        raise Http404
    attachment = get_object_or_404(version.attachments, position=position)
    reviews.note_opened(review)
    return attachment


@reviewer_page
def file(request: HttpRequest, me: Enrolment, review: Review, position: int) -> HttpResponseBase:
    return files.send_anonymous(_attachment(review, position))


@reviewer_page
def part(
    request: HttpRequest, me: Enrolment, review: Review, stamp: str, position: int, part: int
) -> HttpResponseBase:
    attachment = _attachment(review, position, stamp)
    return _viewer(review, attachment.version).part(request, attachment, part)


@reviewer_page
def picture(
    request: HttpRequest, me: Enrolment, review: Review, stamp: str, position: int, picture: str
) -> HttpResponseBase:
    return viewer.picture(_attachment(review, position, stamp), picture)


@reviewer_page
def flag(request: HttpRequest, me: Enrolment, review: Review) -> HttpResponseBase:
    if review.withdrawn_at:
        raise Http404
    form = WorkFlagForm(posted(request))
    if form.is_valid():
        with refusals_on(form):
            given = form.cleaned_data
            staff_queue.raise_flag(given["kind"], me, review.submission, given["text"], review)
            return done(
                request, _("Sent to staff. Their answer will appear here."), review.homework
            )
    lead = _("Only staff see this. They can give the work to someone else.")
    return page(request, "student/flag", form=form, title=_("Flag this work"), lead=lead)
