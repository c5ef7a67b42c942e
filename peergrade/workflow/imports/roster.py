"""Importing a roster, with or without teams."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from typing import Any

from django.utils.translation import gettext as _

from peergrade.formats.errors import Problem
from peergrade.formats.people import FIELDS, LABELS, Matching, Person, lookalikes, match_people
from peergrade.formats.rosters import read_roster
from peergrade.formats.tables import Table
from peergrade.models import Action, Course, Enrolment, LogEntry, Phase, Upload
from peergrade.workflow.imports.tables import Change, Choices, Plan, in_row_order
from peergrade.workflow.roster import people
from peergrade.workflow.roster.people import known_people
from peergrade.workflow.runtime.bulk import BATCH


def plan(upload: Upload, table: Table, choices: Choices) -> Plan:
    """Work out whom a roster file would add, change and drop."""
    course = upload.course
    roster, known = read_roster(table, choices.columns), known_people(course)
    stored = {person.pk: person for person in course.enrolments.all()}
    sections = dict(course.sections.values_list("pk", "name"))
    known = {
        pk: replace(person, section=sections.get(stored[pk].section_id or 0, ""))
        for pk, person in known.items()
    }
    matching = match_people(roster.people, known)
    alike = lookalikes(
        matching.new, {pk: known[pk] for pk in matching.absent if not stored[pk].is_staff}
    )
    if choices.join_lookalikes:
        matching = _joined(matching, alike)
    has_teams = "team" in roster.layout.columns
    # In an LMS's course, a file does not bring back whom the LMS has dropped.
    gone = {pk for pk in matching.matched if course.entered_by_launch and not stored[pk].active}
    wanted = {
        pk: _merged(known[pk], person, has_teams)
        for pk, person in matching.matched.items()
        if not stored[pk].is_staff and pk not in gone
    }
    updates = {
        pk: new
        for pk, new in wanted.items()
        if new != known[pk] or not stored[pk].active or stored[pk].joined_by_link
    }
    absent = [pk for pk in matching.absent if stored[pk].active and not stored[pk].is_staff]
    movers = {pk for pk, new in updates.items() if new.team != known[pk].team}

    def carry_out(by: Enrolment) -> None:
        changed = [(stored[pk], person) for pk, person in updates.items()]
        new = [(Enrolment(course=course), person) for person in matching.new]
        _store(course, changed, new, [stored[pk] for pk in absent if choices.drop_absent], by)

    return Plan(
        changes=[
            *(Change(_label(person), _added(person)) for person in matching.new),
            *(
                Change(_label(new), _differences(known[pk], new, stored[pk]))
                for pk, new in updates.items()
            ),
        ],
        carry_out=carry_out,
        notes=[
            _("New: %(new)s. Changed: %(changed)s. Unchanged: %(same)s.")
            % {
                "new": len(matching.new),
                "changed": len(updates),
                "same": len(matching.matched) - len(updates) - len(gone),
            }
        ],
        ignored=roster.ignored,
        absent=[_label(known[pk]) for pk in absent],
        lookalikes=[person.name for person in alike.values()],
        problems=in_row_order(
            roster.problems,
            matching.problems,
            _claimed_addresses(matching.new, stored.values()),
            (_stays_dropped(matching.matched[pk]) for pk in gone),
            _consequences(course, movers, len(matching.new)),
        ),
    )


def _joined(matching: Matching, alike: Mapping[int, Person]) -> Matching:
    """Treat each new person in `alike` as the absent student who has the same name."""
    rows = {person.row for person in alike.values()}
    return replace(
        matching,
        matched={**matching.matched, **alike},
        new=tuple(person for person in matching.new if person.row not in rows),
        absent=tuple(pk for pk in matching.absent if pk not in alike),
    )


def _claimed_addresses(new: Iterable[Person], stored: Iterable[Enrolment]) -> Iterator[Problem]:
    """Warn of each new person whose address somebody has typed at the join link."""
    claims = {each.email.casefold(): each for each in stored if each.joined_by_link and each.email}
    for person in new:
        if joiner := claims.get(person.email.casefold()):
            message = _(
                "“%(name)s” came by the join link with this address, and is not confirmed. This "
                "row is added as another person, unless you first confirm them under People."
            )
            yield Problem(person.row, message % {"name": joiner.name}, "warning")


def _stays_dropped(person: Person) -> Problem:
    message = _("%(person)s was dropped, and is left out. Add them back in the LMS, or by hand.")
    return Problem(person.row, message % {"person": person}, "warning")


def _consequences(course: Course, movers: set[int], added: int) -> Iterator[Problem]:
    """Warn of team changes that affect handed-in work, and of people who may be enrolled twice."""
    running = course.homeworks.filter(in_teams=True, taken_back=False).exclude(phase=Phase.RELEASED)
    for homework in running.order_by("pk") if movers else ():
        without_subset = homework.authorships.filter(submission__subset=None)
        if count := len(movers.intersection(without_subset.values_list("enrolment", flat=True))):
            message = _(
                "Of those who change team, %(count)s have handed in “%(title)s”. Where a team is "
                "split or merged, its work may be left with no author until the teams are put back."
            )
            yield Problem(None, message % {"count": count, "title": homework.title}, "warning")
    if added and course.entered_by_launch:
        message = _(
            "This course's students come from the LMS. Anyone who is added here and is there too "
            "has two places, unless their student id is the same in both."
        )
        yield Problem(None, message, "warning")


def _merged(old: Person, new: Person, has_teams: bool) -> Person:
    """Update a person from a file's row. A blank cell erases nothing, except a team."""
    team = new.team if has_teams and new.team.casefold() != old.team.casefold() else old.team
    fields: dict[str, Any] = new.as_dict() | {"team": team}
    if new.section.casefold() == old.section.casefold():
        fields["section"] = old.section
    return replace(old, **fields)


