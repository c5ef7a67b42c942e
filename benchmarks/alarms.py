"""How often the queue names a spiteful reviewer, and a real one, in real classes.

PEERGRADE_DATASETS=... python -m benchmarks.alarms

The data is that of `benchmarks.calibration`. The added reviewer takes three submissions at random,
and gives each from 0 to 20 out of 100.
"""

import os
from pathlib import Path
from random import Random

import django

from benchmarks.calibration import read_homeworks

ADDED = -1.0
LOAD = 3


def measure(folder: Path, trials: int) -> tuple[float, float]:
    """Return the share of added reviewers who are named, and that of real ones."""
    from peergrade.workflow.reviewing.alarms import far_from_the_rest

    random, caught, real, named = Random(0), [], 0, 0
    for homework in read_homeworks(folder):
        rows = [(reviewer, work, 10 * score) for reviewer, work, score in homework.reviews.tolist()]
        real += len({reviewer for reviewer, _work, _score in rows})
        named += len(far_from_the_rest(rows))
        for _ in range(trials):
            victims = random.sample(sorted({work for _reviewer, work, _score in rows}), LOAD)
            spite = [(ADDED, work, random.uniform(0, 20)) for work in victims]
            caught.append(ADDED in far_from_the_rest([*rows, *spite]))
    return sum(caught) / len(caught), named / real


def main() -> None:
    folder = os.environ.get("PEERGRADE_DATASETS")
    if not folder:
        raise SystemExit("Set PEERGRADE_DATASETS to the folder with the public data sets.")
    os.environ.setdefault("DJANGO_SETTINGS_MODULE", "tests.settings")
    django.setup()
    caught, real = measure(Path(folder) / "classroom", trials=200)
    print(f"Added reviewers named: {caught:.1%}. Real reviewers named: {real:.1%}.")


if __name__ == "__main__":
    main()
