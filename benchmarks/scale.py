"""Time and memory with `Factors`: python -m benchmarks.scale [STUDENTS ...]"""

import argparse
import multiprocessing
import resource
import sys
from functools import partial

import numpy as np

from benchmarks.generated import topic_factors
from benchmarks.speed import WAYS, timed
from spassign.assignment import assign
from spassign.checker import verify
from spassign.similarity import Factors

CASES = (*WAYS, "auto, no expertise")


def measure(students: int, case: str) -> str:
    expertise = case in WAYS
    knows, about = topic_factors(students, np.random.default_rng(0))
    factors = Factors(knows, about) if expertise else Factors(knows[:, :0], about[:, :0])
    result, (processor, wall) = timed(partial(assign, factors, **WAYS.get(case, {})), repeats=1)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    megabytes = peak / (2**20 if sys.platform == "darwin" else 2**10)
    if not verify(result, load=3).ok:
        raise RuntimeError("The checker rejects the assignment.")
    return (
        f"| {students:,} | {case} | {result.subset_count} "
        f"| {1 - result.kept:.2%} | {processor:.1f} s | {wall:.1f} s | {megabytes:,.0f} MB |"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("students", type=int, nargs="*", default=[500, 5_000, 50_000])
    parser.add_argument("--only", choices=CASES, action="append", help="run just this case")
    arguments = parser.parse_args()
    print("| Students | Method | Subsets | Lost | Processor | Wall | Peak memory |")
    print("|---|---|---|---|---|---|---|")
    for students in arguments.students:
        for case in arguments.only or CASES:
            # A new process for each, so that the peak is its own.
            with multiprocessing.get_context("spawn").Pool(1) as pool:
                print(pool.apply(measure, (students, case)), flush=True)


if __name__ == "__main__":
    main()
