"""The roster: adding, changing and dropping people, and their conflicts of interest."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import TypeVar

from django.db import transaction
from django.db.models import F
from django.dispatch import Signal
from django.utils import timezone
from django.utils.translation import gettext as _

from peergrade.formats.people import Known, Person
from peergrade.models import (
    AccessLink,
    Action,
    Conflict,
    Course,
    Enrolment,
    Mail,
    Phase,
    Role,
    Section,
    Submission,
    Team,
)
from peergrade.models.course import IDENTIFIERS
from peergrade.workflow.handing_in import authorship
from peergrade.workflow.reviewing import repairs
from peergrade.workflow.reviewing.impartiality import require_not_author
from peergrade.workflow.runtime import outbox
from peergrade.workflow.runtime.bulk import BATCH, upsert
from peergrade.workflow.runtime.errors import Refused, refusing_invalid
from peergrade.workflow.runtime.locks import lock_row
from peergrade.workflow.runtime.log import record

# For add-ons, with `course`. It is sent inside the change's transaction.
roster_changed = Signal()

Group = TypeVar("Group", Team, Section)


@contextmanager
def changing_roster(course: Course) -> Iterator[None]:
    """Lock the course for a change of enrolments, roles, teams or conflicts. Wrap each in this.

    Afterwards each homework follows the change: teams' authors are updated, reviews that are no
    longer allowed are withdrawn, and what is then missing is topped up.
    """
    with transaction.atomic():
        lock_row(course)
        begun = course.homeworks.exclude(phase=Phase.DRAFT).order_by("pk")
        for homework in begun:
            lock_row(homework)
        yield
        for homework in begun.all():
            authorship.follow_teams(homework)
            repairs.follow_roster(homework)
        _revoke_outdated_links(course)
        roster_changed.send(Course, course=course)


def _revoke_outdated_links(course: Course) -> None:
    """End the unused links from staff of whoever has another role since theirs was made."""
    unused = AccessLink.objects.filter(enrolment__course=course, used_at=None)
    unused.exclude(issued_by=None).exclude(role=F("enrolment__role")).update(used_at=timezone.now())


def teams_named(course: Course, names: Iterable[str]) -> dict[str, Team]:
    """Return the course's teams by these names, creating new ones. Letter case is ignored."""
    return _named(Team, course, names)


def sections_named(course: Course, names: Iterable[str]) -> dict[str, Section]:
    """Return the course's sections by these names, creating new ones. Letter case is ignored."""
    return _named(Section, course, names)


def _named(model: type[Group], course: Course, names: Iterable[str]) -> dict[str, Group]:
    known = {group.name.casefold(): group for group in model.objects.filter(course=course)}
    keys = {name: name.strip().casefold() for name in names if name.strip()}
    spellings = {key: name.strip() for name, key in reversed(keys.items()) if key not in known}
    new = {key: model(course=course, name=name) for key, name in spellings.items()}
    model.objects.bulk_create(new.values(), batch_size=BATCH)
    known |= new
    return {name: known[key] for name, key in keys.items()}


def set_fields(person: Enrolment, **fields: object) -> bool:
    """Set these fields in memory, and say whether the enrolment now needs storing."""
    for group in {"team", "section"} & fields.keys():
        fields[f"{group}_id"] = getattr(fields.pop(group), "pk", None)
    differing = {name: value for name, value in fields.items() if getattr(person, name) != value}
    for name, value in differing.items():
        setattr(person, name, value)
    return person.pk is None or bool(differing)


def store_all(changed: Sequence[Enrolment]) -> None:
    """Store many new and changed enrolments in few queries, inside `changing_roster`."""
    fields = ["role", "active", "team", "name", "email", "earlier_grade", "synced_by_host"]
    fields += ["section", "joined_by_link", *IDENTIFIERS]
    upsert(Enrolment, [person for person in changed if person.pk], ["id"], fields)
    Enrolment.objects.bulk_create([person for person in changed if not person.pk], batch_size=BATCH)


