"""Expertise lost by each method on generated data: python -m benchmarks.quality

With PEERGRADE_DATASETS set, it adds ICLR 2018 and the price of each option there.
"""

import os
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks import generated
from spassign.assignment import assign

SEEDS = 5
STUDENTS = (100, 900)
METHODS: dict[str, dict[str, Any]] = {
    **{method: {"method": method} for method in ("random", "coloring", "cycle")},
    **{f"anneal, {count}": {"method": "anneal", "subsets": count} for count in (2, 3, 4)},
}
KINDS = {
    "Topic scores": generated.topic_scores,
    "Sparse bids": generated.sparse_bids,
    "Heavy ties": generated.heavy_ties,
}


def losses(name: str, similarity: Any) -> None:
    cells = []
    for keywords in METHODS.values():
        lost = [1 - assign(similarity, seed=seed, **keywords).kept for seed in range(SEEDS)]
        cells.append(f"{np.mean(lost):.3%} ({max(lost):.3%})")
    print("|", name, "|", " | ".join(cells), "|", flush=True)


def option_prices(folder: Path) -> None:
    data = np.load(folder / "one_to_one.npz")
    similarity, plain = data["similarity"], assign(data["similarity"])
    last_time = np.zeros(similarity.shape, dtype=bool)
    last_time[tuple(plain.pairs.T)] = True
    options: dict[str, dict[str, Any]] = {
        "none": {},
        "balance, on mean ratings": {"balance": data["rating"]},
        "no mutual reviews": {"mutual": False},
        "avoid every pair of the plain assignment": {"avoid": last_time},
        "maxmin": {"objective": "maxmin"},
    }
    print(f"\nICLR 2018 with auto, which takes {plain.subset_count} subsets.\n")
    print(
        "| Option | Price | Worst served | Gap between subsets' mean ratings |\n|---|---|---|---|"
    )
    for name, keywords in options.items():
        result = assign(similarity, **keywords)
        subsets = result.submission_subset
        gap = np.ptp(np.bincount(subsets, data["rating"]) / np.bincount(subsets))
        price = sum(result.prices.values()) / result.optimum
        print(f"| {name} | {price:.2%} | {result.worst:.3f} | {gap:.3f} |")


def main() -> None:
    print(f"Share of the optimum lost at load 3: the mean of {SEEDS} seeds, and the worst.\n")
    print("| Input |", " | ".join(METHODS), "|\n" + "|---" * (len(METHODS) + 1) + "|")
    for name, make in KINDS.items():
        for students in STUDENTS:
            losses(f"{name}, {students}", make(students, np.random.default_rng(0)))
    if datasets := os.environ.get("PEERGRADE_DATASETS"):
        folder = Path(datasets) / "iclr2018"
        losses("ICLR 2018, 912", np.load(folder / "one_to_one.npz")["similarity"])
        option_prices(folder)


if __name__ == "__main__":
    main()
