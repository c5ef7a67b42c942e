"""Keeping an uploaded file between its preview and its import."""

from datetime import timedelta

from django.core.files.base import File
from django.utils import timezone

from peergrade.formats.people import Known, Person
from peergrade.models import Course, Homework, Upload
from peergrade.workflow import attachments

KEPT_FOR = timedelta(days=1)


def stage(
    kind: str,
    course: Course,
    homework: Homework | None,
    file: "File[bytes]",
    worksheet: "File[bytes] | None" = None,
) -> Upload:
    upload = Upload(kind=kind, course=course, homework=homework, name=(file.name or "")[-255:])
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


def known_people(course: Course, **where: object) -> Known:
    """The course's people as the file readers know them, by enrolment id."""
    found = course.enrolments.filter(**where).order_by("pk")
    rows = found.values_list("pk", "name", "email", "lms_id", "student_id", "login", "team__name")
    return {
        pk: Person(name, email, lms_id, student_id, login, team or "")
        for pk, name, email, lms_id, student_id, login, team in rows
    }
