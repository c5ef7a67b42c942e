"""Peer scores against a teacher's on real homeworks.

PEERGRADE_DATASETS=... python -m benchmarks.calibration

Its classroom folder holds reviews.csv (assignment, reviewer, submission, score) and teacher.csv
(assignment, submission, teacher_score), made from github.com/CHDYPY/PeerAssessmentDataSet.
"""

import csv
import os
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from scipy.stats import spearmanr

from spassign.arrays import Floats
from spassign.grading import draw_spot_checks, grade

DRAWS = 200
CASES = (("mean", 0), ("median", 0), *(("calibrated", checks) for checks in (0, 1, 3, 6, 12)))


@dataclass(frozen=True)
class Homework:
    name: str
    reviews: Floats
    teacher: Floats


def read_homeworks(folder: Path) -> list[Homework]:
    reviews, marks = (
        list(csv.DictReader((folder / name).read_text(encoding="utf-8").splitlines()))
        for name in ("reviews.csv", "teacher.csv")
    )
    homeworks = []
    for name in dict.fromkeys(row["assignment"] for row in marks):
        teacher = {
            row["submission"]: float(row["teacher_score"])
            for row in marks
            if row["assignment"] == name
        }
        rows = [row for row in reviews if row["assignment"] == name]
        reviewers = np.unique([row["reviewer"] for row in rows], return_inverse=True)[1]
        submissions = [list(teacher).index(row["submission"]) for row in rows]
        table = np.column_stack([reviewers, submissions, [float(row["score"]) for row in rows]])
        homeworks.append(Homework(name, table, np.array(list(teacher.values()))))
    return homeworks


def agreement(homeworks: list[Homework], aggregate: str, checks: int, draws: int) -> Floats:
    """A row (RMSE, Spearman) for each homework, on its unchecked submissions, averaged on draws."""
    draws = draws if checks else 1
    results = [
        [_one_draw(homework, aggregate, checks, seed=index * draws + draw) for draw in range(draws)]
        for index, homework in enumerate(homeworks)
    ]
    averages: Floats = np.mean(results, axis=1)
    return averages


def _one_draw(homework: Homework, aggregate: str, checks: int, seed: int) -> tuple[float, float]:
    # These classes were not partitioned, so all submissions form one subset with no reviewer in it.
    reviewer_subset = np.full(int(homework.reviews[:, 0].max()) + 1, -1)
    submission_subset = np.zeros(len(homework.teacher))
    checked = draw_spot_checks(submission_subset, checks, seed=seed)
    grades = grade(
        homework.reviews,
        reviewer_subset,
        submission_subset,
        aggregate=aggregate,
        spot_checks=np.column_stack([checked, homework.teacher[checked]]),
    )
    peers, teacher = np.delete(grades.scores, checked), np.delete(homework.teacher, checked)
    return float(np.sqrt(np.mean((peers - teacher) ** 2))), spearmanr(peers, teacher).statistic


def main() -> None:
    folder = os.environ.get("PEERGRADE_DATASETS")
    if not folder:
        raise SystemExit("Set PEERGRADE_DATASETS to the folder with the public data sets.")
    homeworks = read_homeworks(Path(folder) / "classroom")
    results = {case: agreement(homeworks, *case, DRAWS) for case in CASES}
    plain = results["mean", 0][:, 0]
    print("| Aggregate | Spot checks | RMSE | Spearman | Homeworks where the mean does better |")
    print("|---|---|---|---|---|")
    for (aggregate, checks), rows in results.items():
        rmse, spearman = rows.mean(axis=0)
        worse = f"{(rows[:, 0] > plain).sum()} of {len(rows)}"
        print(f"| {aggregate} | {checks} | {rmse:.3f} | {spearman:.3f} | {worse} |")
    print("\n| Homework | Peers above teacher | RMSE of the mean | Calibrated, six spot checks |")
    print("|---|---|---|---|")
    for homework, before, after in zip(homeworks, plain, results["calibrated", 6], strict=True):
        gap = homework.reviews[:, 2].mean() - homework.teacher.mean()
        print(f"| {homework.name} | {gap:+.2f} | {before:.2f} | {after[0]:.2f} |")


if __name__ == "__main__":
    main()
