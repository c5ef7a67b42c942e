"""Keeping a course's people in step with the platform's roster."""

from collections.abc import Iterable
from contextlib import closing
from datetime import datetime, timedelta

from django.db.models import QuerySet
from django.utils import timezone
from django.utils.translation import gettext as _

from peergrade.lti.adapter.http import Throttled
from peergrade.lti.adapter.services import Services
from peergrade.lti.claims import Person
from peergrade.lti.models import Context, Member, Registration
from peergrade.lti.workflow import groups, keys, members, roles
from peergrade.lti.workflow.groups import Roster
from peergrade.models import Action, Enrolment, Role
from peergrade.models.course import EnrolmentQuerySet
from peergrade.workflow.roster import people
from peergrade.workflow.runtime import dispatch
from peergrade.workflow.runtime.bulk import BATCH, upsert
from peergrade.workflow.runtime.errors import Refused
from peergrade.workflow.runtime.log import record

SYNC = "peergrade.lti.sync_roster"
EVERY = timedelta(hours=1)
# Also how long a sync that dies holds up the next.
RETRY_AFTER = timedelta(minutes=15)
IDLE_AFTER = timedelta(days=30)
# A platform's administrators can launch as staff without being on any roster.
VISIT = timedelta(days=1)
# More students than this, and more than half of the class, are not dropped unasked.
FEW_LEAVERS = 2


def request_sync(context: Context) -> None:
    """Have the course's roster synced after the commit. Refuse if the platform shares none."""
    if not context.roster_url:
        raise Refused(_("The LMS does not share this course's roster."))
    if context.course.archived_at:
        raise Refused(_("This course is archived, so its roster is not synced."))
    Context.objects.filter(pk=context.pk).update(next_sync_at=timezone.now())
    dispatch.after_commit(SYNC, context.pk)


def due() -> QuerySet[Context]:
    """Find the linked courses whose roster is due to be synced."""
    now = timezone.now()
    found = Context.objects.filter(next_sync_at__lte=now, deployment__registration__active=True)
    found = found.filter(course__archived_at=None)
    return found.exclude(deployment__registration__paused_until__gt=now)


def sync(context_id: int) -> None:
    """Fetch the roster and update the enrolments, if a sync is due. Then schedule the next.

    It is all or nothing: someone's absence means that they left only if the list is complete.
    """
    started, row = timezone.now(), Context.objects.filter(pk=context_id)
    if not row.filter(next_sync_at__lte=started, pk__in=due()).update(
        next_sync_at=started + RETRY_AFTER
    ):
        return
    context = row.select_related("course", "deployment__registration").get()
    in_use = context.members.filter(launched_at__gt=started - IDLE_AFTER).exists()
    try:
        _apply(context, _fetch(context, started), started)
    except Throttled as error:
        Registration.objects.filter(pk=context.registration.pk).update(paused_until=error.until)
        row.update(sync_error=str(error), next_sync_at=error.until)
    except Refused as error:
        row.update(sync_error=str(error), next_sync_at=started + RETRY_AFTER if in_use else None)
    else:
        next_sync_at = started + EVERY if in_use else None
        row.update(sync_error="", synced_at=timezone.now(), next_sync_at=next_sync_at)


def _fetch(context: Context, started: datetime) -> Roster:
    with closing(Services(context.registration, keys.current())) as services:
        listed = _by_sub(services.roster(context))
        present = (each for each in _members_to_sync(context, started) if each.enrolment.active)
        if any(member.sub not in listed for member in present):
            # When someone leaves between two pages, the rest move up and one is skipped.
            listed |= _by_sub(services.roster(context))
        listed = groups.read(services, context, listed)
    if not any(person.role for person in listed.values()):
        raise Refused(_("The LMS listed no students or staff, so nobody was dropped."))
    return listed


def _by_sub(listed: Iterable[Person]) -> Roster:
    """Key people by id. Whoever is listed twice, as in two sections, gets the higher role."""
    ranks = [None, Role.STUDENT, Role.TA, Role.INSTRUCTOR]
    return {each.sub: each for each in sorted(listed, key=lambda each: ranks.index(each.role))}


def _members_to_sync(context: Context, started: datetime) -> list[Member]:
    """List the members, except those who launched after the sync began: that is newer."""
    return list(context.members.select_related("enrolment").exclude(launched_at__gt=started))


