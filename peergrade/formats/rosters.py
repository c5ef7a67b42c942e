"""Reading a roster: who is in a course, and in which team."""

from dataclasses import dataclass, replace

from django.utils.translation import gettext as _

from peergrade.formats import headings, id_columns, limits, roles
from peergrade.formats.errors import Checked, FormatError, Report
from peergrade.formats.layouts import Columns, Layout, resolve
from peergrade.formats.people import LABELS, Person
from peergrade.formats.person_rows import people_in
from peergrade.formats.tables import Row, Table


@dataclass(frozen=True)
class Roster(Checked):
    people: tuple[Person, ...]  # In file order, without the rows that have errors.
    layout: Layout
    ignored: tuple[int, ...] = ()  # The columns that were not read.


def read_roster(table: Table, columns: Columns | None = None) -> Roster:
    """Read the students in a table, and report the rows that are faulty, repeated or staff.

    Raises FormatError if `recognise(table).question` is set and no columns are given.
    """
    if len(table.rows) > limits.ROSTER_ROWS:
        raise FormatError(
            _("A roster may have %(limit)d rows at most.") % {"limit": limits.ROSTER_ROWS}
        )
    layout, report = resolve(table, columns), Report(table.problems)
    role = _course_role_column(table, report)
    people = []
    holders: dict[tuple[str, str], Person] = {}
    teams: dict[str, str] = {}
    sections: dict[str, str] = {}
    for row, person in people_in(table, layout, report):
        # "team 1" and "Team 1" are one team.
        person = replace(
            person,
            team=teams.setdefault(person.team.casefold(), person.team),
            section=sections.setdefault(person.section.casefold(), person.section),
        )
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
    ignored = table.columns_except([role, *layout.columns.values()])
    return Roster(tuple(people), layout, ignored, problems=report.by_row())


def _course_role_column(table: Table, report: Report) -> int | None:
    """Find the column of roles in the course, if any, and warn of roles that are not understood."""
    column = roles.role_column(table)
    listed = {row.cell(column) for row in table.rows} - {""}
    is_of_course = roles.are_course_roles(listed)
    unknown = [
        role[:50]
        for role in sorted(listed)
        if not (is_of_course and (roles.is_student(role) or roles.is_staff(role)))
    ]
    if unknown:
        report.warn(
            None,
            _("These are taken as students, whatever their role: %(roles)s. Remove any staff."),
            roles=", ".join(unknown[:20]),
        )
    return column if is_of_course else None


def _warn_of_likely_misreadings(
    table: Table, layout: Layout, people: list[Person], report: Report
) -> None:
    if table.header_row and not any(map(headings.meaning, table.header)):
        report.warn(
            table.header_row,
            _("This row was taken as the headings. If it is a student, set that row to 0 below."),
        )
    unused = id_columns.unread(table, layout.columns)
    if unused and not layout.lms and not {"student_id", "email"} <= layout.columns.keys():
        report.warn(
            None,
            _("These columns look like ids, but are not read: %(columns)s. Say what they hold."),
            columns=", ".join(map(table.label, unused[:10])),
        )
    ids = layout.columns.get("student_id")
    is_bare = ids is not None and headings.key(table.header[ids]) == "id"
    if is_bare and "login" in layout.columns and "lms_id" not in layout.columns:
        report.warn(None, _("“ID” is read as the student id. If it is the LMS's own id, say so."))
    teams = [person.team for person in people if person.team]
    if not layout.lms and 1 < len(teams) == len(set(teams)) <= len(people) / 2:
        report.warn(
            None,
            _("Each team has one member. If its cell was merged, name the team in every row."),
        )


def _is_staff(row: Row, role: int | None, person: Person, report: Report) -> bool:
    if role is None or not roles.is_staff(row.cell(role)):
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
            message = _("This repeats row %(other)d.")
            if other.section != person.section:  # Some lists have a row for each section.
                message = _("This is the student of row %(other)d, whose section is kept.")
            report.warn(person.row, message, other=other.row)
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
