"""Keeping an uploaded file between its preview and its import."""

from datetime import timedelta

from django.core.files.base import File
from django.utils import timezone

from peergrade.models import Course, Homework, Upload
from peergrade.workflow.handing_in import attachments

KEPT_FOR = timedelta(days=1)


def stage(
    kind: str,
    course: Course,
    homework: Homework | None,
    file: "File[bytes]",
    worksheet: "File[bytes] | None" = None,
) -> Upload:
    """Store an uploaded file until it is imported or expires."""
    upload = Upload(kind=kind, course=course, homework=homework, name=attachments.name_of(file))
    attachments.write(upload.file, file)
    if worksheet:
        attachments.write(upload.worksheet, worksheet)
    upload.save()
    return upload


def discard(upload: Upload) -> None:
    Upload.objects.filter(pk=upload.pk).delete()
    attachments.remove([upload.file, upload.worksheet])


def discard_old() -> None:
    for upload in Upload.objects.filter(created_at__lt=timezone.now() - KEPT_FOR):
        discard(upload)
