"""A version as it was handed in, for its authors and for staff."""

from django.db.models import Exists, OuterRef, Q
from django.http import Http404, HttpRequest, HttpResponseBase
from django.shortcuts import get_object_or_404

from peergrade.models import Enrolment, Homework, Version
from peergrade.views import files
from peergrade.views.access import MEMBERS, homework_page
from peergrade.views.responses import page
from peergrade.workflow.handing_in import submissions


def _version(me: Enrolment, homework: Homework, version_id: int) -> Version:
    versions = Version.objects.filter(submission__homework=homework)
    if not me.is_staff:
        # Whoever left a team keeps their own receipts.
        wrote = Exists(me.authorships.filter(submission=OuterRef("submission")))
        versions = versions.filter(Q(wrote) | Q(handed_in_by=me))
    return get_object_or_404(versions.select_related("submission", "handed_in_by"), pk=version_id)


@homework_page(MEMBERS)
def receipt(
    request: HttpRequest, me: Enrolment, homework: Homework, version_id: int
) -> HttpResponseBase:
    version = _version(me, homework, version_id)
    return page(
        request,
        "receipt",
        version=version,
        files=files.shown_to_authors(version),
        names=submissions.names_in(version),
    )


@homework_page(MEMBERS)
def file(
    request: HttpRequest, me: Enrolment, homework: Homework, version_id: int, position: int
) -> HttpResponseBase:
    attachment = _version(me, homework, version_id).attachments.filter(position=position).first()
    if attachment is None:
        raise Http404
    return (files.send_original if "original" in request.GET else files.send_anonymous)(attachment)
