"""What all imports of tables share: the staff's choices, the plan, and carrying it out."""

from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass, field
from hashlib import sha256

from django.db import transaction
from django.utils.translation import gettext as _

from peergrade.formats.errors import Checked, Problem
from peergrade.formats.layouts import Columns
from peergrade.formats.tables import Table, read_table
from peergrade.models import Action, Enrolment, Upload
from peergrade.workflow.runtime.errors import Refused
from peergrade.workflow.runtime.locks import lock_row
from peergrade.workflow.runtime.log import record


@dataclass(frozen=True)
class Choices:
    """What staff chose on the preview. Whatever is None is worked out from the file."""

    encoding: str | None = None
    sheet: str | None = None
    header_row: int | None = None
    columns: Columns | None = None
    grade_column: int | None = None
    top_score: float | None = None
    left_out: Collection[int] = ()
    drop_absent: bool = False
    join_lookalikes: bool = False


@dataclass(frozen=True)
class Change:
    who: str
    what: str


@dataclass(frozen=True)
class Plan(Checked):
    """What an import would do, for the preview, and the function that does it."""

    changes: Sequence[Change]
    carry_out: Callable[[Enrolment], None] = field(repr=False)
    notes: Sequence[str] = ()
    ignored: Sequence[int] = ()  # The table's columns that are not read.
    # Students who are not in a roster. They are dropped only if that is chosen.
    absent: Sequence[str] = ()
    # New people with the name of an absent one. They are taken to be them only if that is chosen.
    lookalikes: Sequence[str] = ()

    @property
    def digest(self) -> str:
        """A hash of what the preview shows, to tell whether the plan has changed since."""
        return sha256(repr((self.changes, self.notes, self.absent)).encode()).hexdigest()


Planner = Callable[[Upload, Table, Choices], Plan]


def read(upload: Upload, choices: Choices) -> Table:
    with upload.file.open("rb") as file:
        data = file.read()
    return read_table(
        data, encoding=choices.encoding, sheet=choices.sheet, header_row=choices.header_row
    )


def in_row_order(*groups: Iterable[Problem]) -> tuple[Problem, ...]:
    return tuple(sorted((each for group in groups for each in group), key=lambda p: p.row or 0))


@transaction.atomic
def carry_out(
    planner: Planner, upload: Upload, table: Table, choices: Choices, seen: str, by: Enrolment
) -> Plan:
    """Import, if that would still do exactly what the preview with digest `seen` showed."""
    lock_row(upload.course)
    plan = planner(upload, table, choices)
    if plan.errors:
        raise Refused(_("The file has errors, so nothing was imported."))
    if plan.digest != seen:
        raise Refused(_("The preview has changed, so nothing was imported. Check it again."))
    plan.carry_out(by)
    record(Action.IMPORTED, upload.homework or upload.course, by, detail=upload.get_kind_display())
    return plan
