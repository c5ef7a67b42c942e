"""Which LMS wrote a table, which of its columns describe people, and which rows are people."""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Literal

from django.core.exceptions import ValidationError
from django.core.validators import EmailValidator
from django.utils.translation import gettext as _

from peergrade.formats import headings, limits
from peergrade.formats.errors import FormatError, Report
from peergrade.formats.people import IDENTIFIERS, LABELS, Person
from peergrade.formats.tables import Row, Table

Lms = Literal["canvas", "canvas_groups", "moodle", "moodle_worksheet", "blackboard", "brightspace"]
# A field of people.LABELS, and the index of the column that holds it.
Columns = Mapping[str, int]

# A layout is recognised by any one of its sets of headings. The first layout to fit is taken.
_SIGNATURES: dict[Lms, list[set[str]]] = {
    "canvas_groups": [{"canvasuserid", "groupname"}],
    "canvas": [{"id", "sisloginid"}, {"id", "sisuserid"}],
    "brightspace": [{"endoflineindicator"}, {"orgdefinedid"}],
    "moodle_worksheet": [{"identifier", "grade", "lastmodifiedgrade"}],
    "moodle": [
        {"lastdownloadedfromthiscourse"},
        {"firstname", "emailaddress", "idnumber", "institution"},
    ],
    "blackboard": [{"username", "lastaccess"}, {"username", "availability"}],
}
_MOODLE_PARTICIPANTS = {"firstname", "emailaddress", "groups"}
_OWN_MEANINGS: dict[Lms | None, dict[str, str | None]] = {
    "canvas": {"id": "lms_id"},
    "canvas_groups": {"userid": "student_id"},
    "moodle_worksheet": {"id": None},
}
BLACKBOARD_COLUMN = re.compile(r"\|\s*\d+$")

_NAMED_ADDRESS = re.compile(r"([^@<>]*)<([^<>]+)>")
_GARBLED = re.compile(r"[\x00-\x08\x0e-\x1f\x7f-\x9f\ufffd]")
_ROUNDED = re.compile(r"\d(?:[.,]\d+)?E\+\d+", re.IGNORECASE)
_NAME_SUFFIX = re.compile(r"(?:[JS]r|I{2,3}|IV|Ph\.?D)\.?")
# Read as blank. Otherwise all who have no id would be one person, and all with no team one team.
_NOTHING = ("-", "n/a", "#n/a")
_check_address = EmailValidator(allowlist=[])


@dataclass(frozen=True)
class Layout:
    """Which LMS wrote a table, if any, and which column holds each field of a person."""

    lms: Lms | None
    columns: Columns  # If there is a question, the part that is clear.
    question: str = ""  # Why someone has to choose the columns. Empty if nobody has to.


def recognise(table: Table) -> Layout:
    """Work out a table's layout from its headings or, if it has none, from its cells."""
    keys = [headings.key(heading) for heading in table.header]
    lms = _lms(table, set(keys))
    found: dict[str, list[int]] = defaultdict(list)
    for column, key in enumerate(keys):
        meaning = _OWN_MEANINGS.get(lms, {}).get(key, headings.meaning(key))
        if meaning in LABELS:
            found[meaning].append(column)
    if not table.header_row:
        found = _by_content(table)
    elif "first_name" in found and "last_name" not in found and "name" in found:
        found["last_name"] = found.pop("name")  # As in "Name; Vorname".
    elif "last_name" in found and "first_name" not in found and "name" in found:
        found["first_name"] = found.pop("name")  # As in "Name, Surname".
    columns = {name: places[0] for name, places in found.items() if len(places) == 1}
    return Layout(lms, columns, _question(table, found))


def _lms(table: Table, keys: set[str]) -> Lms | None:
    if "username" in keys and any(map(BLACKBOARD_COLUMN.search, table.header)):
        return "blackboard"
    # An instructor's own list could have the next two sets of headings, so they need more.
    if keys >= {"student", "id", "section"} and any(map(is_points_row, table.rows[:3])):
        return "canvas"
    if keys >= _MOODLE_PARTICIPANTS and all(map(headings.meaning, keys)):
        return "moodle"
    return next((lms for lms, sets in _SIGNATURES.items() if any(map(keys.issuperset, sets))), None)


def _by_content(table: Table) -> dict[str, list[int]]:
    """Guess the columns of a table with no header. Only addresses and names can be told."""
    found = defaultdict(list)
    for column in range(len(table.header)):
        if examples := table.examples(column, 20):
            if any("@" in example for example in examples):
                found["email"].append(column)
            else:
                found["name" if _are_names(examples) else "unknown"].append(column)
    return found


def _are_names(values: list[str]) -> bool:
    """Whether values look like names. Teams and logins are mostly one word, and teams repeat."""
    has_spaces = any(" " in value or not value.isascii() for value in values)
    are_various = len(set(values)) > 0.75 * len(values)
    return has_spaces and are_various and not re.search(r"\d", "".join(values))


