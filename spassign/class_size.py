"""Checks that a class is large enough, made before any flow so that the cause is plain."""

import numpy as np

from spassign.errors import Infeasible
from spassign.matching.headcount import headcount, refuse_if_short
from spassign.matching.rules import Rules
from spassign.partitions.groups import Groups
from spassign.problem import Problem


def check_enough_people(problem: Problem) -> None:
    """Each submission needs as many reviewers as its load, not counting its authors."""
    active, demand = problem.workload.cap > 0, problem.workload.demand
    others = active.sum() - active.astype(np.int64) @ problem.authorship
    if len(short := np.flatnonzero(others < demand)):
        raise Infeasible(
            f"The class is too small for this load. Submission {short[0]} needs a load of "
            f"{demand[short[0]]}, but only {others[short[0]]} of the reviewers "
            "did not write it. Lower the load or add reserves.",
            submissions=short,
        )
    if problem.sections:
        others = headcount(active, Rules.unpartitioned(problem.authorship, problem.sections))
        refuse_if_short(demand, others, "sections")


def check_divisible(groups: Groups, count: int) -> None:
    submissions = groups.sizes.sum()
    if submissions < count:
        raise Infeasible(
            f"The class is too small: {count} subsets need at least {count} submissions, "
            f"and there are {submissions}."
        )
    if len(groups) < count:
        raise Infeasible(
            f"People who wrote together must share a subset, which leaves {len(groups)} "
            f"groups for {count} subsets. Use fewer subsets, or leave out those who wrote "
            "the most with max_authored.",
            cause="indivisible",
            submissions=np.flatnonzero(groups.of_submission == groups.sizes.argmax()),
        )
