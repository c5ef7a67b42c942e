"""Working out what a column of ids holds, where its heading could mean several things.

"ID" is a student id in an instructor's list, Canvas's own id beside a SIS id, a login in Sakai,
and the number of the row in a form's results.
"""

import re
from collections.abc import Mapping

from django.utils.translation import gettext as _

from peergrade.formats import headings
from peergrade.formats.names import words
from peergrade.formats.people import IDENTIFIERS
from peergrade.formats.tables import Table
from peergrade.formats.worksheets import holds_participants

_ID_WORDS = {"id", "ids", "uid", "pid", "uin", "guid", "number", "no", "nr", "num", "login"}
_ID_WORDS |= {"email", "mail"}
_OF_OTHER_THINGS = headings.keys(
    "section, course, group, team, class, term, account, submission, assignment, quiz, response, "
    "phone, mobile, seat, room, row, serial, s, sr, sl, integration"
)
_TIME_OF_DAY = re.compile(r".*\d[ T,]+\d\d?:\d\d")


def settle(table: Table, found: dict[str, list[int]], *, from_sakai: bool) -> None:
    """Correct the columns that were found for each field by their headings alone."""
    for column, heading in enumerate(table.header):
        if is_from_sis(heading) and not headings.meaning(heading):  # Canvas, translated.
            is_login = re.search("login|anmelde|inicio|connexion|accesso", heading.lower())
            found.setdefault("login" if is_login else "student_id", []).append(column)
    candidates = found.get("student_id", [])
    has_other_id = sum(len(found.get(kind, ())) for kind in IDENTIFIERS) > 1
    has_sis_id = any(is_from_sis(table.header[column]) for column in candidates)
    for column in list(candidates):
        key = headings.key(table.header[column])
        if key not in ("id", "studentid"):
            continue
        if holds_participants(table, column) or (has_other_id and _counts_rows(table, column)):
            candidates.remove(column)
        elif has_sis_id and "lms_id" not in found:
            found["lms_id"] = [candidates.pop(candidates.index(column))]
        elif from_sakai and (len(candidates) > 1 or not _are_numbers(table, column)):
            found.setdefault("login", []).append(candidates.pop(candidates.index(column)))


def is_from_sis(heading: str) -> bool:
    """Whether a heading names a person's id in the student information system."""
    parts = set(words(heading[:200]))
    return {"sis", "id"} <= parts and parts.isdisjoint(_OF_OTHER_THINGS)


def unread(table: Table, columns: Mapping[str, int]) -> list[int]:
    """List the columns that seem to identify people, but were not recognised or chosen."""
    return [
        column
        for column, heading in enumerate(table.header)
        if column not in columns.values()
        and _sounds_like_id(heading)
        and len(set(values := table.examples(column, 50))) == len(values) > 0
        and max(map(len, values)) > 2
        and not holds_participants(table, column)
    ]


def doubt(table: Table, columns: Mapping[str, int]) -> str:
    """Return a question if a bare "ID" was taken for the student id, but another could be it."""
    column = columns.get("student_id")
    if column is None or headings.key(table.header[column]) != "id":
        return ""
    rivals = [
        other
        for other in unread(table, columns)
        if headings.key(table.header[other]) != "displayid" and "@" not in table.examples(other)[0]
    ]
    if not rivals:
        return ""
    return _("More than one column could hold the student id: %(columns)s. Choose one.") % {
        "columns": ", ".join(map(table.label, sorted([column, *rivals])[:10]))
    }


def _sounds_like_id(heading: str) -> bool:
    parts = set(words(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", heading[:200])))
    has_id_word = bool(parts & _ID_WORDS or re.fullmatch(r"[A-Z]{1,4}ID", heading))
    return has_id_word and parts.isdisjoint(_OF_OTHER_THINGS)


def _counts_rows(table: Table, column: int) -> bool:
    """Whether this is a column "ID" that numbers the rows, as Microsoft Forms' does."""
    if headings.key(table.header[column]) != "id":
        return False
    if headings.find(table.header, "Completion time") is not None:
        return True
    cells = [row.cell(0).removesuffix(".0") for row in table.rows if row.cell(0)[:1].isdigit()]
    if column or not cells or not all(re.fullmatch(r"0|[1-9]\d{0,5}", cell) for cell in cells):
        return False
    # In any language, Forms follows it with two times. It leaves gaps where answers were deleted.
    is_form = all(_TIME_OF_DAY.match("".join(table.examples(c, 1))[:50]) for c in (1, 2))
    return is_form or (min(map(int, cells)) <= 1 and max(map(int, cells)) <= 2 * len(cells))


def _are_numbers(table: Table, column: int) -> bool:
    return all(re.search(r"\d{4}", cell) for cell in table.examples(column, 50))
