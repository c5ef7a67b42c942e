"""Finding the columns of Moodle's grading worksheet, in any language."""

import re
from dataclasses import dataclass

from peergrade.formats import headings
from peergrade.formats.tables import Table

_LABELLED_NUMBER = re.compile(r"(\D{2,50})\d+")
_BRACKETED = re.compile(r"([^(\uff08]+)[(\uff08].*[)\uff09]")
_NUMBER = re.compile(r"\d+[.,]\d+")


@dataclass(frozen=True)
class Worksheet:
    """The columns that Moodle reads back from a worksheet."""

    identifier: int
    grade: int
    maximum: int | None  # None if the grade is on a named scale.
    modified: int


def worksheet_columns(table: Table) -> Worksheet | None:
    """Return a grading worksheet's columns, or None if the table is something else."""
    identifier, grade, maximum, modified = (
        headings.find(table.header, heading)
        for heading in ("Identifier", "Grade", "Maximum grade", "Last modified (grade)")
    )
    if identifier is None and modified is not None:
        columns = range(len(table.header))
        identifier = next((c for c in columns if holds_participants(table, c)), None)
    if identifier is None and not _label(table, 0):
        return None
    # In a language that is not listed, go by Moodle's order of columns.
    modified = _second_of_pair(table) if modified is None else modified
    if modified is None:
        return None
    if maximum is None and (grade is None or identifier is None):
        maximum = next((c for c in range(modified, 2, -1) if _is_one_number(table, c)), None)
    if grade is None and maximum:
        grade = maximum - 1
    return None if grade is None else Worksheet(identifier or 0, grade, maximum, modified)


def holds_participants(table: Table, column: int) -> bool:
    """Whether a column holds Moodle's "Participant 123", which is good for one assignment only."""
    return headings.in_english(_label(table, column)) == "participant"


def _label(table: Table, column: int) -> str:
    """Return the word that stands before a number in each of a column's cells, if there is one."""
    found = [_LABELLED_NUMBER.fullmatch(cell) for cell in table.examples(column, 20)]
    labels = {each[1] if each else "" for each in found}
    return labels.pop() if len(labels) == 1 else ""


def _second_of_pair(table: Table) -> int | None:
    """Find "Last modified (grade)" as the later of two headings that differ only in brackets."""
    seen = set()
    for column, heading in enumerate(table.header):
        if (found := _BRACKETED.fullmatch(heading[:200])) and not re.search(r"\d", heading):
            if found[1] in seen and not any(map(_NUMBER.fullmatch, table.examples(column))):
                return column
            seen.add(found[1])
    return None


def _is_one_number(table: Table, column: int) -> bool:
    cells = {row.cell(column) for row in table.rows[:100]}
    return len(cells) == 1 and bool(_NUMBER.fullmatch(cells.pop()))
