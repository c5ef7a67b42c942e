"""Sending and showing uploaded files so that none of them can run on the site's origin."""

from dataclasses import dataclass

from django.http import FileResponse
from django.urls import reverse

from peergrade.models import Attachment, Review, Version

SHOWN_TEXT_BYTES = 200_000


@dataclass(frozen=True)
class Shown:
    """A file as a page presents it."""

    name: str
    kind: str
    url: str
    text: str
    is_cut: bool


def shown_to_authors(version: Version) -> list[Shown]:
    place = (version.submission.homework_id, version.pk)
    return [
        _shown(each, each.name, reverse("peergrade:file", args=[*place, each.position]))
        for each in version.attachments.all()
    ]


def shown_to_reviewer(version: Version, review: Review) -> list[Shown]:
    route = "peergrade:review_file"
    return [
        _shown(each, each.neutral_name, reverse(route, args=[review.pk, each.position]))
        for each in version.attachments.all()
    ]


def _shown(attachment: Attachment, name: str, url: str) -> Shown:
    return Shown(name, attachment.kind, url, *_text(attachment))


def _text(attachment: Attachment) -> tuple[str, bool]:
    if attachment.kind != "text":
        return (attachment.text if attachment.kind == "other" else ""), False
    with attachment.anonymous.open("rb") as file:
        start = file.read(SHOWN_TEXT_BYTES + 1)
    return start[:SHOWN_TEXT_BYTES].decode(errors="replace"), len(start) > SHOWN_TEXT_BYTES


def send_anonymous(attachment: Attachment) -> FileResponse:
    """Send the copy without author details. Only real images and PDFs open in the browser."""
    response = FileResponse(
        attachment.anonymous.open("rb"),
        as_attachment=attachment.kind not in ("image", "pdf"),
        filename=attachment.neutral_name,
        content_type=attachment.media_type,
    )
    return _with_security_headers(response, is_pdf=attachment.kind == "pdf")


def send_original(attachment: Attachment) -> FileResponse:
    name = "".join(each if each.isprintable() else "_" for each in attachment.name)
    response = FileResponse(
        attachment.original.open("rb"),
        as_attachment=True,
        filename=name,
        content_type="application/octet-stream",
    )
    return _with_security_headers(response, is_pdf=False)


def _with_security_headers(response: FileResponse, *, is_pdf: bool) -> FileResponse:
    """Add headers that stop the browser from running the file as a page of this site."""
    # Browsers' PDF viewers do not start in a sandbox. They run apart from the origin anyway.
    policy = "default-src 'none'; frame-ancestors 'self'" + ("" if is_pdf else "; sandbox")
    response["Content-Security-Policy"] = policy
    response["X-Content-Type-Options"] = "nosniff"
    response["X-Frame-Options"] = "SAMEORIGIN"
    return response
