"""How well, and how fast, text predicts expertise.

PEERGRADE_DATASETS=... python -m benchmarks.expertise
"""

import csv
import os
import resource
import time
from collections import defaultdict
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from spassign.text import text_similarity


def _rows(path: Path) -> list[dict[str, str]]:
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def misordering(folder: Path) -> NDArray[np.float64]:
    """For each researcher, the weight of their paper pairs put in the wrong order, and of all."""
    papers = {r["paper"]: f"{r['title']}\n{r['abstract']}" for r in _rows(folder / "papers.csv")}
    profiles: dict[str, list[str]] = defaultdict(list)
    ratings: dict[str, dict[str, float]] = defaultdict(dict)
    for row in _rows(folder / "profiles.csv"):
        profiles[row["reviewer"]].append(papers[row["paper"]])
    for row in _rows(folder / "expertise.csv"):
        ratings[row["reviewer"]][row["paper"]] = float(row["expertise"])

    rated = sorted({paper for own in ratings.values() for paper in own})
    scores = text_similarity([profiles[who] for who in ratings], [papers[p] for p in rated])
    weights = []
    for predicted, own in zip(scores.toarray(), ratings.values(), strict=True):
        guess, truth = predicted[[rated.index(p) for p in own]], np.array(list(own.values()))
        gap, guessed_gap = truth[:, None] - truth, guess[:, None] - guess
        wrong = (gap * guessed_gap < 0) + (guessed_gap == 0) / 2
        weights.append([(abs(gap) * wrong).sum(), abs(gap).sum()])
    return np.array(weights)


def loss(weights: NDArray[np.float64]) -> float:
    return float(weights[:, 0].sum() / weights[:, 1].sum())


def essays(number: int, length: int = 1000, vocabulary: int = 50_000) -> list[str]:
    """Generated words with the frequencies of natural language (Zipf's law)."""
    random = np.random.default_rng(0)
    letters = random.choice(list("abcdefghijklmnopqrstuvwxyz"), (vocabulary, 6))
    words = np.array(["".join(word) for word in letters], dtype=object)
    share = np.cumsum(1 / np.arange(1, vocabulary + 1))
    draws = (np.searchsorted(share, random.random(length) * share[-1]) for _ in range(number))
    return [" ".join(words[draw]) for draw in draws]


def main() -> None:
    weights = misordering(Path(os.environ["PEERGRADE_DATASETS"]) / "expertise")
    random = np.random.default_rng(0)
    resampled = [loss(random.choice(weights, len(weights))) for _ in range(2000)]
    low, high = np.quantile(resampled, [0.025, 0.975])
    print(f"loss {loss(weights):.3f}, 95% interval over researchers {low:.3f} to {high:.3f}")

    for people in (1_000, 10_000):
        texts = essays(people)
        start = time.process_time()
        scores = text_similarity([[text] for text in texts], texts, keep=50)
        seconds = time.process_time() - start
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 1024
        print(f"{people} essays: {seconds:.1f} s of CPU, {scores.nnz} scores, peak {peak} MB")


if __name__ == "__main__":
    main()
