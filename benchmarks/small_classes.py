"""How fair a curve looks: python -m benchmarks.small_classes

On generated classes, and on the real homeworks of the `classroom` data through the command.
"""

import csv
import os
from collections import defaultdict
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from benchmarks.simulated_class import letter_indices, mean_scores, ordinary_curve, simulate
from spassign import cli
from spassign.arrays import Floats, Ints
from spassign.grading import DEFAULT_CURVE, grade

CASES = (
    *((30, 2, "subset"), (30, 4, "class"), (30, 30, "class")),
    *((100, 2, "subset"), (100, 100, "class")),
)
CLASSES = 1000
COLUMNS = {
    "Letters unlike an ordinary curve's": "{} vs ordinary",
    "Students outscored": "{} outscored",
    "Classes with any": "{} with any",
    "Wrong on true ability": "{} vs ability",
    "An ordinary curve is wrong": "ordinary vs ability",
}


def outscored(scores: Floats, letters: Ints) -> int:
    """Count the students who have a worse letter than somebody who scored less."""
    return int(((letters[:, None] > letters) & (scores[:, None] > scores + 1e-9)).any(axis=1).sum())


def letter_differences(students: int, subset_count: int, classes: int) -> dict[str, float]:
    """Grade generated classes with each reference, and average the shares named in `COLUMNS`."""
    rng = np.random.default_rng([students, subset_count])
    shares = defaultdict(list)
    for seed in range(classes):
        case = simulate(students, subset_count, rng)
        scores, true = mean_scores(case.reviews), ordinary_curve(case.ability)
        ordinary = ordinary_curve(scores)
        shares["ordinary vs ability"].append(np.mean(ordinary != true))
        for reference in ("subset", "class"):
            grades = grade(case.reviews, case.subsets, case.subsets, reference=reference, seed=seed)
            letters = letter_indices(grades)
            shares[f"{reference} vs ordinary"].append(np.mean(letters != ordinary))
            shares[f"{reference} vs ability"].append(np.mean(letters != true))
            shares[f"{reference} outscored"].append(outscored(scores, letters) / students)
            shares[f"{reference} with any"].append(outscored(scores, letters) > 0)
    return {name: float(np.mean(values)) for name, values in shares.items()}


def on_real_homeworks(reviews: Path) -> tuple[float, float]:
    """The share of letters unlike an ordinary curve's, and of students outscored."""
    with TemporaryDirectory() as folder:
        output = Path(folder) / "grades.csv"
        if cli.main(["grade", str(reviews), "-o", str(output)]):
            raise RuntimeError("The command failed.")
        rows = list(csv.DictReader(output.read_text().splitlines()))
    homeworks = defaultdict(list)
    for row in rows:
        homeworks[row["homework"]].append(row)
    unlike = worse = 0
    for graded in homeworks.values():
        scores = np.array([float(row["score"]) for row in graded])
        letters = np.array([list(DEFAULT_CURVE).index(row["letter"]) for row in graded])
        unlike += int((letters != ordinary_curve(scores)).sum())
        worse += outscored(scores, letters)
    return unlike / len(rows), worse / len(rows)


def main() -> None:
    print("| Students | Subsets | Ranked among |", " | ".join(COLUMNS), "|")
    print("|---" * (len(COLUMNS) + 3) + "|")
    for students, subset_count, reference in CASES:
        shares = letter_differences(students, subset_count, CLASSES)
        cells = " | ".join(f"{shares[name.format(reference)]:.2%}" for name in COLUMNS.values())
        print(f"| {students} | {subset_count} | {reference} | {cells} |")
    if folder := os.environ.get("PEERGRADE_DATASETS"):
        unlike, worse = on_real_homeworks(Path(folder) / "classroom/reviews.csv")
        print(f"\nReal homeworks: {unlike:.2%} of letters unlike, {worse:.2%} outscored.")


if __name__ == "__main__":
    main()
