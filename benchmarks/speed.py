"""The whole of `assign` beside one dense flow: python -m benchmarks.speed [--students N]"""

import argparse
import time
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from ortools.graph.python.min_cost_flow import SimpleMinCostFlow
from scipy import sparse

from benchmarks import generated
from spassign.arrays import Bools, Floats
from spassign.assignment import assign

LOAD = 3
REPEATS = 3
WAYS: dict[str, dict[str, Any]] = {
    "many": {"method": "many"},
    "many, capped": {"method": "many", "max_chance": 0.25, "mutual": False, "loosen": True},
    "multi": {"method": "multi"},
    "auto": {"method": "auto"},
}


def dense_optimum(similarity: Floats, allowed: Bools) -> float:
    """The usual way: an arc for every allowed pair, handed to OR-Tools as whole arrays."""
    students = len(similarity)
    reviewers, submissions = np.nonzero(allowed)
    gains = similarity[allowed]
    solver = SimpleMinCostFlow()
    arcs = solver.add_arcs_with_capacity_and_unit_cost(
        reviewers, submissions + students, np.ones_like(reviewers), -(gains * 1e6).astype(np.int64)
    )
    solver.set_nodes_supplies(np.arange(2 * students), np.repeat([LOAD, -LOAD], students))
    if solver.solve() != solver.OPTIMAL:
        raise RuntimeError("The dense flow found no assignment.")
    return float(gains @ solver.flows(arcs))


def timed(work: Callable[[], Any], repeats: int) -> tuple[Any, Floats]:
    """The result, and the median processor and wall seconds."""
    times = []
    for _ in range(repeats):
        start = np.array([time.process_time(), time.perf_counter()])
        result = work()
        times.append([time.process_time(), time.perf_counter()] - start)
    return result, np.median(times, axis=0)


def race(name: str, similarity: Any, conflicts: Bools | None = None, repeats: int = 1) -> None:
    matrix = similarity.toarray() if sparse.issparse(similarity) else similarity
    allowed = ~np.eye(len(matrix), dtype=bool)
    if conflicts is not None:
        allowed &= ~conflicts
    optimum, dense = timed(partial(dense_optimum, matrix, allowed), repeats)
    cells = [name, f"{dense[0]:.1f} s ({dense[1]:.1f} s)"]
    for keywords in WAYS.values():
        work = partial(assign, similarity, load=LOAD, conflicts=conflicts, **keywords)
        result, ours = timed(work, REPEATS)
        if not np.isclose(result.optimum, optimum, rtol=1e-5):
            raise RuntimeError(f"{name}: the optimum is {optimum}, not {result.optimum}.")
        ratio = dense / ours
        cells += [f"{ours[0]:.2f} s ({ours[1]:.2f} s)", f"{ratio[0]:.1f} ({ratio[1]:.1f})"]
    print("|", " | ".join(cells), "|", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--students", type=int, default=3000)
    parser.add_argument("--hard", action="store_true", help="go on to the hard inputs")
    arguments = parser.parse_args()
    students, rng = arguments.students, np.random.default_rng(0)
    print("Processor time, with wall time in brackets.\n")
    print("| Input | One dense flow |", *(f"{way} | Times faster |" for way in WAYS))
    print("|---" * (2 + 2 * len(WAYS)) + "|")
    topics = generated.topic_scores(students, rng)
    race("Topic scores", topics, repeats=REPEATS)
    if arguments.hard:
        race("Sparse bids", generated.sparse_bids(students, rng))
        race("Heavy ties", generated.heavy_ties(students, rng))
        race("All equal", np.ones((students, students)))
        race("Ten experts top every column", generated.few_experts(students, rng))
        race("Half of all pairs in conflict", topics, rng.random(topics.shape) < 0.5)
        race("One topic", generated.one_topic(students, rng))


if __name__ == "__main__":
    main()
