"""Handing in: checking the deadline and limits, and storing a new version of the work."""

from collections.abc import Iterable, Sequence
from hashlib import sha256

from django.core.files.base import File
from django.template.defaultfilters import filesizeformat
from django.utils import timezone
from django.utils.translation import gettext as _

from peergrade.conf import options
from peergrade.formats.documents import clues_in_text
from peergrade.models import (
    Action,
    Attachment,
    Enrolment,
    Homework,
    Phase,
    Submission,
    Topic,
    Version,
)
from peergrade.workflow.handing_in import attachments, clues
from peergrade.workflow.handing_in.authorship import start_submission, submission_of
from peergrade.workflow.reviewing import repairs
from peergrade.workflow.runtime.errors import Refused
from peergrade.workflow.runtime.locks import lock_and_reload, lock_row, locked
from peergrade.workflow.runtime.log import record
from peergrade.workflow.setup import deadlines


def hand_in(
    homework: Homework,
    student: Enrolment,
    text: str = "",
    files: Sequence["File[bytes]"] = (),
    *,
    keep: Sequence[Attachment] = (),
    topics: Iterable[Topic] | None = None,
    by: Enrolment | None = None,
    late: bool = False,
) -> Version:
    """Store a new version of the student's or their team's work.

    `keep` are files of an earlier version to carry over. `by` and `late` are as in `add_version`.
    """
    kept = [(each.name, each.size) for each in keep]
    check_limits(text, [*kept, *((file.name or "", file.size) for file in files)])
    # This is checked under the lock. Where it may well refuse, do so before storing any file.
    if homework.phase != Phase.SUBMITTING or deadlines.is_late(homework, student):
        _check_open(homework, student, submission_of(homework, student), by)
    # Files first: storage can be slow or full, and must not be either while a lock is held.
    stored = attachments.store(files)
    try:
        return add_version(
            homework, student, text, [*keep, *stored], topics=topics, by=by, late=late
        )
    except Refused:
        # After any other error the commit may have gone through, and then the files are needed.
        attachments.discard(stored)
        raise


def check_limits(text: str, files: Sequence[tuple[str, int]]) -> None:
    """Refuse a hand-in that is empty or too large. `files` holds each file's name and size."""
    limits = options()
    if not (text.strip() or files):
        raise Refused(_("Write some text or add a file."))
    if len(text) > limits.max_text_characters:
        message = _("The text is longer than %(most)s characters. Hand it in as a file.")
        raise Refused(message % {"most": limits.max_text_characters})
    if len(files) > limits.max_files:
        message = _("That makes %(count)s files, and the limit is %(most)s.")
        raise Refused(message % {"count": len(files), "most": limits.max_files})
    for name, size in files:
        if size > limits.max_file_bytes:
            message = _("%(name)s is too large. The limit for a file is %(most)s.")
            raise Refused(message % {"name": name, "most": filesizeformat(limits.max_file_bytes)})
        if not size:
            raise Refused(_("%(name)s is empty.") % {"name": name})


def _check_open(
    homework: Homework, student: Enrolment, submission: Submission | None, by: Enrolment | None
) -> None:
    if student.is_staff or not student.active or student.course_id != homework.course_id:
        raise Refused(_("Only this course's students can hand in."))
    if by:
        reason = deadlines.why_work_is_fixed(homework, student, submission)
    else:
        reason = deadlines.why_hand_in_is_closed(homework, student, submission)
    if reason:
        raise Refused(reason)


def add_version(
    homework: Homework,
    student: Enrolment,
    text: str,
    files: Sequence[Attachment],
    *,
    topics: Iterable[Topic] | None = None,
    by: Enrolment | None = None,
    late: bool = False,
) -> Version:
    """Record work whose files are stored. With `by`, staff do so whatever the deadline."""
    with locked(homework, shared=True):
        # A double click, or two teammates at once, must not make two submissions.
        lock_and_reload(student)
        if homework.in_teams and student.team:
            lock_row(student.team)
        submission = submission_of(homework, student)
        _check_open(homework, student, submission, by)
        submission = submission or start_submission(homework, student)
        is_first = submission.current_id is None
        now = timezone.now()
        parts = [str(submission.pk), now.isoformat(), text, *(each.sha256 for each in files)]
        submission.current = version = Version.objects.create(
            submission=submission,
            text=text,
            handed_in_by=by or student,
            handed_in_at=now,
            late=late if by else deadlines.is_late(homework, student),
            receipt=sha256("\n".join(parts).encode()).hexdigest(),
        )
        submission.save(update_fields=["current"])
        if homework.in_teams:
            submission.writers.set(submission.authors.all())
        for position, attachment in enumerate(files, start=1):
            attachment.pk, attachment.version, attachment.position = None, version, position
        Attachment.objects.bulk_create(files)
        if topics is not None:
            if not is_first:
                submission.topics.clear()
            submission.topics.add(*topics)
        record(Action.HANDED_IN, homework, by or student, subject=student, detail=version)
        if submission.subset is not None:
            repairs.ask_to_look_again(submission)
        elif homework.is_published:
            repairs.request_top_up(homework, by)
    return version


def names_in(version: Version) -> list[str]:
    """List the authors' names, addresses, ids and home folders that reviewers would find."""
    names = [
        value
        for author in version.submission.authors.all()
        for value in (author.name, author.email, author.student_id, author.login)
        if value
    ]
    found = clues_in_text(version.text, names)
    found += [clue for file in version.attachments.all() for clue in clues.in_file(file, names)]
    return list(dict.fromkeys(found))
