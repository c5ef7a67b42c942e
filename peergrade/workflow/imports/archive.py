"""An LMS's "download all submissions" archive. A job unpacks it, since that can take minutes."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass

from django.core.files.base import ContentFile
from django.utils.translation import gettext as _

from peergrade.formats.archives import Archive, Owner, match_parcels, read_archive
from peergrade.formats.errors import FormatError
from peergrade.formats.tables import read_table
from peergrade.models import Action, Attachment, Enrolment, Homework, Job, Role, Upload
from peergrade.workflow import attachments, jobs, submissions
from peergrade.workflow.authorship import submission_of
from peergrade.workflow.errors import Refused
from peergrade.workflow.imports import uploads
from peergrade.workflow.jobs import Run, Superseded
from peergrade.workflow.locks import locked
from peergrade.workflow.log import record


@dataclass(frozen=True)
class Unpacked:
    student: Enrolment
    text: str
    files: list[Attachment]
    late: bool


@contextmanager
def opened(upload: Upload) -> Iterator[tuple[Archive, tuple[Owner, ...]]]:
    """The archive, and whose each parcel in it is where that is certain."""
    worksheet = None
    if upload.worksheet:
        with upload.worksheet.open("rb") as file:
            worksheet = read_table(file.read())
    students = uploads.known_people(upload.course, active=True, role=Role.STUDENT)
    with upload.file.open("rb") as file:
        archive = read_archive(file)
        yield archive, match_parcels(archive, students, worksheet)


def start(
    upload: Upload, homework: Homework, owners: Mapping[str, int], by: Enrolment, *, skip_bad: bool
) -> Job:
    """Import the parcels named in `owners`, each for the enrolment that staff confirmed."""
    if len(set(owners.values())) < len(owners):
        raise Refused(_("One student was chosen for two pieces of work. Choose each once."))
    if not owners:
        raise Refused(_("No work is matched to a student, so there is nothing to import."))
    with locked(homework):
        order = {"upload": str(upload.pk), "owners": dict(owners), "skip_bad": skip_bad}
        return jobs.enqueue(Job.Kind.IMPORT, homework, by, order=order)


def unpack(run: Run) -> None:
    upload = Upload.objects.filter(pk=run.job.order["upload"]).first()
    if upload is None:
        raise Refused(_("The archive was imported already, or has expired. Upload it again."))
    unpacked: list[Unpacked] = []
    try:
        problems = _unpack_all(run, upload, unpacked)
        with run.finishing() as homework:
            if problems and not run.job.order["skip_bad"]:
                raise Refused(" ".join([_("Nothing was imported."), *problems]))
            repeats = _hand_in_all(homework, unpacked, run.job.requested_by, problems, run)
    except (Refused, Superseded):
        attachments.discard(file for work in unpacked for file in work.files)
        raise
    attachments.discard(file for work in repeats for file in work.files)
    uploads.discard(upload)


def _unpack_all(run: Run, upload: Upload, unpacked: list[Unpacked]) -> list[str]:
    """Store each parcel's files, and say what was wrong with those that could not be."""
    owners, problems = run.job.order["owners"], []
    students = {person.pk: person for person in upload.course.enrolments.all()}
    with opened(upload) as (archive, _matches):
        parcels = [parcel for parcel in archive.parcels if parcel.id in owners]
        for done, parcel in enumerate(parcels):
            student, run.progress = students[owners[parcel.id]], 0.9 * done / len(parcels)
            entries = [entry for entry in parcel.entries if not entry.is_text]
            try:
                text = "\n\n".join(archive.text(entry) for entry in parcel.entries if entry.is_text)
                submissions.check_limits(text, [(entry.name, entry.size) for entry in entries])
                files = (ContentFile(archive.read(entry), name=entry.name) for entry in entries)
                unpacked.append(Unpacked(student, text, attachments.store(files), parcel.late))
            except (Refused, FormatError) as error:
                problems.append(f"{student.name}: {error}")
    return problems


def _hand_in_all(
    homework: Homework,
    unpacked: list[Unpacked],
    by: Enrolment | None,
    problems: list[str],
    run: Run,
) -> list[Unpacked]:
    """Store what is new, and return what the site had already."""
    repeats = []
    for work in unpacked:
        if _is_stored(homework, work):
            repeats.append(work)
            continue
        try:
            submissions.add_version(
                homework, work.student, work.text, work.files, by=by or work.student, late=work.late
            )
        except Refused as refusal:
            nothing = _("Nothing was imported.")
            raise Refused(f"{nothing} {work.student.name}: {refusal}") from refusal
    run.job.result = {"added": len(unpacked) - len(repeats), "skipped": problems}
    record(Action.IMPORTED, homework, by, detail=Upload.Kind.ARCHIVE.label)
    return repeats


def _is_stored(homework: Homework, work: Unpacked) -> bool:
    submission = submission_of(homework, work.student)
    versions = submission.versions.filter(text=work.text) if submission else ()
    wanted = sorted(file.sha256 for file in work.files)
    return any(
        sorted(version.attachments.values_list("sha256", flat=True)) == wanted
        for version in versions
    )
