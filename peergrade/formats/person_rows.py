"""Reading a person from each of a table's rows, once its layout is known."""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping

from django.core.exceptions import ValidationError
from django.core.validators import EmailValidator
from django.utils.translation import gettext as _

from peergrade.formats import headings, limits
from peergrade.formats.errors import Report
from peergrade.formats.layouts import Layout, Lms
from peergrade.formats.people import IDENTIFIERS, LABELS, Person
from peergrade.formats.tables import Row, Table

_NAMED_ADDRESS = re.compile(r"([^@<>]*)<([^<>]+)>")
_GARBLED = re.compile(r"[\x00-\x08\x0e-\x1f\x7f-\x9f\ufffd]")
_ROUNDED = re.compile(r"\d(?:[.,]\d+)?E\+\d+", re.IGNORECASE)
_NAME_SUFFIX = re.compile(r"(?:[JS]r|I{2,3}|IV|Ph\.?D)\.?")
# Read as blank. Otherwise all who have no id would be one person, and all with no team one team.
_NOTHING = ("-", "n/a", "#n/a")
_check_address = EmailValidator(allowlist=[])


def people_in(table: Table, layout: Layout, report: Report) -> Iterator[tuple[Row, Person]]:
    """Yield each valid row with its person. Report faulty rows, and skip the LMS's own."""
    for row in table.rows:
        cells = {name: row.cell(column) for name, column in layout.columns.items()}
        if _is_filler(row, cells, layout):
            continue
        faults = list(_faults_in_cells(cells))
        if not faults:
            person = _person(cells, layout.lms, row.number)
            faults = list(_faults_in_person(person))
        for fault in faults:
            report.refuse(row.number, fault)
        if not faults:
            yield row, person


def _is_filler(row: Row, cells: Mapping[str, str], layout: Layout) -> bool:
    """Whether the LMS added this row for something other than a student, such as a test user."""
    lms = layout.lms
    if (lms == "canvas" and not any(cells.values())) or layout.describes_columns(row):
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
    groups = {k: "" if values[k].lower() in _NOTHING else values[k] for k in ("team", "section")}
    return Person(name=name, email=email, row=row, **ids, **groups)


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
