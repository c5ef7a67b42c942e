"""Reading a roster: who is in a course, and in which team."""

from dataclasses import dataclass, replace

from django.utils.translation import gettext as _

from peergrade.formats import headings, limits
from peergrade.formats.errors import Checked, FormatError, Report
from peergrade.formats.layouts import Columns, Layout, people_in, resolve
from peergrade.formats.names import words
from peergrade.formats.people import LABELS, Person
from peergrade.formats.tables import Row, Table

_STAFF_ROLES = {"teacher", "instructor", "ta", "assistant", "observer", "designer", "manager"}
_COURSE_ROLES = {"student", "learner", "teacher", "instructor", "ta", "assistant"}


@dataclass(frozen=True)
class Roster(Checked):
    people: tuple[Person, ...]  # In file order, without the rows that have errors.
    layout: Layout


def read_roster(table: Table, columns: Columns | None = None) -> Roster:
    """Read the students in a table, and report the rows that are faulty, repeated or staff.

    Raises FormatError if `recognise(table).question` is set and no columns are given.
    """
    if len(table.rows) > limits.ROSTER_ROWS:
        raise FormatError(
            _("A roster may have %(limit)d rows at most.") % {"limit": limits.ROSTER_ROWS}
        )
    layout, report = resolve(table, columns), Report(table.problems)
    role = _role_column(table, report)
    people = []
    holders: dict[tuple[str, str], Person] = {}
    teams: dict[str, str] = {}
    for row, person in people_in(table, layout, report):
        # "team 1" and "Team 1" are one team.
        person = replace(person, team=teams.setdefault(person.team.casefold(), person.team))
        if _is_staff(row, role, person, report) or _is_repeat(person, holders, report):
            continue
        if layout.lms == "moodle" and ", " in person.team:
            report.warn(
                row.number,
                _("%(person)s seems to be in several groups. The team will be “%(team)s”."),
                person=person,
                team=person.team,
            )
        holders.update(dict.fromkeys(person.ids(), person))
        people.append(person)
    if not people:
        report.error(None, _("The file lists no students."))
    _warn_of_likely_misreadings(table, layout, people, report)
    return Roster(tuple(people), layout, problems=report.by_row())


def _role_column(table: Table, report: Report) -> int | None:
    """Find the column of roles in the course, if there is one.

    A column of roles within a team does not count: there, a designer or a manager is a student.
    """
    column = next(
        (c for c, text in enumerate(table.header) if headings.meaning(text) == "role"), None
    )
    roles = {word for cell in {row.cell(column) for row in table.rows} for word in words(cell)}
    if roles & _COURSE_ROLES:
        return column
    if roles & _STAFF_ROLES:
        report.warn(
            None, _("Everyone is taken as a student, whatever their role. Remove any staff.")
        )
    return None


def _warn_of_likely_misreadings(
    table: Table, layout: Layout, people: list[Person], report: Report
) -> None:
    if table.header_row and not any(map(headings.meaning, table.header)):
        report.warn(
            table.header_row,
            _("This row was taken as the headings. If it is a student, set that row to 0 below."),
        )
    teams = [person.team for person in people if person.team]
    if not layout.lms and 1 < len(teams) == len(set(teams)) <= len(people) / 2:
        report.warn(
            None,
            _("Each team has one member. If its cell was merged, name the team in every row."),
        )


def _is_staff(row: Row, role: int | None, person: Person, report: Report) -> bool:
    if role is None or _STAFF_ROLES.isdisjoint(words(row.cell(role))):
        return False
    report.warn(
        row.number,
        _("%(person)s is left out, because their role is %(role)s."),
        person=person,
        role=row.cell(role)[:50],
    )
    return True


def _is_repeat(person: Person, holders: dict[tuple[str, str], Person], report: Report) -> bool:
    for kind, value in person.ids():
        if not (other := holders.get((kind, value))):
            continue
        if (other.ids(), other.name, other.team) == (person.ids(), person.name, person.team):
            report.warn(person.row, _("This repeats row %(other)d."), other=other.row)
        else:
            report.error(
                person.row,
                _("Row %(other)d has the same %(field)s, %(value)s, with different details."),
                other=other.row,
                field=LABELS[kind],
                value=getattr(person, kind),
            )
        return True
    return False
