"""Files name people and submissions by id; the library numbers them from 0."""

import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from spassign.arrays import Shape, Sparse, mask_of_pairs
from spassign.cli.sheets import Cell, Record
from spassign.errors import InvalidInput, SpassignError


class Ids:
    """The ids of the reviewers, or of the submissions, in order."""

    def __init__(self, noun: str, labels: Iterable[Any] = ()) -> None:
        self.noun = noun
        self.indices: dict[str, int] = {}
        for label in map(str, labels):
            if label in self.indices:
                raise InvalidInput(f"Two {noun}s have the id {label!r}.")
            self.indices[label] = len(self.indices)

    def __len__(self) -> int:
        return len(self.indices)

    def __iter__(self) -> Iterator[str]:
        return iter(self.indices)

    def add(self, cell: Cell) -> int:
        return self.indices.setdefault(cell.label(), len(self.indices))

    def find(self, cell: Cell) -> int:
        label = cell.label()
        if label not in self.indices:
            examples = ", ".join(map(repr, list(self)[:3]))
            raise cell.fault(f"there is no {self.noun} {label!r}. Known ids include {examples}.")
        return self.indices[label]


@dataclass(frozen=True)
class Names:
    reviewers: Ids = field(default_factory=lambda: Ids("reviewer"))
    submissions: Ids = field(default_factory=lambda: Ids("submission"))
    # Ids that only other tables than the similarity's have. They may be misspelt.
    unscored: list[str] = field(default_factory=list)

    @classmethod
    def of(cls, shape: Shape, reviewers: Any = None, submissions: Any = None) -> "Names":
        """The ids given, or the numbers from 0 where none are."""
        both = []
        for noun, labels, count in zip(
            ("reviewer", "submission"), (reviewers, submissions), shape, strict=True
        ):
            if labels is not None and np.shape(labels) != (count,):
                raise InvalidInput(f"{noun}s must list {count} ids, one for each {noun}.")
            both.append(Ids(noun, range(count) if labels is None else labels))
        return cls(both[0], both[1])

    @property
    def shape(self) -> Shape:
        return len(self.reviewers), len(self.submissions)

    def pair(self, record: Record, person: str = "reviewer") -> tuple[int, int]:
        return self.reviewers.find(record[person]), self.submissions.find(record["submission"])

    def mask(self, pairs: Iterable[Sequence[int]]) -> Sparse:
        return mask_of_pairs(np.array(list(pairs), dtype=np.int64).reshape(-1, 2), self.shape)

    def spell(self, sentence: str) -> str:
        """Turn the library's "reviewer 3" into "reviewer 'ana'"."""

        def with_id(match: re.Match[str]) -> str:
            labels = list(self.reviewers if match[1].lower() == "reviewer" else self.submissions)
            index = int(match[2])
            plain = index >= len(labels) or labels[index] == match[2]
            return match[0] if plain else f"{match[1]} {labels[index]!r}"

        return re.sub(r"\b(reviewer|submission) (\d+)\b", with_id, sentence, flags=re.IGNORECASE)

    @contextmanager
    def in_errors(self) -> Iterator[None]:
        """Put ids into the library's errors."""
        try:
            yield
        except SpassignError as error:
            error.args = (self.spell(str(error)),)
            raise


def refuse_repeats(keys: Iterable[Any], cells: Iterable[Cell], what: str) -> None:
    lines: dict[Any, int] = {}
    for key, cell in zip(keys, cells, strict=True):
        if lines.setdefault(key, cell.line) != cell.line:
            raise cell.fault(f"this repeats the {what} of line {lines[key]}. Keep one.")
