"""How often a letter differs from an ordinary curve's: python -m benchmarks.small_classes"""

from collections import defaultdict

import numpy as np

from benchmarks.simulated_class import letter_indices, mean_scores, ordinary_curve, simulate
from spassign.grading import grade

CASES = ((30, 2), (30, 4), (30, 7), (100, 4), (400, 4))
CLASSES = 1000


def letter_differences(students: int, subset_count: int, classes: int) -> dict[str, float]:
    """The share of letters that differ between each two ways of grading the same classes."""
    rng = np.random.default_rng([students, subset_count])
    shares = defaultdict(list)
    for seed in range(classes):
        case = simulate(students, subset_count, rng)
        ordinary, true = ordinary_curve(mean_scores(case.reviews)), ordinary_curve(case.ability)
        shares["ordinary vs ability"].append(np.mean(ordinary != true))
        for reference in ("subset", "class"):
            grades = grade(case.reviews, case.subsets, case.subsets, reference=reference, seed=seed)
            letters = letter_indices(grades)
            shares[f"{reference} vs ordinary"].append(np.mean(letters != ordinary))
            shares[f"{reference} vs ability"].append(np.mean(letters != true))
    return {name: float(np.mean(values)) for name, values in shares.items()}


def main() -> None:
    columns = ["subset vs ordinary", "class vs ordinary"]
    columns += [f"{curve} vs ability" for curve in ("ordinary", "subset", "class")]
    print("| Students | Subsets |", " | ".join(columns), "|")
    print("|---" * (len(columns) + 2) + "|")
    for students, subset_count in CASES:
        shares = letter_differences(students, subset_count, CLASSES)
        cells = " | ".join(f"{shares[column]:.1%}" for column in columns)
        print(f"| {students} | {subset_count} | {cells} |")


if __name__ == "__main__":
    main()
