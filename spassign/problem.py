"""The arguments of `assign` and `compare`, checked once."""

import zlib
from dataclasses import dataclass, replace
from functools import cached_property
from numbers import Real

import numpy as np
from numpy.random import Generator
from numpy.typing import ArrayLike
from scipy import sparse

from spassign.arrays import Bools, Floats, MatrixLike, Shape, Sparse
from spassign.errors import InvalidInput
from spassign.inputs import as_authorship, as_counts, as_flags, as_integer, as_mask, as_numbers
from spassign.matching.loads import Workload
from spassign.matching.rules import Rules
from spassign.matching.sections import NO_SECTION, Sections
from spassign.similarity import Similarity, SimilarityLike, as_similarity

OBJECTIVES = ("total", "maxmin")
FINEST_CAP = 100  # A cap is rounded down to a fraction with no larger a denominator.


@dataclass(frozen=True)
class Problem:
    similarity: Similarity
    authorship: Sparse
    conflicts: Sparse
    workload: Workload
    left_out: Bools
    seed: int
    min_subsets: int
    balance: Floats | None
    mutual: bool
    avoid: Sparse | None
    objective: str
    max_chance: float | None
    loosen: bool
    sections: Sections | None

    @cached_property
    def rules(self) -> Rules:
        """Who may review what, before any partition."""
        return Rules.unpartitioned(self.authorship + self.conflicts, self.sections)

    @property
    def load(self) -> int:
        """The largest load of any submission."""
        return int(self.workload.demand.max())

    @property
    def has_options(self) -> bool:
        given = any(option is not None for option in (self.balance, self.avoid, self.max_chance))
        return given or not self.mutual or self.objective == "maxmin"

    def rng(self, purpose: str) -> Generator:
        """Each step has its own stream, so its result does not depend on what ran before it."""
        return np.random.default_rng([zlib.crc32(purpose.encode()), self.seed])

    def without_left_out(self) -> "Problem":
        """Those who are left out review nothing, so they no longer tie submissions together."""
        if not self.left_out.any():
            return self
        staying = sparse.diags_array(~self.left_out, dtype=bool)
        return replace(
            self,
            authorship=sparse.csr_array(staying @ self.authorship),
            workload=replace(self.workload, cap=self.workload.cap * ~self.left_out),
            left_out=np.zeros_like(self.left_out),
        )


def read_problem(
    similarity: SimilarityLike,
    *,
    load: ArrayLike,
    authorship: MatrixLike | None,
    conflicts: MatrixLike | None,
    max_load: ArrayLike | None,
    seed: int,
    reserves: ArrayLike | None,
    max_authored: int | None,
    min_subsets: int,
    balance: ArrayLike | None,
    mutual: bool,
    avoid: MatrixLike | None,
    objective: str,
    max_chance: float | None,
    loosen: bool,
    sections: tuple[ArrayLike, ArrayLike] | None,
    within_sections: bool,
) -> Problem:
    scores = as_similarity(similarity)
    shape = scores.shape
    wrote = as_authorship(authorship, shape)
    written = wrote.sum(axis=1)
    if not isinstance(objective, str) or objective not in OBJECTIVES:
        raise InvalidInput(f'objective must be "total" or "maxmin", not {objective!r}.')
    if objective == "maxmin" and max_chance is not None:
        raise InvalidInput(
            'objective="maxmin" swaps pairs by similarity, which would let people choose their '
            "reviewers again. Leave out either it or max_chance."
        )
    most = shape[1] if max_authored is None else as_integer(max_authored, "max_authored")
    return Problem(
        similarity=scores,
        authorship=wrote,
        conflicts=as_mask(conflicts, shape, "conflicts"),
        workload=_workload(load, max_load, reserves, written > 0, shape[1]),
        left_out=written > most,
        seed=as_integer(seed, "seed"),
        min_subsets=as_integer(min_subsets, "min_subsets", least=2),
        balance=None if balance is None else _grades(balance, shape[1]),
        mutual=_switch(mutual, "mutual"),
        avoid=None if avoid is None else as_mask(avoid, shape, "avoid"),
        objective=objective,
        max_chance=None if max_chance is None else _chance(max_chance),
        loosen=_switch(loosen, "loosen"),
        sections=as_sections(sections, within_sections, shape),
    )


def _switch(value: object, name: str) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise InvalidInput(f"{name} must be True or False, not {value!r}.")
    return bool(value)


def _chance(value: object) -> float:
    if (
        isinstance(value, Real)
        and not isinstance(value, bool)
        and 1 / FINEST_CAP <= float(value) <= 1
    ):
        return float(value)
    raise InvalidInput(
        f"max_chance must be a probability from {1 / FINEST_CAP} to 1, or None, not {value!r}."
    )


def as_sections(value: object, within: object, shape: Shape) -> Sections | None:
    """Check the keywords `sections` and `within_sections`."""
    within = _switch(within, "within_sections")
    if value is None:
        return None
    if not isinstance(value, tuple | list) or len(value) != 2:
        raise InvalidInput(
            "sections must be two lists: the section of each reviewer, and of each submission."
        )
    people = as_counts(value[0], shape[0], "sections[0]", "reviewer", least=NO_SECTION)
    works = as_counts(value[1], shape[1], "sections[1]", "submission", least=NO_SECTION)
    return Sections(people, works, within)


def _workload(
    load: ArrayLike,
    max_load: ArrayLike | None,
    reserves: ArrayLike | None,
    authors: Bools,
    submissions: int,
) -> Workload:
    staff = as_flags(reserves, len(authors), "reserves", "reviewer")
    both = np.flatnonzero(staff & authors)
    if len(both):
        raise InvalidInput(
            f"Reviewer {both[0]} is a reserve but wrote a submission. Reserves may review "
            "anywhere, so they must have written nothing.",
            reviewers=both,
        )
    demand = as_counts(load, submissions, "load", "submission")
    if not demand.any():
        raise InvalidInput("load must be at least 1.")
    cap = as_counts(
        submissions if max_load is None else max_load, len(staff), "max_load", "reviewer"
    )
    return Workload(demand, cap, staff, spread=max_load is None)


def _grades(balance: ArrayLike, submissions: int) -> Floats:
    grades = as_numbers(balance, "balance")
    if grades.shape != (submissions,) or np.isinf(grades).any():
        raise InvalidInput(
            f"balance must be one finite grade for each submission ({submissions}), "
            "with NaN where there is none."
        )
    return grades
