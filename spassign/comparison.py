"""What each method and number of subsets would keep, on one class."""

from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np

from spassign.assignment import Assignment, finish
from spassign.errors import Infeasible, InvalidInput
from spassign.planner import Planner
from spassign.problem import read_problem
from spassign.progress import Listener, Progress

MOST_SUBSETS = 7  # Rows for annealing stop here, or as soon as it loses nothing.


@dataclass(frozen=True)
class Candidate:
    """What `assign` gives with this method and subset count."""

    method: str
    subset_count: int
    smallest_subset: int  # In submissions.
    kept: float
    worst: float


@dataclass(frozen=True)
class Comparison:
    """`rows` are in order of subset count and then best first. `recommended` is one of them."""

    rows: tuple[Candidate, ...]
    recommended: Candidate


def compare(similarity: Any, *, progress: Listener | None = None, **keywords: Any) -> Comparison:
    """Try every method on one class, sharing one optimum.

    It takes the keywords of `assign` but for `method` and `subsets`, and recommends what "auto"
    gives with the same ones. Methods that do not apply or are infeasible are left out. It raises
    what `assign` raises with "auto".
    """
    if chosen_here := sorted(keywords.keys() & {"method", "subsets"}):
        raise InvalidInput(
            f"compare tries every method and subset count, so leave out {chosen_here[0]}."
        )
    whole = Progress.to(progress)
    planner = Planner(read_problem(similarity, **keywords), whole.part(0, 0.15, "optimum"))
    chosen = planner.auto(whole.part(0.15, 0.3))
    recommended = _candidate(finish(planner, "anneal", chosen, whole.part(0.3, 0.35, "options")))

    groups = planner.groups
    counts = range(2, min(MOST_SUBSETS, 2 * planner.problem.load + 1, len(groups)) + 1)
    methods = ("random", "cycle" if groups.one_to_one else "components", "coloring", "multi")
    trials = [(method, 2) for method in methods]
    trials += [("anneal", count) for count in counts if count != recommended.subset_count]
    rows = [recommended]
    steps = np.linspace(0.35, 1, len(trials) + 1).tolist()
    for (method, count), start, end in zip(trials, steps, steps[1:], strict=False):
        if not _outdone(method, count, rows):
            step = whole.part(start, end)
            with suppress(Infeasible):
                solution = planner.solve(method, count, step.part(0, 0.7))
                result = finish(planner, method, solution, step.part(0.7, 1, "options"))
                rows.append(_candidate(result))
    whole.part(1, 1, "matching").report(1)
    return Comparison(tuple(sorted(rows, key=lambda r: (r.subset_count, -r.kept))), recommended)


def _outdone(method: str, count: int, rows: list[Candidate]) -> bool:
    """Whether annealing already keeps everything with fewer subsets."""
    return any(row.method == method and row.subset_count < count and row.kept == 1 for row in rows)


def _candidate(result: Assignment) -> Candidate:
    smallest = int(np.bincount(result.submission_subset).min())
    return Candidate(result.method, result.subset_count, smallest, result.kept, result.worst)