def save(
    person: Enrolment,
    by: Enrolment | None,
    *,
    team: str | None = None,
    section: str | None = None,
    limited_to: Sequence[Section] | None = None,
) -> Enrolment:
    """Store a new or changed enrolment. `team` and `section` are names, and "" means none.

    None changes nothing.
    """
    course, is_new = person.course, person.pk is None
    with changing_roster(course):
        instructors = course.enrolments.filter(active=True, role=Role.INSTRUCTOR)
        was_taught = instructors.exists()
        if team is not None:
            person.team = teams_named(course, [team]).get(team)
        if section is not None:
            person.section = sections_named(course, [section]).get(section)
        is_readdressed = not course.enrolments.filter(
            pk=person.pk, email__iexact=person.email
        ).exists()
        with refusing_invalid():
            person.full_clean()
        person.save()
        if was_taught and not instructors.exists():
            raise Refused(_("A course needs an instructor. Add another one first."))
        if limited_to is not None:
            person.limited_to.set(limited_to)
        record(Action.PERSON_SAVED if person.active else Action.DROPPED, course, by, subject=person)
        if is_new or (is_readdressed and person.user_id is None):
            invite([person.pk])
    return person


def drop(person: Enrolment, by: Enrolment | None) -> None:
    """End a person's access. Everything that they wrote is kept, and they can be added again."""
    person.active = False
    save(person, by)


def invite(people: Iterable[int]) -> None:
    """Queue an invitation for each enrolment id. Call it when a person or their address is new."""
    outbox.post(Mail.Kind.INVITATION, people, event=timezone.now().isoformat())


def ask_to_confirm(person: Enrolment) -> None:
    """Mail someone who came by the join link a link that confirms their address, once a day."""
    if person.joined_by_link:
        outbox.post(Mail.Kind.CONFIRM_ADDRESS, [person.pk], event=timezone.now().date())


@transaction.atomic
def invite_again(course: Course, people: Iterable[int], by: Enrolment) -> None:
    """Mail these enrolments a new invitation, at most once a day."""
    outbox.post(Mail.Kind.INVITATION, people, event=timezone.now().date())
    record(Action.INVITED, course, by)


def add_conflict(first: Enrolment, second: Enrolment, by: Enrolment | None) -> None:
    if first == second or first.course_id != second.course_id:
        raise Refused(_("Choose two different people in this course."))
    low, high = sorted((first, second), key=lambda person: person.pk)
    with changing_roster(first.course):
        _require_not_their_coauthor(by, first, second)
        Conflict.objects.get_or_create(first=low, second=high)
        for person in (first, second):
            record(Action.CONFLICT_ADDED, first.course, by, subject=person)


def remove_conflict(conflict: Conflict, by: Enrolment | None) -> None:
    with changing_roster(conflict.first.course):
        _require_not_their_coauthor(by, conflict.first, conflict.second)
        for person in (conflict.first, conflict.second):
            record(Action.CONFLICT_REMOVED, person.course, by, subject=person)
        conflict.delete()


def _require_not_their_coauthor(by: Enrolment | None, *people: Enrolment) -> None:
    """A conflict decides who may review these people's work, as long as it is not released."""
    work = (
        Submission.objects.filter(authors__in=people)
        .exclude(homework__phase=Phase.RELEASED)
        .exclude(homework__taken_back=True)
    )
    require_not_author(by, work)


@transaction.atomic
def confirm(course: Course, people: Iterable[int], by: Enrolment) -> None:
    """Vouch that these enrolments, who came by the join link, are who they say that they are."""
    for person in course.enrolments.unconfirmed().filter(pk__in=list(people)):
        person.joined_by_link = False
        person.save(update_fields=["joined_by_link"])
        record(Action.CONFIRMED, course, by, subject=person)


def known_people(course: Course, **where: object) -> Known:
    """Return the course's people, by enrolment id, for file readers to match against.

    An address that was typed at the join link and is not confirmed is left out: it could be a
    classmate's, and would claim their student id or their row in a gradebook.
    """
    found = course.enrolments.filter(**where).order_by("pk")
    columns = "name", "email", "lms_id", "student_id", "login", "team__name", "joined_by_link"
    return {
        pk: Person(name, "" if is_typed else email, lms_id, student_id, login, team or "")
        for pk, name, email, lms_id, student_id, login, team, is_typed in found.values_list(
            "pk", *columns
        )
    }
