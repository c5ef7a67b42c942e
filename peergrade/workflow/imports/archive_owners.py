"""Matching an archive's submissions to students, and warning of what would stop their import."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass

from django.utils.translation import gettext as _

from peergrade.formats.archives import (
    Archive,
    ArchivedSubmission,
    Owner,
    match_owners,
    read_archive,
)
from peergrade.formats.tables import read_table
from peergrade.models import Enrolment, Homework, Role, Upload
from peergrade.workflow.handing_in import submissions
from peergrade.workflow.roster import people
from peergrade.workflow.runtime.errors import Refused

# A submission in the archive, and the student that it is to be imported for.
Claim = tuple[ArchivedSubmission, Enrolment]


@dataclass(frozen=True)
class Match:
    """An archived submission whose student is certain, with the warnings to show beside it."""

    owner: Owner
    student: Enrolment
    warnings: Sequence[str]
    # A teammate's work is different and later.
    is_outdone: bool


@contextmanager
def opened(upload: Upload) -> Iterator[Archive]:
    """Open an uploaded archive for reading."""
    with upload.file.open("rb") as file:
        yield read_archive(file)


def owners_in(archive: Archive, upload: Upload) -> list[Owner]:
    """Match each submission in the archive to a student.

    Dropped students are matched too, or their work would go to a namesake. Such a match is returned
    as uncertain.
    """
    worksheet = None
    if upload.worksheet:
        with upload.worksheet.open("rb") as file:
            worksheet = read_table(file.read())
    students = people.known_people(upload.course, role=Role.STUDENT)
    dropped = set(upload.course.enrolments.filter(active=False).values_list("pk", flat=True))
    return [
        Owner(owner.submission, None, (owner.key,)) if owner.key and owner.key in dropped else owner
        for owner in match_owners(archive, students, worksheet)
    ]


def differing_team_work(homework: Homework, claims: Iterable[Claim]) -> list[list[Claim]]:
    """List the claims of each team whose members handed in different work. A team may keep one."""
    by_team: dict[int, list[Claim]] = defaultdict(list)
    for submission, student in claims if homework.in_teams else ():
        if student.team_id:
            by_team[student.team_id].append((submission, student))
    return [
        team
        for team in by_team.values()
        if len({submission.content for submission, _student in team}) > 1
    ]


def matches(homework: Homework, owners: Sequence[Owner]) -> list[Match]:
    """List the submissions whose owner is certain, with the warnings that need no unpacking."""
    students = {person.pk: person for person in homework.course.enrolments.students()}
    certain = [(owner, students[owner.key]) for owner in owners if owner.key]
    subset_of = dict(homework.authorships.values_list("enrolment", "submission__subset"))
    # Has a key for each submission that differs from a teammate's.
    is_older: dict[str, bool] = {}
    for team in differing_team_work(
        homework, ((owner.submission, student) for owner, student in certain)
    ):
        latest = max(work.when for work, _student in team)
        is_older |= {work.id: () < work.when < latest for work, _student in team}

    def warnings(submission: ArchivedSubmission, student: Enrolment) -> Iterator[str]:
        if subset_of.get(student.pk) is not None:
            yield _("Their work has reviewers, so replacing it takes an extension.")
        elif student.pk in subset_of:
            yield _("This replaces their work here, unless it is a version that the site has.")
        if submission.id in is_older:
            yield _("A teammate's work is different. Leave out all but one.")
        files = [(entry.name, entry.size) for entry in submission.entries if not entry.is_text]
        try:
            if files:
                submissions.check_limits("", files)
        except Refused as refusal:
            yield str(refusal)

    return [
        Match(
            owner,
            student,
            list(warnings(owner.submission, student)),
            is_older.get(owner.submission.id, False),
        )
        for owner, student in certain
    ]
