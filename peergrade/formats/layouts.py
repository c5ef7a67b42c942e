"""Which LMS wrote a table, and which of its columns describe people."""

import re
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Literal

from django.utils.translation import gettext as _

from peergrade.formats import headings, id_columns
from peergrade.formats.errors import FormatError
from peergrade.formats.labelled_rows import is_labelled, is_points_row
from peergrade.formats.people import IDENTIFIERS, LABELS
from peergrade.formats.tables import Row, Table
from peergrade.formats.worksheets import worksheet_columns

# Gradescope and Google Classroom import no grades, so their files are read as anyone's own are.
Lms = Literal[
    "canvas",
    "canvas_groups",
    "moodle",
    "moodle_worksheet",
    "blackboard",
    "brightspace",
    "sakai",
    "sakai_assignment",
]
# A field of people.LABELS, and the index of the column that holds it.
Columns = Mapping[str, int]

# A layout is recognised by any one of its sets of headings. The first layout to fit is taken.
_SIGNATURES: dict[Lms, list[set[str]]] = {
    "canvas_groups": [{"canvasuserid", "groupname"}],
    "canvas": [{"id", "sisloginid"}, {"id", "sisuserid"}],
    "brightspace": [{"endoflineindicator"}, {"orgdefinedid"}],
    "moodle": [
        {"lastdownloadedfromthiscourse"},
        {"firstname", "emailaddress", "idnumber", "institution"},
    ],
    "blackboard": [{"username", "lastaccess"}, {"username", "availability"}],
    "sakai_assignment": [{"displayid", "id", "lastname", "firstname"}],
}
_MOODLE_PARTICIPANTS = {"firstname", "emailaddress", "groups"}
_OWN_MEANINGS: dict[Lms | None, dict[str, str | None]] = {
    "canvas": {"id": "lms_id"},
    "canvas_groups": {"userid": "student_id"},
    "moodle_worksheet": {"id": None},
    "blackboard": {"childcourseid": "section"},
}
BLACKBOARD_COLUMN = re.compile(r"\|\s*\d+$")
# Sakai's comments, and the columns that it does not import. "# of absences" is somebody's own.
_SAKAI_MARK = re.compile(r"\* \S|# [A-Z]")


@dataclass(frozen=True)
class Layout:
    """Which LMS wrote a table, if any, and which column holds each field of a person."""

    lms: Lms | None
    columns: Columns  # If there is a question, the part that is clear.
    question: str = ""  # Why someone has to choose the columns. Empty if nobody has to.

    def describes_columns(self, row: Row) -> bool:
        """Whether a row is about the columns and not a person, as "Points Possible" is."""
        filled = [name for name, column in self.columns.items() if row.cell(column)]
        if len(filled) > 1 or not is_labelled(row):
            return False
        # The label may stand in a column of names or ids, but "data" could be someone's login.
        at, label = next((column, cell) for column, cell in enumerate(row.cells) if cell)
        is_login = filled == ["login"] and " " not in label
        return not filled or (self.columns[filled[0]] == at and not is_login)


def recognise(table: Table) -> Layout:
    """Work out a table's layout from its headings or, if it has none, from its cells."""
    keys = [headings.in_english(heading) for heading in table.header]
    lms = _lms(table, keys)
    found = _by_heading(table, keys, lms) if table.header_row else _by_content(table)
    columns = {name: places[0] for name, places in found.items() if len(places) == 1}
    return Layout(lms, columns, _question(table, found) or id_columns.doubt(table, columns))


def _lms(table: Table, in_order: list[str]) -> Lms | None:
    keys = set(in_order)
    if worksheet_columns(table):
        return "moodle_worksheet"
    if "username" in keys and any(map(BLACKBOARD_COLUMN.search, table.header)):
        return "blackboard"
    # An instructor's own list could have the next three sets of headings, so they need more.
    like_canvas = keys >= {"student", "section"} or any(map(id_columns.is_from_sis, table.header))
    has_points = "currentscore" in keys or any(map(is_points_row, table.rows[:3]))
    if like_canvas and "id" in in_order[1:3] and has_points:
        return "canvas"
    if keys >= _MOODLE_PARTICIPANTS and all(map(headings.meaning, keys)):
        return "moodle"
    like_sakai = in_order[:2] in (["studentid", "name"], ["studentid", "studentname"])
    if like_sakai and any(map(_SAKAI_MARK.match, table.header)):
        return "sakai"
    return next((lms for lms, sets in _SIGNATURES.items() if any(map(keys.issuperset, sets))), None)


def _by_heading(table: Table, keys: list[str], lms: Lms | None) -> dict[str, list[int]]:
    found: dict[str, list[int]] = defaultdict(list)
    for column, key in enumerate(keys):
        meaning = _OWN_MEANINGS.get(lms, {}).get(key, headings.meaning(key))
        if meaning in LABELS and not table.header[column].startswith("* "):  # Sakai's comments.
            found[meaning].append(column)
    if {"nom", "cognoms"} <= set(own := list(map(headings.key, table.header))):  # Catalan.
        found["first_name"], found["last_name"] = [own.index("nom")], [own.index("cognoms")]
    elif "first_name" in found and "last_name" not in found and "name" in found:
        found["last_name"] = found.pop("name")  # As in "Name; Vorname".
    elif "last_name" in found and "first_name" not in found and "name" in found:
        found["first_name"] = found.pop("name")  # As in "Name, Surname".
    id_columns.settle(table, found, from_sakai=lms in ("sakai", "sakai_assignment"))
    for name, places in found.items():
        if len(places) > 1:
            filled = [c for c in places if any(row.cell(c) for row in table.rows)] or places[:1]
            if [headings.key(table.header[c]) for c in filled] == ["id"]:
                continue  # Beside an ID number, even an empty one, it is likely the LMS's own.
            # Gradescope has two columns of sections, and a wrong one misidentifies nobody.
            found[name] = filled[:1] if name == "section" else filled
    return {name: places for name, places in found.items() if places}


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
