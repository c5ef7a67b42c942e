"""What each method and number of subsets would keep, on one class."""

from contextlib import suppress
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from spassign.arrays import MatrixLike
from spassign.errors import Infeasible, InvalidInput
from spassign.planner import Planner
from spassign.problem import read_problem
from spassign.progress import Listener, Progress
from spassign.result import describe
from spassign.similarity import SimilarityLike

MOST_SUBSETS = 7  # Rows for annealing stop here, or as soon as it loses nothing.


@dataclass(frozen=True)
class Candidate:
    """What `assign` gives with one method and subset count.

    Attributes
    ----------
    method, subset_count, kept, worst, max_chance, mutual
        As in `Assignment`.
    smallest_subset : int
        The fewest submissions in a subset.
    """

    method: str
    subset_count: int
    smallest_subset: int
    kept: float
    worst: float
    max_chance: float | None = None
    mutual: bool = True


@dataclass(frozen=True)
class Comparison:
    """The result of `compare`.

    Attributes
    ----------
    rows : tuple of Candidate
        In order of subset count, and then best first.
    recommended : Candidate
        The row that "auto" picks, or the row for "many" if there is one and "auto" is infeasible.
    """

    rows: tuple[Candidate, ...]
    recommended: Candidate


def compare(
    similarity: SimilarityLike,
    *,
    load: ArrayLike = 3,
    authorship: MatrixLike | None = None,
    conflicts: MatrixLike | None = None,
    max_load: ArrayLike | None = None,
    seed: int = 0,
    reserves: ArrayLike | None = None,
    max_authored: int | None = None,
    min_subsets: int = 2,
    balance: ArrayLike | None = None,
    mutual: bool = True,
    avoid: MatrixLike | None = None,
    objective: str = "total",
    max_chance: float | None = None,
    loosen: bool = False,
    sections: tuple[ArrayLike, ArrayLike] | None = None,
    within_sections: bool = True,
    many: bool = False,
    progress: Listener | None = None,
    method: None = None,
    subsets: None = None,
) -> Comparison:
    """Try every method on one class, sharing one optimum.

    Parameters
    ----------
    similarity, load, authorship, conflicts, max_load, seed, reserves, max_authored, min_subsets
        As in `assign`.
    balance, mutual, avoid, objective, max_chance, loosen, sections, within_sections, progress
        As in `assign`.
    many : bool, optional
        Add a row for the method "many", unless `balance` is given.
    method, subsets : None
        These are what is compared, so a value for either is refused.

    Returns
    -------
    Comparison
        A row for each method that applies and is feasible, with what `assign` gives for it.

    Raises
    ------
    InvalidInput
        If an argument has the wrong shape, type or value.
    Infeasible
        If "auto" is infeasible, and there is no row for "many".

    Notes
    -----
    Under `max_chance` each row is one draw, so small differences between rows are luck.

    Examples
    --------
    >>> import numpy as np, spassign
    >>> similarity = np.random.default_rng(0).random((20, 20))
    >>> comparison = spassign.compare(similarity, load=2, many=True)
    >>> comparison.recommended.method, comparison.recommended.subset_count
    ('anneal', 2)
    >>> last = comparison.rows[-1]
    >>> last.method, last.subset_count, last.kept
    ('many', 20, 1.0)
    """
    if method is not None or subsets is not None:
        given = "subsets" if method is None else "method"
        raise InvalidInput(f"compare tries every method and subset count, so leave out {given}.")
    problem = read_problem(
        similarity,
        load=load,
        authorship=authorship,
        conflicts=conflicts,
        max_load=max_load,
        seed=seed,
        reserves=reserves,
        max_authored=max_authored,
        min_subsets=min_subsets,
        balance=balance,
        mutual=mutual,
        avoid=avoid,
        objective=objective,
        max_chance=max_chance,
        loosen=loosen,
        sections=sections,
        within_sections=within_sections,
    )
    whole = Progress.to(progress)
    planner = Planner(problem, whole.part(0, 0.15, "optimum"))
    rows = []
    if many and balance is None:
        with suppress(Infeasible):
            rows.append(_candidate(planner, "many", None, whole.part(0.15, 0.2)))
    try:
        rows.append(_candidate(planner, "anneal", None, whole.part(0.2, 0.35)))
    except Infeasible:
        if not rows:
            raise
    recommended = rows[-1]
    _add_others(planner, rows, whole.part(0.35, 1))
    whole.part(1, 1, "matching").report(1)
    return Comparison(tuple(sorted(rows, key=lambda r: (r.subset_count, -r.kept))), recommended)


def _add_others(planner: Planner, rows: list[Candidate], progress: Progress) -> None:
    """Add a row for each method that has none yet, and for each number of subsets worth trying."""
    groups, done = planner.groups, {(row.method, row.subset_count) for row in rows}
    counts = range(2, min(MOST_SUBSETS, 2 * planner.problem.load + 1, len(groups)) + 1)
    methods = ("random", "cycle" if groups.one_to_one else "components", "coloring", "multi")
    trials = [(method, 2) for method in methods]
    trials += [("anneal", count) for count in counts if ("anneal", count) not in done]
    for done_so_far, (method, count) in enumerate(trials):
        if not _outdone(method, count, rows):
            step = progress.part(done_so_far / len(trials), (done_so_far + 1) / len(trials))
            with suppress(Infeasible):
                rows.append(_candidate(planner, method, count, step))


def _outdone(method: str, count: int, rows: list[Candidate]) -> bool:
    """Whether annealing already keeps everything with fewer subsets."""
    return any(row.method == method and row.subset_count < count and row.kept == 1 for row in rows)


def _candidate(planner: Planner, method: str, count: int | None, progress: Progress) -> Candidate:
    result = describe(planner, method, planner.finished(method, count, progress))
    return Candidate(
        method=result.method,
        subset_count=result.subset_count,
        smallest_subset=int(np.bincount(result.submission_subset).min()),
        kept=result.kept,
        worst=result.worst,
        max_chance=result.max_chance,
        mutual=result.mutual,
    )
