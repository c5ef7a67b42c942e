"""What a host platform may call. These names keep working in every later release."""

import logging
from collections.abc import Collection, Iterable
from dataclasses import dataclass
from typing import Any

from django.db import transaction

from peergrade.models import Action, Course, Enrolment, Homework, Role
from peergrade.workflow.grades import results
from peergrade.workflow.grades.results import Result
from peergrade.workflow.roster import courses, people
from peergrade.workflow.runtime.errors import Refused
from peergrade.workflow.runtime.log import record

__all__ = ["Member", "Refused", "Result", "released_grades", "sync_course", "sync_enrolments"]

LONGEST_TEXT = 200

logger = logging.getLogger(__name__)


@dataclass(frozen=True)
class Member:
    """One of the host's users in a course. What is None is left as it is."""

    user: Any
    role: str = Role.STUDENT
    team: str | None = None
    name: str | None = None
    email: str | None = None
    section: str | None = None


@transaction.atomic
def sync_course(external_id: str, title: str, *, time_zone: str | None = None) -> Course:
    """Create or update the course that the host knows by `external_id`."""
    if not external_id:
        raise ValueError("external_id must not be empty")
    course, _created = Course.objects.get_or_create(external_id=external_id)
    course.title, course.time_zone = title, time_zone or course.time_zone
    course.full_clean()
    course.save(update_fields=["title", "time_zone"])
    return course


def sync_enrolments(
    course: Course,
    members: Iterable[Member],
    *,
    drop_absent: bool = True,
    keep_instructors: bool = True,
) -> None:
    """Make the course's enrolments match `members`, all or nothing. It sends no invitations.

    Users who are absent or deleted are dropped, and their work is kept. People who were added by
    hand and have no account yet are left alone. If `members` names no instructor, the absent ones
    stay and a warning is logged, unless `keep_instructors` is false.
    """
    wanted = {member.user._meta.pk.to_python(member.user.pk): member for member in members}
    _check(wanted.values())
    with people.changing_roster(course):
        stored = {person.user_id: person for person in course.enrolments.exclude(user=None)}
        teams = people.teams_named(course, (member.team or "" for member in wanted.values()))
        sections = people.sections_named(course, (each.section or "" for each in wanted.values()))
        changed = []
        for pk, member in wanted.items():
            person = stored.pop(pk, None) or _new_enrolment(course, member)
            given = {"role": member.role, "name": member.name, "email": member.email}
            fields: dict[str, Any] = {key: new for key, new in given.items() if new is not None}
            if member.team is not None:
                fields["team"] = teams.get(member.team)
            if member.section is not None:
                fields["section"] = sections.get(member.section)
            if people.set_fields(person, active=True, synced_by_host=True, **fields):
                changed.append(person)
        if drop_absent:
            absent = [*stored.values(), *course.enrolments.filter(synced_by_host=True, user=None)]
            if keep_instructors and all(each.role != Role.INSTRUCTOR for each in wanted.values()):
                absent = _without_instructors(course, absent)
            changed += [gone for gone in absent if people.set_fields(gone, active=False)]
        people.store_all(changed)
        if changed:
            record(Action.PERSON_SAVED, course, None, detail=len(changed))


def _check(members: Collection[Member]) -> None:
    if unknown := {member.role for member in members} - set(Role.values):
        raise ValueError(f"Unknown roles {sorted(unknown)}; use one of {Role.values}")
    for member in members:
        texts = member.name, member.team, member.email, member.section
        if any(len(text or "") > LONGEST_TEXT for text in texts):
            raise ValueError(
                f"A name, team, section or address of {member.user} is over {LONGEST_TEXT} long"
            )


def _without_instructors(course: Course, absent: list[Enrolment]) -> list[Enrolment]:
    kept = [each for each in absent if each.active and each.is_instructor and each.user_id]
    if kept:
        logger.warning(
            "Course %s keeps its instructors, since none was among its members", course.pk
        )
    return [each for each in absent if each not in kept]


def _new_enrolment(course: Course, member: Member) -> Enrolment:
    name, email = courses.name_and_email(member.user)
    return Enrolment(course=course, user=member.user, name=name, email=email)


def released_grades(homework: Homework) -> list[Result]:
    """List each student's released grade. Whoever has none, or may not see it yet, is left out."""
    return results.released(homework)
