"""The assignment file, which `assign` writes and `grade` and `verify` read."""

from dataclasses import dataclass
from pathlib import Path
from typing import Self

import numpy as np

from spassign.arrays import Ints
from spassign.cli.files import Arrays, is_npz, to_npz
from spassign.cli.names import Names
from spassign.cli.sheets import Cell, Sheet, to_csv
from spassign.errors import InvalidInput
from spassign.inputs import LARGEST_COUNT
from spassign.tables import NO_SUBSET, as_subsets

COLUMNS = ("submission", "role", "person", "submission_subset", "person_subset")
AUTHOR, REVIEWER, SPOT_CHECK = "author", "reviewer", "spot-check"


@dataclass(frozen=True, eq=False)
class StoredAssignment:
    names: Names
    reviewer_subset: Ints
    submission_subset: Ints
    authored: Ints  # Rows (person, submission).
    pairs: Ints
    spot_checks: Ints
    seed: int  # Grading's draws must be fixed before anyone reviews.

    def to_npz(self) -> bytes:
        arrays = {name: value for name, value in vars(self).items() if name != "names"}
        arrays["seed"] = str(self.seed)  # It may not fit 64 bits.
        return to_npz({**arrays, **{name: list(ids) for name, ids in vars(self.names).items()}})

    def to_csv(self) -> str:
        """Rows by submission, in the library's order, on which seeded draws depend."""
        people = list(zip(self.names.reviewers, self.reviewer_subset.tolist(), strict=True))
        roles: list[list[tuple[str, str, int | None]]] = [[] for _ in self.names.submissions]
        for role, pairs in ((AUTHOR, self.authored), (REVIEWER, self.pairs)):
            for person, submission in sorted(pairs.tolist()):
                roles[submission].append((role, *people[person]))
        for submission in self.spot_checks:
            roles[submission].append((SPOT_CHECK, "", None))
        works = zip(self.names.submissions, self.submission_subset.tolist(), roles, strict=True)
        return to_csv(
            (*COLUMNS, "seed"),
            (
                (label, role, person, subset, person_subset, self.seed)
                for label, subset, rows in works
                for role, person, person_subset in rows
            ),
        )

    @classmethod
    def read(cls, path: Path, encoding: str | None) -> Self:
        if is_npz(path):
            return cls._from_arrays(Arrays(path))
        return cls._from_sheet(Sheet.read(path, encoding))

    @classmethod
    def _from_arrays(cls, arrays: Arrays) -> Self:
        people = as_subsets(arrays["reviewer_subset"], "reviewer_subset")
        works = as_subsets(arrays["submission_subset"], "submission_subset")
        shape = len(people), len(works)
        names = Names.of(shape, arrays.get("reviewers"), arrays.get("submissions"))
        own_work = np.arange(min(shape)).repeat(2).reshape(-1, 2)
        tables = arrays.get("authored", own_work), arrays["pairs"]
        for name, rows in zip(("authored", "pairs"), tables, strict=True):
            whole = rows.dtype.kind in "iu" and rows.shape[1:] == (2,)
            if not (whole and ((rows >= 0) & (rows < shape)).all()):
                raise InvalidInput(
                    f"{arrays.path}: {name} must be rows (reviewer, submission) of integers "
                    f"from 0, for {shape[0]} reviewers and {shape[1]} submissions."
                )
        seed = _seed({str(arrays.get("seed", 0))}, arrays.path)
        return cls(names, people, works, *tables, arrays.get("spot_checks", np.zeros(0, int)), seed)

    @classmethod
    def _from_sheet(cls, sheet: Sheet) -> Self:
        names = Names()
        people: dict[int, int] = {}
        works: dict[int, int] = {}
        pairs: dict[str, list[tuple[int, int]]] = {AUTHOR: [], REVIEWER: []}
        spot_checks = []
        records = sheet.records(*COLUMNS, optional=["seed"])
        for record in records:
            submission = names.submissions.add(record["submission"])
            _place(works, submission, record["submission"], record["submission_subset"])
            role = record["role"].text.lower()
            if role == SPOT_CHECK:
                spot_checks.append(submission)
            elif role in pairs:
                person = names.reviewers.add(record["person"])
                _place(people, person, record["person"], record["person_subset"])
                pairs[role].append((person, submission))
            else:
                raise record["role"].fault(
                    f"the role must be {AUTHOR}, {REVIEWER} or {SPOT_CHECK}, not {role!r}."
                )
        if not pairs[AUTHOR] and not pairs[REVIEWER]:
            raise InvalidInput(f"{sheet.path} lists no author and no reviewer.")
        return cls(
            names=names,
            reviewer_subset=np.array(list(people.values()), dtype=np.int64),
            submission_subset=np.array(list(works.values()), dtype=np.int64),
            authored=np.array(pairs[AUTHOR], dtype=np.int64).reshape(-1, 2),
            pairs=np.array(pairs[REVIEWER], dtype=np.int64).reshape(-1, 2),
            spot_checks=np.array(spot_checks, dtype=np.int64),
            seed=_seed({record["seed"].text for record in records} - {""} or {"0"}, sheet.path),
        )


def _seed(texts: set[str], path: Path) -> int:
    if len(texts) > 1 or not (text := texts.pop()).isdecimal():
        raise InvalidInput(f"{path}: the seed must be one whole number, as assign wrote it.")
    return int(text)


def _place(subsets: dict[int, int], index: int, who: Cell, cell: Cell) -> None:
    number = cell.number()
    if not (number.is_integer() and NO_SUBSET <= number <= LARGEST_COUNT):
        raise cell.fault(f"a subset is a whole number from 0, or -1 for none, not {cell.text!r}.")
    if subsets.setdefault(index, int(number)) != number:
        raise cell.fault(
            f"{who.label()!r} is in subset {cell.text} here, but in {subsets[index]} above."
        )
