"""Whose each piece of work in an archive is, and what would keep it from being imported."""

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

Claim = tuple[ArchivedSubmission, Enrolment]


@dataclass(frozen=True)
class Match:
    owner: Owner
    student: Enrolment
    warnings: Sequence[str]
    # A teammate's work is different and later.
    is_outdone: bool


@contextmanager
def opened(upload: Upload) -> Iterator[Archive]:
    with upload.file.open("rb") as file:
        yield read_archive(file)


def owners_in(archive: Archive, upload: Upload) -> list[Owner]:
    """Dropped students count too, or their work would go to a namesake. It is left in doubt."""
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


def rival_versions(homework: Homework, claims: Iterable[Claim]) -> list[list[Claim]]:
    """For each team whose members' work differs, that work. A team has one submission."""
    by_team: dict[int, list[Claim]] = defaultdict(list)
    for submission, student in claims if homework.in_teams else ():
        if student.team_id:
            by_team[student.team_id].append((submission, student))
    return [
        team
        for team in by_team.values()
        if len({submission.content for submission, _who in team}) > 1
    ]


def matches(homework: Homework, owners: Sequence[Owner]) -> list[Match]:
    """The submissions whose owner is certain, with what can be told without unpacking them."""
    students = {person.pk: person for person in homework.course.enrolments.students()}
    certain = [(owner, students[owner.key]) for owner in owners if owner.key]
    subset_of = dict(homework.authorships.values_list("enrolment", "submission__subset"))
    is_outdone: dict[str, bool] = {}
    for team in rival_versions(homework, ((owner.submission, who) for owner, who in certain)):
        latest = max(
            (submission for submission, _who in team), key=lambda submission: submission.when
        )
        is_outdone |= {
            submission.id: () < submission.when < latest.when for submission, _who in team
        }

    def warnings(submission: ArchivedSubmission, student: Enrolment) -> Iterator[str]:
        if subset_of.get(student.pk) is not None:
            yield _("Their work has reviewers, so replacing it takes an extension.")
        elif student.pk in subset_of:
            yield _("This replaces their work here, unless it is a version that the site has.")
        if submission.id in is_outdone:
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
            who,
            list(warnings(owner.submission, who)),
            is_outdone.get(owner.submission.id, False),
        )
        for owner, who in certain
    ]
