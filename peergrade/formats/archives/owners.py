"""Matching archived submissions to people. Where a match is not certain, list the candidates."""

import os
from collections import Counter, defaultdict
from dataclasses import dataclass, replace

from django.utils.translation import gettext as _

from peergrade.formats.archives.reading import Archive, ArchivedSubmission
from peergrade.formats.errors import FormatError, Report
from peergrade.formats.layouts import resolve
from peergrade.formats.names import rotations, words
from peergrade.formats.people import Directory, Known, match_people
from peergrade.formats.person_rows import people_in
from peergrade.formats.tables import Table
from peergrade.formats.worksheets import worksheet_columns


@dataclass(frozen=True)
class Owner:
    """The person whose work an archived submission is, or the candidates if that is uncertain."""

    submission: ArchivedSubmission
    key: int | None  # The known person, if certain.
    candidates: tuple[int, ...] = ()  # Otherwise, who it could be.
    by_name: bool = False  # Matched by a name that nobody else has, for want of an id.


def match_owners(
    archive: Archive, known: Known, worksheet: Table | None = None
) -> tuple[Owner, ...]:
    """Find an owner for each submission. Nobody is given two.

    Moodle's paths carry a participant id, which is not the user's id. Its grading `worksheet` says
    whose it is. Without that, and for Brightspace, there are only names to go by.
    """
    directory, names = Directory(known), _by_name(known)
    participants = _participants(worksheet, known) if worksheet else {}
    shared_start = os.path.commonprefix(list(archive.everyone))  # noqa: RUF071
    namesakes = Counter(_name_key(label) for label in archive.everyone.values())

    def owner(submission: ArchivedSubmission) -> Owner:
        if archive.source == "blackboard":
            logins = _possible_logins(submission.id, shared_start)
            return _one_of(submission, [k for x in logins for k in directory.holders("login", x)])
        if archive.source == "moodle" and submission.id in participants:
            return Owner(submission, participants[submission.id])
        if archive.source == "canvas" and (holders := directory.holders("lms_id", submission.id)):
            return _one_of(submission, holders)
        candidates = names.get(_name_key(submission.label), [])
        # Someone known under another Canvas id is a namesake.
        contradicted = archive.source == "canvas" and any(
            known[key].lms_id.isdecimal() for key in candidates
        )
        if contradicted or namesakes[_name_key(submission.label)] > 1:
            return Owner(submission, None, tuple(candidates))
        return replace(_one_of(submission, candidates), by_name=len(candidates) == 1)

    owners = [owner(submission) for submission in archive.submissions]
    claims = Counter(owner.key for owner in owners)
    return tuple(
        Owner(owner.submission, None, (owner.key,))
        if owner.key is not None and claims[owner.key] > 1
        else owner
        for owner in owners
    )


def _one_of(submission: ArchivedSubmission, keys: list[int]) -> Owner:
    return Owner(submission, keys[0]) if len(keys) == 1 else Owner(submission, None, tuple(keys))


def _name_key(name: str) -> str:
    return "".join(words(name))


def _by_name(known: Known) -> dict[str, list[int]]:
    """Index people by each spelling of their name in a path. Moodle may put the team's first."""
    found = defaultdict(list)
    for key, person in known.items():
        forms = {"".join(form) for form in rotations(words(person.name))}
        for form in forms | {_name_key(person.team) + form for form in forms}:
            found[form].append(key)
    return found


def _possible_logins(stem: str, shared_start: str) -> list[str]:
    """List the logins that could follow the title in a Blackboard path's `title_login`.

    The title ends at some underscore within the start that all the paths share.
    """
    return [stem[at + 1 :] for at, letter in enumerate(shared_start) if letter == "_"]


def _participants(worksheet: Table, known: Known) -> dict[str, int | None]:
    """Map each Moodle participant id in a grading worksheet to the known person, if any."""
    if not (columns := worksheet_columns(worksheet)):
        raise FormatError(_("This is not a Moodle grading worksheet."))
    layout, column = resolve(worksheet, None), columns.identifier
    listed = list(people_in(worksheet, layout, Report()))
    matching = match_people((person for _row, person in listed), known)
    keys = {person.row: key for key, person in matching.matched.items()}
    return {
        "".join(filter(str.isdecimal, row.cell(column))): keys.get(row.number)
        for row, _person in listed
    }
