"""What a student gains by marking rivals down: python -m benchmarks.marking_down"""

from collections import defaultdict

import numpy as np

from benchmarks.simulated_class import mean_scores, ordinary_curve, places, simulate
from spassign.arrays import Floats
from spassign.grading import DEFAULT_CURVE, grade

SIZES, MOST_SUBSETS, CLASSES = (30, 100, 400), 100, 1000
CHEAT = 0  # Students are in random order, so the first is a random one.


def gains(students: int, classes: int) -> dict[str, Floats]:
    """For each curve, a row (percentile points gained, letters gained) for each class."""
    rng = np.random.default_rng(students)
    rows = defaultdict(list)
    for seed in range(classes):
        case = simulate(students, min(students, MOST_SUBSETS), rng)
        spiteful = case.reviews.copy()
        spiteful[spiteful[:, 0] == CHEAT, 2] = spiteful[:, 2].min()
        before, after = mean_scores(case.reviews), mean_scores(spiteful)
        climbed = 100 * (places(before) - places(after)) / students
        lifted = ordinary_curve(before) - ordinary_curve(after)
        rows["Ordinary"].append((climbed[CHEAT], lifted[CHEAT]))
        own = int(case.subsets[CHEAT])
        honest, cheated = (
            grade(reviews, case.subsets, case.subsets, reference="class", seed=seed, subset=own)
            for reviews in (case.reviews, spiteful)
        )
        climbed = cheated.percentiles - honest.percentiles
        was, now = (list(DEFAULT_CURVE).index(each.letters[CHEAT]) for each in (honest, cheated))
        rows["peergrade"].append((climbed[CHEAT], was - now))
    return {curve: np.array(values) for curve, values in rows.items()}


def main() -> None:
    print(f"Out of {CLASSES} classes:\n")
    print("| Students | Curve | Moves up | Mean gain, percentile points | Gets a better letter |")
    print("|---|---|---|---|---|")
    for students in SIZES:
        for curve, rows in gains(students, CLASSES).items():
            climbed, lifted = rows.T
            print(
                f"| {students} | {curve} | {np.sum(climbed > 0)} | {climbed.mean():.2f} "
                f"| {np.sum(lifted > 0)} |"
            )


if __name__ == "__main__":
    main()
