"""What friends gain by steering the assignment to each other: python -m benchmarks.friends"""

import numpy as np

import spassign
from benchmarks.generated import topic_scores
from benchmarks.simulated_class import BIAS_SD, NOISE_SD, letter_indices
from spassign.arrays import Floats

STUDENTS, CLASSES = 60, 300
TOP_MARK = 2.5  # In standard deviations of ability: about the best that an honest review gives.


def gains(friends: int, *, capped: bool, steering: bool, seed: int) -> Floats:
    """Play one class in which the first few students give each other the top mark.

    Returns the share of their pairs that were assigned, and the letters that each gained.
    """
    rng = np.random.default_rng([friends, seed])
    similarity = topic_scores(STUDENTS, rng)
    if steering:
        similarity[:friends, :friends] = 1000 * similarity.max()
    result = spassign.assign(
        similarity, method="many", max_chance=0.25 if capped else None, mutual=not capped, seed=seed
    )
    reviewers, submissions = result.pairs.T
    ability, bias = rng.normal(size=STUDENTS), rng.normal(0, BIAS_SD, STUDENTS)
    honest = ability[submissions] + bias[reviewers] + rng.normal(0, NOISE_SD, len(reviewers))
    among_them = (result.pairs < friends).all(axis=1)
    before, after = (
        letter_indices(
            spassign.grade(
                np.column_stack([result.pairs, scores]),
                result.reviewer_subset,
                result.submission_subset,
                reference="class",
            )
        )[:friends].mean()
        for scores in (honest, np.where(among_them, np.maximum(honest, TOP_MARK), honest))
    )
    return np.array([among_them.sum() / (friends * (friends - 1)), before - after])


def main() -> None:
    print("| Friends | Assignment | Chance of getting a given friend's work | Letters gained |")
    print("|---|---|---|---|")
    for friends in (2, 3):
        for name, capped, steering in (
            ("No cap", False, True),
            ("The default cap", True, True),
            ("The default cap, and no steering", True, False),
        ):
            runs = [
                gains(friends, capped=capped, steering=steering, seed=n) for n in range(CLASSES)
            ]
            chance, letters = np.mean(runs, axis=0)
            print(f"| {friends} | {name} | {chance:.0%} | {letters:.2f} |")


if __name__ == "__main__":
    main()
