"""The two ways in which a file can be wrong: as a whole, or in one of its rows."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal


class FormatError(ValueError):
    """A file cannot be used at all. Its text is a sentence for the user."""


@dataclass(frozen=True, slots=True)
class Problem:
    """An error stops an import and a warning does not. Rows count as a spreadsheet shows them."""

    row: int | None
    message: str
    severity: Literal["error", "warning"] = "error"


@dataclass(frozen=True, kw_only=True)
class Checked:
    """What a reader found wrong, beside whatever it could read."""

    problems: tuple[Problem, ...] = ()

    @property
    def errors(self) -> tuple[Problem, ...]:
        return tuple(problem for problem in self.problems if problem.severity == "error")

    @property
    def warnings(self) -> tuple[Problem, ...]:
        return tuple(problem for problem in self.problems if problem.severity == "warning")


def by_row(problems: Iterable[Problem]) -> tuple[Problem, ...]:
    return tuple(sorted(problems, key=lambda problem: problem.row or 0))
