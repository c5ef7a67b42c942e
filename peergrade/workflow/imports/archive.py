"""Importing an LMS's "download all submissions" archive, in a job since it can take minutes."""

from collections.abc import Sequence
from dataclasses import dataclass

from django.core.files.base import ContentFile
from django.utils.translation import gettext as _

from peergrade.formats.errors import FormatError
from peergrade.models import Action, Attachment, Enrolment, Homework, Job, Upload
from peergrade.workflow.handing_in import attachments, submissions
from peergrade.workflow.handing_in.authorship import submission_of
from peergrade.workflow.imports import archive_owners, uploads
from peergrade.workflow.imports.archive_owners import Claim
from peergrade.workflow.runtime import jobs
from peergrade.workflow.runtime.errors import Refused
from peergrade.workflow.runtime.jobs import Run, Superseded
from peergrade.workflow.runtime.locks import locked
from peergrade.workflow.runtime.log import record


@dataclass(frozen=True)
class Unpacked:
    """One student's work whose files are in storage, but that is not handed in yet."""

    student: Enrolment
    text: str
    files: list[Attachment]
    late: bool


def start(
    upload: Upload, homework: Homework, claims: Sequence[Claim], by: Enrolment, *, skip_bad: bool
) -> Job:
    """Queue a job that imports these submissions, each for the student that staff confirmed."""
    owners = {archived.id: student.pk for archived, student in claims}
    if len(set(owners.values())) < len(owners):
        raise Refused(_("One student was chosen for two pieces of work. Choose each once."))
    if not owners:
        raise Refused(_("No work is matched to a student, so there is nothing to import."))
    if differing := archive_owners.differing_team_work(homework, claims):
        names = "; ".join(", ".join(who.name for _archived, who in team) for team in differing[:20])
        raise Refused(
            _("These teammates handed in different work. Keep one for each team: %(names)s.")
            % {"names": names}
        )
    with locked(homework):
        order = {"upload": str(upload.pk), "owners": owners, "skip_bad": skip_bad}
        return jobs.enqueue(Job.Kind.IMPORT, homework, by, order=order)


def unpack(run: Run) -> None:
    """Run the import job: store the archive's files, then hand it all in as one transaction."""
    upload = Upload.objects.filter(pk=run.job.order["upload"]).first()
    if upload is None:
        raise Refused(_("The archive was imported already, or has expired. Upload it again."))
    unpacked: list[Unpacked] = []
    try:
        problems = _unpack_all(run, upload, unpacked)
        with run.finishing() as homework:
            by = run.job.requested_by
            unused = [work for work in unpacked if not _hand_in(homework, work, by, problems)]
            if problems and not run.job.order["skip_bad"]:
                raise Refused(" ".join([_("Nothing was imported."), *problems]))
            run.job.result = {"added": len(unpacked) - len(unused), "skipped": problems}
            record(Action.IMPORTED, homework, by, detail=Upload.Kind.ARCHIVE.label)
    except (Refused, Superseded):
        attachments.discard(file for work in unpacked for file in work.files)
        raise
    attachments.discard(file for work in unused for file in work.files)
    uploads.discard(upload)


def _unpack_all(run: Run, upload: Upload, unpacked: list[Unpacked]) -> list[str]:
    """Store each submission's files, and say what was wrong with those that could not be."""
    owners, problems = run.job.order["owners"], []
    students = {person.pk: person for person in upload.course.enrolments.all()}
    with archive_owners.opened(upload) as archive:
        chosen = [archived for archived in archive.submissions if archived.id in owners]
        for done, archived in enumerate(chosen):
            student, run.progress = students[owners[archived.id]], 0.9 * done / len(chosen)
            entries = [entry for entry in archived.entries if not entry.is_text]
            try:
                text = "\n\n".join(
                    archive.text(entry) for entry in archived.entries if entry.is_text
                )
                submissions.check_limits(text, [(entry.name, entry.size) for entry in entries])
                files = (ContentFile(archive.read(entry), name=entry.name) for entry in entries)
                unpacked.append(Unpacked(student, text, attachments.store(files), archived.late))
            except (Refused, FormatError) as error:
                problems.append(f"{student.name}: {error}")
    return problems


def _hand_in(homework: Homework, work: Unpacked, by: Enrolment | None, problems: list[str]) -> bool:
    """Hand in the work. Return False if it is stored already, or is refused.

    A refusal is added to `problems`.
    """
    if _is_stored(homework, work):
        return False
    try:
        submissions.add_version(
            homework, work.student, work.text, work.files, by=by or work.student, late=work.late
        )
    except Refused as refusal:
        problems.append(f"{work.student.name}: {refusal}")
        return False
    return True


def _is_stored(homework: Homework, work: Unpacked) -> bool:
    submission = submission_of(homework, work.student)
    versions = submission.versions.filter(text=work.text) if submission else ()
    wanted = sorted(file.sha256 for file in work.files)
    return any(
        sorted(version.attachments.values_list("sha256", flat=True)) == wanted
        for version in versions
    )