def _question(table: Table, found: Mapping[str, list[int]]) -> str:
    if "unknown" in found:
        return _("The table has no header row. Add one, or say what each column holds.")
    for name, places in found.items():
        if len(places) > 1:
            return _("More than one column could hold the %(field)s: %(columns)s. Choose one.") % {
                "field": LABELS[name],
                "columns": ", ".join(table.label(column) for column in places[:10]),
            }
    return "" if found.keys() & IDENTIFIERS else _no_identifier(table)


def _no_identifier(table: Table) -> str:
    return _(
        "A column of email addresses, student ids, LMS ids or logins is needed, because names "
        "cannot tell namesakes apart. Say which it is. The columns are: %(columns)s."
    ) % {"columns": ", ".join(table.label(column) for column in range(len(table.header))[:20])}


def resolve(table: Table, columns: Columns | None) -> Layout:
    """Return the layout with the columns that someone chose, or else those recognised.

    Raises FormatError if they are ambiguous, or if none holds an id.
    """
    layout = recognise(table)
    if columns is None:
        if layout.question:
            raise FormatError(layout.question)
        return layout
    table.require_columns(columns.values())
    if not columns.keys() & IDENTIFIERS:
        raise FormatError(_no_identifier(table))
    return replace(layout, columns=columns, question="")


def people_in(table: Table, layout: Layout, report: Report) -> Iterator[tuple[Row, Person]]:
    """Yield each valid row with its person. Report faulty rows, and skip the LMS's own."""
    for row in table.rows:
        cells = {name: row.cell(column) for name, column in layout.columns.items()}
        if _is_filler(row, cells, layout.lms):
            continue
        faults = list(_faults_in_cells(cells))
        if not faults:
            person = _person(cells, layout.lms, row.number)
            faults = list(_faults_in_person(person))
        for fault in faults:
            report.refuse(row.number, fault)
        if not faults:
            yield row, person


def is_points_row(row: Row) -> bool:
    """Whether this is the "Points Possible" row of a Canvas gradebook."""
    return any(cell.casefold() == "points possible" for cell in row.cells)


def _is_filler(row: Row, cells: Mapping[str, str], lms: Lms | None) -> bool:
    """Whether the LMS added this row for something other than a student, such as a test user."""
    if lms == "canvas" and (not any(cells.values()) or is_points_row(row)):
        return True
    if lms in ("canvas", "canvas_groups") and not cells.get("student_id"):
        name = cells.get("name") or f"{cells.get('last_name')} {cells.get('first_name')}"
        return headings.key(name) in ("studenttest", "teststudent")
    return lms == "blackboard" and cells.get("login", "").endswith("_previewuser")


def _faults_in_cells(cells: Mapping[str, str]) -> Iterator[str]:
    for name, cell in cells.items():
        if len(cell) > (limits.EMAIL_CHARACTERS if name == "email" else limits.FIELD_CHARACTERS):
            fault = _("The %(field)s that starts “%(value)s” is too long.")
        elif "\n" in cell:
            fault = _("The %(field)s “%(value)s” runs over several lines. Check for a stray quote.")
        elif _GARBLED.search(cell):
            fault = _("The %(field)s “%(value)s” has a garbled character. Type it again.")
        elif name in IDENTIFIERS and _ROUNDED.fullmatch(cell):
            fault = _("A spreadsheet rounded the %(field)s to %(value)s. Use the original export.")
        else:
            continue
        yield fault % {"field": LABELS[name], "value": " ".join(cell[:50].split())}


def _person(cells: Mapping[str, str], lms: Lms | None, row: int) -> Person:
    values = defaultdict(str, {name: " ".join(cell.split()) for name, cell in cells.items()})
    name = f"{values['first_name']} {values['last_name']}".strip() or values["name"]
    email = values["email"].removeprefix("mailto:").rstrip(",;")
    if named := _NAMED_ADDRESS.fullmatch(email):
        name, email = name or named[1].strip('" '), named[2]
    if not (values["first_name"] and values["last_name"]):
        name = _given_name_first(name)
    ids = {kind: _id(values[kind], lms) for kind in ("lms_id", "student_id", "login")}
    team = "" if values["team"].lower() in _NOTHING else values["team"]
    return Person(name=name, email=email, team=team, row=row, **ids)


def _id(text: str, lms: Lms | None) -> str:
    if text.lower() in _NOTHING:
        return ""
    if whole := re.fullmatch(r"(\d+)\.0", text):  # As data-frame libraries write ids with gaps.
        return whole[1]
    return text.removeprefix("#") if lms in ("brightspace", None) else text


def _given_name_first(name: str) -> str:
    parts = [part.strip() for part in name.split(",")]
    suffixes = [part for part in parts[1:] if _NAME_SUFFIX.fullmatch(part)]
    names = [part for part in parts if part not in suffixes]
    return ", ".join([f"{names[1]} {names[0]}".strip(), *suffixes]) if len(names) == 2 else name


def _faults_in_person(person: Person) -> Iterator[str]:
    if not person.ids():
        yield _("This row has no email address, id or login. Add one, or delete the row.")
    if len(person.name) > limits.FIELD_CHARACTERS:
        yield _("The name is longer than %(limit)d letters.") % {"limit": limits.FIELD_CHARACTERS}
    try:
        if person.email:
            _check_address(person.email)
    except ValidationError:
        yield _("“%(value)s” is not an email address.") % {"value": person.email}
