"""The two ways in which a file can be wrong: as a whole, or in one of its rows."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal

from django.utils.translation import gettext as _

from peergrade.formats import limits


class FormatError(ValueError):
    """A file cannot be used at all. Its text is a sentence for the user."""


@dataclass(frozen=True, slots=True)
class Problem:
    """A fault in a file, with its row as a spreadsheet numbers it, if it has one.

    An error stops an import and a warning does not.
    """

    row: int | None
    message: str
    severity: Literal["error", "warning"] = "error"


@dataclass(frozen=True, kw_only=True)
class Checked:
    """A base for readers' results, which carry the problems found beside what could be read."""

    problems: tuple[Problem, ...] = ()

    @property
    def errors(self) -> tuple[Problem, ...]:
        return tuple(problem for problem in self.problems if problem.severity == "error")

    @property
    def warnings(self) -> tuple[Problem, ...]:
        return tuple(problem for problem in self.problems if problem.severity == "warning")


class Report:
    """Collects problems while a file is read."""

    def __init__(self, problems: Iterable[Problem] = ()) -> None:
        self._problems = list(problems)
        self._counts: Counter[str] = Counter()

    def error(self, row: int | None, message: str, **values: object) -> None:
        self._add(Problem(row, message % values))

    def warn(self, row: int | None, message: str, **values: object) -> None:
        self._add(Problem(row, message % values, "warning"))

    def extend(self, problems: Iterable[Problem]) -> None:
        for problem in problems:
            self._add(problem)

    def refuse(self, row: int | None, why: FormatError | str) -> None:
        """Add an error whose message is already complete."""
        self._add(Problem(row, str(why)))

    def by_row(self) -> tuple[Problem, ...]:
        return tuple(sorted(self._problems, key=lambda problem: problem.row or 0))

    def _add(self, problem: Problem) -> None:
        self._counts[problem.severity] += 1
        if self._counts[problem.severity] <= limits.PROBLEMS:
            self._problems.append(problem)
        elif self._counts[problem.severity] == limits.PROBLEMS + 1:
            rest = _("There are more problems than are listed here.")
            self._problems.append(Problem(None, rest, problem.severity))


def too_large(limit: int) -> FormatError:
    return FormatError(_("The file is larger than %(limit)d MB.") % {"limit": limit // limits.MB})
