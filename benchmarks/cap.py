"""Similarity lost to a cap on each pair's chance: python -m benchmarks.cap

With PEERGRADE_DATASETS set, it adds ICLR 2018.
"""

import os
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks import generated
from spassign.arrays import Floats
from spassign.assignment import assign

SEEDS = 10
CAPS: dict[str, dict[str, Any]] = {
    "Cap 1/2": {"max_chance": 1 / 2},
    "Cap 1/3": {"max_chance": 1 / 3},
    "Cap 1/4": {"max_chance": 1 / 4},
    "Cap 1/4, no mutual reviews": {"max_chance": 1 / 4, "mutual": False},
}


def losses(name: str, classes: list[Floats]) -> None:
    """Print a row of the table. Each class is assigned once in each way, with a seed of its own."""
    cells = []
    for keywords in CAPS.values():
        results = [assign(c, method="many", seed=s, **keywords) for s, c in enumerate(classes)]
        lost = [1 - result.kept for result in results]
        cells.append(f"{np.mean(lost):.1%} ({max(lost):.1%})")
    at_random = np.mean([1 - result.random_total / result.optimum for result in results])
    print("|", name, "|", " | ".join(cells), f"| {at_random:.0%} |", flush=True)


def main() -> None:
    print(f"Share of the optimum lost at load 3: the mean of {SEEDS} seeds, and the worst.\n")
    print("| Input, students |", " | ".join(CAPS), "| A random assignment |")
    print("|---" * (len(CAPS) + 2) + "|")
    if datasets := os.environ.get("PEERGRADE_DATASETS"):
        iclr = np.load(Path(datasets) / "iclr2018" / "one_to_one.npz")["similarity"]
        losses("ICLR 2018, 912", [iclr] * SEEDS)
    for students in (30, 60, 300):
        streams = map(np.random.default_rng, range(SEEDS))
        losses(f"Topic scores, {students}", [generated.topic_scores(students, r) for r in streams])


if __name__ == "__main__":
    main()
