"""The arguments of `assign` and `compare`, checked once."""

import zlib
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.random import Generator
from scipy import sparse

from spassign.arrays import Bools, Floats, Sparse
from spassign.errors import InvalidInput
from spassign.inputs import as_authorship, as_counts, as_flags, as_integer, as_mask, as_numbers
from spassign.matching.loads import Workload
from spassign.similarity import Similarity, as_similarity

OBJECTIVES = ("total", "maxmin")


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

    @property
    def forbidden(self) -> Sparse:
        return self.authorship + self.conflicts

    @property
    def load(self) -> int:
        """The largest load of any submission."""
        return int(self.workload.demand.max())

    @property
    def has_options(self) -> bool:
        given = self.balance is not None or self.avoid is not None
        return given or not self.mutual or self.objective == "maxmin"

    def rng(self, purpose: str) -> Generator:
        """Each step has its own stream, so its result does not depend on what ran before it."""
        return np.random.default_rng([zlib.crc32(purpose.encode()), self.seed])

    def without_left_out(self) -> "Problem":
        """Those who are left out review nothing, so they no longer tie submissions together."""
        staying = sparse.diags_array(~self.left_out, dtype=bool)
        return replace(
            self,
            authorship=sparse.csr_array(staying @ self.authorship),
            workload=replace(self.workload, cap=self.workload.cap * ~self.left_out),
            left_out=np.zeros_like(self.left_out),
        )


def read_problem(
    similarity: Any,
    *,
    load: Any = 3,
    authorship: Any = None,
    conflicts: Any = None,
    max_load: Any = None,
    seed: Any = 0,
    reserves: Any = None,
    max_authored: Any = None,
    min_subsets: Any = 2,
    balance: Any = None,
    mutual: Any = True,
    avoid: Any = None,
    objective: Any = "total",
) -> Problem:
    scores = as_similarity(similarity)
    shape = scores.shape
    wrote = as_authorship(authorship, shape)
    written = wrote.sum(axis=1)
    if not isinstance(objective, str) or objective not in OBJECTIVES:
        raise InvalidInput(f'objective must be "total" or "maxmin", not {objective!r}.')
    if not isinstance(mutual, bool | np.bool_):
        raise InvalidInput(f"mutual must be True or False, not {mutual!r}.")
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
        mutual=bool(mutual),
        avoid=None if avoid is None else as_mask(avoid, shape, "avoid"),
        objective=objective,
    )


def _workload(
    load: Any, max_load: Any, reserves: Any, authors: Bools, submissions: int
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


def _grades(balance: Any, submissions: int) -> Floats:
    grades = as_numbers(balance, "balance")
    if grades.shape != (submissions,) or np.isinf(grades).any():
        raise InvalidInput(
            f"balance must be one finite grade for each submission ({submissions}), "
            "with NaN where there is none."
        )
    return grades