def _apply(context: Context, listed: Roster, started: datetime) -> None:
    _note_who_is_listed(context, listed, started)
    # Most syncs change nothing, and those need no lock on the course and its homeworks.
    if not any(_changes(context, listed, started)) and not groups.moves(
        context.members.all(), listed
    ):
        _note_listed_roles(context, listed, started)
        return
    with people.changing_roster(context.course):
        changed, new = _changes(context, listed, started)
        people.store_all([*changed, *(member.enrolment for member in new)])
        Member.objects.bulk_create(new, batch_size=BATCH)
        groups.store(context, moved := groups.moves(context.members.all(), listed))
        _note_listed_roles(context, listed, started)
        count = len({*changed, *(member.enrolment for member in new), *moved})
        record(Action.PERSON_SAVED, context.course, None, detail=count)


def _note_listed_roles(context: Context, listed: Roster, started: datetime) -> None:
    """Record each member's role on the roster. It comes last, since `roles` reads the old one."""
    changed = []
    for member in _members_to_sync(context, started):
        person = listed.get(member.sub)
        if member.listed_role != (role := (person and person.role) or ""):
            member.listed_role = role
            changed.append(member)
    upsert(Member, changed, ["id"], ["listed_role"])


def _note_who_is_listed(context: Context, listed: Roster, started: datetime) -> None:
    """Record who is on the roster. If most students are gone, mark them missing, not dropped.

    When a term ends, a platform may list only its staff. That must not empty the course.
    """
    members_to_sync = _members_to_sync(context, started)
    students = [
        each for each in members_to_sync if each.enrolment.active and not each.enrolment.is_staff
    ]
    gone = {each for each in students if each.sub not in listed or not listed[each.sub].role}
    is_most = len(gone) > max(FEW_LEAVERS, len(students) / 2)
    held = {each for each in gone if is_most or each.is_missing}
    changed = []
    for member in members_to_sync:
        news = member.was_listed or member.sub in listed, member in held
        if news != (member.was_listed, member.is_missing):
            member.was_listed, member.is_missing = news
            changed.append(member)
    upsert(Member, changed, ["id"], ["was_listed", "is_missing"])


def missing(context: Context) -> EnrolmentQuerySet:
    """Find the students who vanished from the roster together, and whom staff have to decide on."""
    return context.course.enrolments.students().filter(lti_member__is_missing=True)


def drop_missing(context: Context, by: Enrolment) -> None:
    with people.changing_roster(context.course):
        record(Action.DROPPED, context.course, by, detail=missing(context).update(active=False))


def _changes(
    context: Context, listed: Roster, started: datetime
) -> tuple[list[Enrolment], list[Member]]:
    """Return the enrolments that the roster changes, edited in memory, and the members to add."""
    taken = set(context.course.enrolments.values_list("student_id", flat=True))
    changed = []
    for member in _members_to_sync(context, started):
        found = listed.get(member.sub)
        if member.is_missing or (found is None and _is_visiting(member, started)):
            continue
        if _follow(member.enrolment, found and roles.on_roster(context, member, found), taken):
            changed.append(member.enrolment)
    known, new = set(context.members.values_list("sub", flat=True)), []
    imported = {each.student_id: each for each in members.imported(context)}
    for person in listed.values():
        if person.role and person.sub not in known:
            candidate = imported.get(person.student_id)
            if candidate and members.may_claim(person, candidate):
                enrolment = imported.pop(person.student_id)
            else:
                enrolment = Enrolment(course=context.course, name=members.name_for(person))
            _follow(enrolment, person, taken)
            new.append(
                Member(context=context, sub=person.sub, enrolment=enrolment, was_listed=True)
            )
    return changed, new


def _is_visiting(member: Member, now: datetime) -> bool:
    """Whether this is staff who launched lately and were never on the roster, and so stay."""
    came_lately = member.launched_at is not None and member.launched_at > now - VISIT
    return came_lately and member.enrolment.is_staff and not member.was_listed


def _follow(enrolment: Enrolment, person: Person | None, taken_ids: set[str]) -> bool:
    """Update an enrolment in memory from the roster, and say whether it needs storing."""
    if person is None or person.role is None:
        return people.set_fields(enrolment, active=False)
    fields = members.details(person)
    # It lets imported files, such as a list of teams, find this person.
    if person.student_id and not enrolment.student_id and person.student_id not in taken_ids:
        fields["student_id"] = person.student_id
        taken_ids.add(person.student_id)
    return people.set_fields(enrolment, active=True, role=person.role, **fields)
