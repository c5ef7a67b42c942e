"""Sending uploaded files so that none of them can run on the site's origin."""

from django.db.models.fields.files import FieldFile
from django.http import FileResponse, HttpResponseBase

from peergrade.models import CleanedFile, Handout

_POLICY = "default-src 'none'; frame-ancestors 'self'"
_SANDBOXED = f"{_POLICY}; sandbox"
# An SVG drawing has styles and pictures of its own.
PICTURE_POLICY = f"{_SANDBOXED}; style-src 'unsafe-inline'; img-src data:"


def send_anonymous(attachment: CleanedFile) -> HttpResponseBase:
    """The cleaned copy. Only real images and PDFs open in the browser."""
    response = FileResponse(
        attachment.anonymous.open("rb"),
        as_attachment=attachment.kind not in ("image", "pdf"),
        filename=attachment.neutral_name,
        content_type=attachment.media_type,
    )
    # Browsers' PDF viewers do not start in a sandbox. They run apart from the origin anyway.
    return confined(response, _POLICY if attachment.kind == "pdf" else _SANDBOXED)


def send_original(attachment: CleanedFile) -> HttpResponseBase:
    return _send(attachment.original, attachment.name, is_pdf=False)


def send_handout(handout: Handout) -> HttpResponseBase:
    """Send a file of the instructions. A PDF opens in the browser, and the rest are downloads."""
    return _send(handout.file, handout.name, is_pdf=handout.name.lower().endswith(".pdf"))


def _send(file: FieldFile, name: str, *, is_pdf: bool) -> HttpResponseBase:
    response = FileResponse(
        file.open("rb"),
        as_attachment=not is_pdf,
        filename="".join(each if each.isprintable() else "_" for each in name),
        content_type="application/pdf" if is_pdf else "application/octet-stream",
    )
    return confined(response, _POLICY if is_pdf else _SANDBOXED)


def confined(response: HttpResponseBase, policy: str) -> HttpResponseBase:
    response["Content-Security-Policy"] = policy
    response["X-Content-Type-Options"] = "nosniff"
    response["X-Frame-Options"] = "SAMEORIGIN"
    return response
