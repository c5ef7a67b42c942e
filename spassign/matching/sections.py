"""The rule that people review only inside their section, or only outside it."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from spassign.arrays import Bools, Ints

NO_SECTION = -1  # The rule does not bind a reviewer or submission that is in no section.


@dataclass(frozen=True)
class Sections:
    of_reviewer: Ints
    of_submission: Ints
    within: bool

    def allow(self, first: Ints | int, second: Ints) -> Bools:
        """Whether members of these sections may be paired, whichever of them is the reviewer."""
        exempt = (first == NO_SECTION) | (second == NO_SECTION)
        allowed: Bools = exempt | ((first == second) == self.within)
        return allowed

    def split(self, rows: Ints, columns: Ints, by_submission: bool) -> Iterator[tuple[Ints, Ints]]:
        """A block's rows in each section, with the columns that they may be paired with, if any."""
        own, other = (self.of_reviewer, self.of_submission)[:: -1 if by_submission else 1]
        own, other = own[rows], other[columns]
        for section in np.unique(own):
            if (allowed := self.allow(section, other)).any():
                yield rows[own == section], columns[allowed]
