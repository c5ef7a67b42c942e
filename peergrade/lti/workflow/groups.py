"""Students' teams and sections, from what a platform says of its groups and sections.

A course may have many sets of groups, and students can join some by themselves. So groups count
only once an instructor has chosen their set.
"""

from collections import Counter
from collections.abc import Mapping
from dataclasses import replace

from django.db.models import QuerySet
from django.utils.translation import gettext as _

from peergrade.lti.adapter.http import Throttled
from peergrade.lti.adapter.services import Services
from peergrade.lti.claims import Group, Person
from peergrade.lti.models import Context, Member
from peergrade.models import Action, Enrolment, Section, Team
from peergrade.workflow.roster import people
from peergrade.workflow.runtime.errors import Refused
from peergrade.workflow.runtime.log import record

# Stands for the groups that are in no set.
NO_SET = "peergrade:none"

Roster = dict[str, Person]
# For each student who moves, the name of their new team and section. "" is none, None no change.
Moves = dict[Enrolment, tuple[str | None, str | None]]


def read(services: Services, context: Context, listed: Roster) -> Roster:
    """Return the roster with the teams and sections that the chosen sets give.

    If the groups cannot be read, that is noted and nobody moves, but the roster still counts.
    """
    if not context.groups_url:
        return listed
    row = Context.objects.filter(pk=context.pk)
    try:
        groups = services.groups(context.groups_url, "groups")
        row.update(group_sets=_sets(services, context, groups), groups_error="")
        teams = _names_in(context.team_set, groups, listed)
        sections = _names_in(context.section_set, groups, listed)
    except Throttled:
        raise
    except Refused as error:
        row.update(groups_error=str(error))
        return listed
    return {
        sub: replace(person, teams=teams.get(sub), sections=sections.get(sub, person.sections))
        for sub, person in listed.items()
    }


def _sets(services: Services, context: Context, groups: list[Group]) -> dict[str, str]:
    """Name each set that has groups."""
    sets = services.groups(context.group_sets_url, "sets") if context.group_sets_url else []
    names = {each.id: each.name for each in sets} | {NO_SET: _("Groups that are in no set")}
    return {key: names.get(key, key) for group in groups for key in group.set_ids or [NO_SET]}


def _names_in(set_id: str, groups: list[Group], listed: Roster) -> dict[str, tuple[str, ...]]:
    """Name each person's groups in this set. With no set chosen, it says nothing of anyone."""
    if not set_id:
        return {}
    chosen = [group for group in groups if set_id in (group.set_ids or [NO_SET])]
    if not chosen:
        raise Refused(_("The set that was chosen has no groups any more."))
    if all(person.group_ids is None for person in listed.values()):
        raise Refused(_("The LMS does not say who is in which group."))
    # Two groups of one name must not become one team.
    uses = Counter(group.name.casefold() for group in chosen)
    names = {
        group.id: group.name
        if uses[group.name.casefold()] == 1
        else f"{group.name[:150]} ({group.id[-40:]})"
        for group in chosen
    }
    return {
        sub: tuple(sorted(names[key] for key in person.group_ids or () if key in names))
        for sub, person in listed.items()
    }


def moves(members: QuerySet[Member], listed: Mapping[str, Person]) -> Moves:
    """Find which of these members are students who belong in another team or section."""
    if all(person.teams is None and person.sections is None for person in listed.values()):
        return {}
    found: Moves = {}
    for member in members.select_related("enrolment__team", "enrolment__section"):
        student, person = member.enrolment, listed.get(member.sub)
        if person and student.active and not student.is_staff:
            move = (
                _new_name(student.team, person.teams),
                _new_name(student.section, person.sections),
            )
            if move != (None, None):
                found[student] = move
    return found


def _new_name(current: Team | Section | None, names: tuple[str, ...] | None) -> str | None:
    """Of several groups, someone stays in the one that they have, or else gets the first."""
    if names is None or (current and current.name.casefold() in map(str.casefold, names)):
        return None
    return names[0] if names else "" if current else None


def store(context: Context, found: Moves) -> None:
    """Move these students. The caller is inside `people.changing_roster`."""
    teams = people.teams_named(context.course, [team for team, _s in found.values() if team])
    sections = people.sections_named(context.course, [each for _t, each in found.values() if each])
    for student, (team, section) in found.items():
        if team is not None:
            student.team = teams.get(team)
        if section is not None:
            student.section = sections.get(section)
    people.store_all(list(found))


def follow_launch(context: Context, person: Person) -> None:
    """Put a student in the section that their launch names, unless a set of groups decides that."""
    member, listed = context.members.filter(sub=person.sub), {person.sub: person}
    if not context.section_set and moves(member, listed):
        with people.changing_roster(context.course):
            store(context, found := moves(member, listed))
            for student in found:
                record(Action.PERSON_SAVED, context.course, None, subject=student)


def choose_sets(context: Context, by: Enrolment, *, team_set: str, section_set: str) -> None:
    """Say which sets of groups are the teams and the sections, from the next sync on."""
    Context.objects.filter(pk=context.pk).update(team_set=team_set, section_set=section_set)
    record(Action.COURSE_SAVED, context.course, by, detail=_("groups from the LMS"))
