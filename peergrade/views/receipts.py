"""A version as it was handed in, for its authors and for staff."""

from django.db.models import Exists, OuterRef, Q
from django.http import HttpRequest, HttpResponseBase
from django.shortcuts import get_object_or_404
from django.urls import reverse

from peergrade.models import Attachment, Enrolment, Homework, Version
from peergrade.views import files, viewer
from peergrade.views.access import MEMBERS, homework_page
from peergrade.views.responses import page
from peergrade.workflow.handing_in import submissions


def own_version(me: Enrolment, homework: Homework, version_id: int) -> Version:
    versions = Version.objects.filter(submission__homework=homework)
    if not me.is_staff:
        # Whoever left a team keeps their own receipts.
        wrote = Exists(me.authorships.filter(submission=OuterRef("submission")))
        versions = versions.filter(Q(wrote) | Q(handed_in_by=me))
    return get_object_or_404(versions.select_related("submission", "handed_in_by"), pk=version_id)


def _attachment(me: Enrolment, homework: Homework, version_id: int, position: int) -> Attachment:
    return get_object_or_404(own_version(me, homework, version_id).attachments, position=position)


def _viewer(homework_id: int, version_id: int) -> viewer.Viewer:
    address = reverse("peergrade:receipt", args=[homework_id, version_id]) + "files/"
    return viewer.Viewer(address, address, originals=True)


def shown(request: HttpRequest, version: Version) -> list[viewer.Shown]:
    """A version's files as its authors and staff see them."""
    return _viewer(version.submission.homework_id, version.pk).show(
        request, version.attachments.all()
    )


@homework_page(MEMBERS)
def receipt(
    request: HttpRequest, me: Enrolment, homework: Homework, version_id: int
) -> HttpResponseBase:
    version = own_version(me, homework, version_id)
    return page(
        request,
        "receipt",
        version=version,
        files=shown(request, version),
        names=submissions.names_in(version),
    )


@homework_page(MEMBERS)
def file(
    request: HttpRequest, me: Enrolment, homework: Homework, version_id: int, position: int
) -> HttpResponseBase:
    attachment = _attachment(me, homework, version_id, position)
    return (files.send_original if "original" in request.GET else files.send_anonymous)(attachment)


@homework_page(MEMBERS)
def part(
    request: HttpRequest,
    me: Enrolment,
    homework: Homework,
    version_id: int,
    position: int,
    part: int,
) -> HttpResponseBase:
    attachment = _attachment(me, homework, version_id, position)
    return _viewer(homework.pk, version_id).part(request, attachment, part)


@homework_page(MEMBERS)
def picture(
    request: HttpRequest,
    me: Enrolment,
    homework: Homework,
    version_id: int,
    position: int,
    picture: str,
) -> HttpResponseBase:
    return viewer.picture(_attachment(me, homework, version_id, position), picture)