def _label(person: Person) -> str:
    identifier = person.email or person.student_id or person.login or person.lms_id
    return f"{person.name} ({identifier})" if person.name and identifier else str(person)


def _added(person: Person) -> str:
    groups = ", ".join(filter(None, (person.team, person.section)))
    return _("Added, in %(groups)s") % {"groups": groups} if groups else _("Added")


def _differences(old: Person, new: Person, stored: Enrolment) -> str:
    blank = _("none")
    changed = [
        f"{LABELS[name]}: {getattr(old, name) or blank} → {getattr(new, name) or blank}"
        for name in FIELDS
        if getattr(old, name) != getattr(new, name)
    ]
    states = {_("Added back"): not stored.active, _("Confirmed"): stored.joined_by_link}
    return "; ".join([*filter(states.get, states), *changed])


def _store(
    course: Course,
    changed: list[tuple[Enrolment, Person]],
    new: list[tuple[Enrolment, Person]],
    dropped: list[Enrolment],
    by: Enrolment,
) -> None:
    with people.changing_roster(course):
        invited = [
            row
            for row, person in changed + new
            if row.user_id is None and row.email.lower() != person.email.lower()
        ]
        teams = people.teams_named(course, (person.team for _row, person in changed + new))
        sections = people.sections_named(course, (person.section for _row, person in changed + new))
        for row, person in changed + new:
            fields = {name: getattr(person, name) for name in FIELDS}
            fields |= {"name": str(person)[:200], "team": teams.get(person.team), "active": True}
            fields["section"] = sections.get(person.section)
            # A joiner's own address is not among what is known of them, and may be all there is.
            fields |= {"email": person.email or row.email, "joined_by_link": False}
            people.set_fields(row, **fields)
        for row in dropped:
            row.active = False
        people.store_all([*(row for row, _person in changed + new), *dropped])
        LogEntry.objects.bulk_create(
            (
                LogEntry(course=course, actor=by, action=Action.DROPPED, subject=row)
                for row in dropped
            ),
            batch_size=BATCH,
        )
        people.invite(row.pk for row in invited)
