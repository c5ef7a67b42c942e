"""The experiments of Dhull, Jecmen, Kothari and Shah: python -m benchmarks.paper FOLDER

The folder holds papers.csv (with a decision column), one_to_one.npz (similarity, rating, and
paper: the row in papers.csv) and coauthored.npz (similarity, authorship, rating).
"""

import argparse
import csv
from collections.abc import Iterable
from itertools import combinations
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from numpy.typing import NDArray
from scipy.stats import ks_2samp

from spassign.arrays import Floats
from spassign.assignment import Assignment, assign

LOADS = (1, 2, 3)
METHODS: dict[str, dict[str, Any]] = {
    "Random": {"method": "random"},
    "Coloring": {"method": "coloring"},
    "Cycle-breaking": {"method": "cycle"},
    "Anneal, 2 subsets": {"method": "anneal"},
    "Anneal, 3 subsets": {"method": "anneal", "subsets": 3},
    "Multi, 2k+1 subsets": {"method": "multi"},
}
COAUTHORED: dict[str, dict[str, Any]] = {
    "Random": {"method": "random"},
    "Components": {"method": "components"},
    "Components, without authors of more than 3": {"method": "components", "max_authored": 3},
    "Anneal": {"method": "anneal"},
}


def table(title: str, header: Iterable[str], rows: Iterable[Iterable[object]]) -> None:
    names = list(header)
    print(f"\n{title}\n")
    for row in (names, ["---"] * len(names), *rows):
        print("|", " | ".join(map(str, row)), "|")


def run(similarity: Floats, trials: int, **keywords: Any) -> tuple[Assignment, float]:
    """The result with seed 0, and the loss, which for the random method is a mean of many."""
    seeds = range(trials if keywords["method"] == "random" else 1)
    results = [assign(similarity, seed=seed, **keywords) for seed in seeds]
    return results[0], float(np.mean([1 - result.kept for result in results]))


def furthest_apart(result: Assignment, ratings: Floats) -> str:
    """The Kolmogorov-Smirnov test on the two subsets whose ratings differ most."""
    samples = [ratings[result.submission_subset == t] for t in range(result.subset_count)]
    test = max((ks_2samp(a, b) for a, b in combinations(samples, 2)), key=lambda t: t.statistic)
    return f"{test.statistic:.3f} (p = {test.pvalue:.2f})"


def decision_counts(result: Assignment, decisions: NDArray[np.str_]) -> list[str]:
    return [
        " / ".join(map(str, np.bincount(result.submission_subset, decisions == kind).astype(int)))
        for kind in np.unique(decisions)
    ]


def one_to_one(folder: Path, decisions: NDArray[np.str_], trials: int) -> dict[str, list[float]]:
    data = np.load(folder / "one_to_one.npz")
    similarity, decisions = data["similarity"], decisions[data["paper"]]
    runs = {
        name: [run(similarity, trials, load=load, **keywords) for load in LOADS]
        for name, keywords in METHODS.items()
    }
    header = ["Method", *(f"k = {load}" for load in LOADS)]
    losses = {name: [lost for _, lost in found] for name, found in runs.items()}
    table("Similarity lost", header, ([n, *(f"{x:.2%}" for x in row)] for n, row in losses.items()))
    table(
        "Kolmogorov-Smirnov distance between the subsets' ratings",
        header,
        ([n, *(furthest_apart(r, data["rating"]) for r, _ in found)] for n, found in runs.items()),
    )
    table(
        "Decisions in each subset",
        ["Method", "k", *np.unique(decisions)],
        (
            [name, load, *decision_counts(result, decisions)]
            for name, found in runs.items()
            for load, (result, _) in zip(LOADS, found, strict=True)
        ),
    )
    return losses


def coauthored(folder: Path, decisions: NDArray[np.str_], trials: int) -> None:
    data = np.load(folder / "coauthored.npz")
    similarity, authorship, rows = data["similarity"], data["authorship"], []
    for name, keywords in COAUTHORED.items():
        result, lost = run(similarity, trials, authorship=authorship, max_load=6, **keywords)
        sizes = " / ".join(map(str, np.bincount(result.submission_subset)))
        distance = furthest_apart(result, data["rating"])
        rows.append([name, f"{lost:.1%}", sizes, distance, *decision_counts(result, decisions)])
    header = ["Method", "Lost", "Papers", "Distance", *np.unique(decisions)]
    table("With co-authors, at load 3 and at most 6 each", header, rows)


def draw(losses: dict[str, list[float]], path: Path) -> None:
    figure = Figure(figsize=(8, 4.2), layout="constrained")
    panels = figure.subplots(1, len(LOADS), sharex=True, sharey=True)
    colors = ["#1f6f8b" if name.startswith("Anneal") else "#9aa5ad" for name in losses]
    for panel, load, lost in zip(panels, LOADS, np.array(list(losses.values())).T, strict=True):
        bars = panel.barh(list(losses), 100 * lost, color=colors)
        panel.bar_label(bars, fmt="%.2f", padding=3)
        panel.set(title=f"Load {load}", xticks=[], xlim=(0, 130 * np.max(list(losses.values()))))
        panel.spines[["top", "right", "bottom"]].set_visible(False)
        panel.tick_params(left=False)
    panels[0].invert_yaxis()
    figure.suptitle("Expertise lost on ICLR 2018, % of the optimum")
    figure.supxlabel("Grey: the paper's algorithms. Blue: annealing.", fontsize="medium")
    figure.savefig(path, dpi=110)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--trials", type=int, default=100, help="random partitions to average")
    parser.add_argument("--chart", type=Path, help="where to save the chart of losses")
    arguments = parser.parse_args()
    with (arguments.folder / "papers.csv").open(encoding="utf-8", newline="") as file:
        decisions = np.array([row["decision"] for row in csv.DictReader(file)])
    losses = one_to_one(arguments.folder, decisions, arguments.trials)
    coauthored(arguments.folder, decisions, arguments.trials)
    if arguments.chart:
        draw(losses, arguments.chart)


if __name__ == "__main__":
    main()
