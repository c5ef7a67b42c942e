"""How well, and how fast, text predicts expertise.

PEERGRADE_DATASETS=... python -m benchmarks.expertise [--model NAME] [--articles FILE ...]
"""

import argparse
import csv
import json
import os
import resource
import time
from collections import defaultdict
from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from spassign.embeddings import Encoder
from spassign.text import text_similarity


def _rows(path: Path) -> list[dict[str, str]]:
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def misordering(
    folder: Path, embed: Callable[[Sequence[str]], NDArray[np.float32]] | None = None
) -> NDArray[np.float64]:
    """For each researcher, the weight of their paper pairs put in the wrong order, and of all."""
    papers = {r["paper"]: f"{r['title']}\n{r['abstract']}" for r in _rows(folder / "papers.csv")}
    profiles: dict[str, list[str]] = defaultdict(list)
    ratings: dict[str, dict[str, float]] = defaultdict(dict)
    for row in _rows(folder / "profiles.csv"):
        profiles[row["reviewer"]].append(papers[row["paper"]])
    for row in _rows(folder / "expertise.csv"):
        ratings[row["reviewer"]][row["paper"]] = float(row["expertise"])

    rated = sorted({paper for own in ratings.values() for paper in own})
    scores = text_similarity(
        [profiles[who] for who in ratings], [papers[p] for p in rated], embed=embed
    )
    weights = []
    for predicted, own in zip(scores.toarray(), ratings.values(), strict=True):
        guess, truth = predicted[[rated.index(p) for p in own]], np.array(list(own.values()))
        gap, guessed_gap = truth[:, None] - truth, guess[:, None] - guess
        wrong = (gap * guessed_gap < 0) + (guessed_gap == 0) / 2
        weights.append([(abs(gap) * wrong).sum(), abs(gap).sum()])
    return np.array(weights)


def loss(weights: NDArray[np.float64]) -> float:
    return float(weights[:, 0].sum() / weights[:, 1].sum())


def same_subject(path: Path) -> tuple[float, float, int]:
    """Match each paragraph in a file of SQuAD's format to the nearest other one.

    Return the share whose match is from the same article, the share with no match, and the count.
    """
    articles = json.loads(path.read_bytes())["data"]
    subject_of = {
        paragraph["context"].rpartition("[SEP]")[2]: number  # JSQuAD puts the title before this.
        for number, article in enumerate(articles)
        if len(article["paragraphs"]) > 1
        for paragraph in article["paragraphs"][:5]
    }
    texts, subjects = list(subject_of), np.array(list(subject_of.values()))
    scores = text_similarity([[text] for text in texts], texts).toarray()
    np.fill_diagonal(scores, 0)
    matched = scores.any(axis=1)
    right = matched & (subjects[scores.argmax(axis=1)] == subjects)
    return float(right.mean()), float(1 - matched.mean()), len(texts)


def essays(number: int, length: int = 1000, vocabulary: int = 50_000) -> list[str]:
    """Generated words with the frequencies of natural language (Zipf's law)."""
    random = np.random.default_rng(0)
    letters = random.choice(list("abcdefghijklmnopqrstuvwxyz"), (vocabulary, 6))
    words = np.array(["".join(word) for word in letters], dtype=object)
    share = np.cumsum(1 / np.arange(1, vocabulary + 1))
    draws = (np.searchsorted(share, random.random(length) * share[-1]) for _ in range(number))
    return [" ".join(words[draw]) for draw in draws]


def _report_loss(label: str, weights: NDArray[np.float64]) -> None:
    random = np.random.default_rng(0)
    resampled = [loss(random.choice(weights, len(weights))) for _ in range(2000)]
    low, high = np.quantile(resampled, [0.025, 0.975])
    print(f"{label}: loss {loss(weights):.3f}, 95% over researchers {low:.3f} to {high:.3f}")


def main() -> None:
    parser = argparse.ArgumentParser()
    parser.add_argument("--model", help="also blend in this model's embeddings")
    parser.add_argument("--articles", nargs="+", type=Path, default=[], help="in SQuAD's format")
    options = parser.parse_args()
    folder = Path(os.environ["PEERGRADE_DATASETS"]) / "expertise"
    _report_loss("words", misordering(folder))
    for path in options.articles:
        right, unmatched, count = same_subject(path)
        print(f"{path.name}: of {count}, {right:.0%} right and {unmatched:.0%} unmatched")

    for people in (1_000, 10_000):
        texts = essays(people)
        start = time.process_time()
        scores = text_similarity([[text] for text in texts], texts, keep=50)
        seconds = time.process_time() - start
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 1024
        print(f"{people} essays: {seconds:.1f} s of CPU, {scores.nnz} scores, peak {peak} MB")

    if options.model:
        encoder, start = Encoder(options.model), time.process_time()
        _report_loss("words and embeddings", misordering(folder, encoder))
        print(f"embedding took {time.process_time() - start:.0f} s of CPU")


if __name__ == "__main__":
    main()
