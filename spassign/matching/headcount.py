"""Every submission needs as many different people as its load. If it lacks them, say why."""

from dataclasses import replace

import numpy as np

from spassign.arrays import Bools, Ints
from spassign.errors import Cause, Infeasible
from spassign.matching.rules import Rules

MESSAGES: dict[Cause, str] = {
    "too_small": "The class is too small for this load. {needs}, but only {count} of the reviewers "
    "are outside its subset. Lower the load, add reserves or use more subsets.",
    "sections": "{needs}, but the sections leave only {count} who may review it. "
    "Merge small sections, lower the load or add reserves.",
    "conflicts": "{needs}, but conflicts leave only {count} who may review it. "
    "Remove some conflicts, lower the load or add reserves.",
}


def check_headcount(demand: Ints, active: Bools, rules: Rules) -> None:
    """Raises `Infeasible` if too few of the `active` reviewers may take some submission."""
    in_blocks = _in_blocks(active, rules)
    # Usually there are enough even if every forbidden pair counts against them.
    if rules.dense is None:
        forbidden = np.bincount(rules.forbidden.indices, minlength=len(demand))
    else:
        forbidden = rules.dense.sum(axis=0, dtype=np.int32)
    if (in_blocks - forbidden < demand).any():
        refuse_if_short(demand, _in_blocks(active, replace(rules, sections=None)), "too_small")
        refuse_if_short(demand, in_blocks, "sections")
        refuse_if_short(demand, headcount(active, rules), "conflicts")


def refuse_if_short(demand: Ints, counts: Ints, cause: Cause) -> None:
    if len(short := np.flatnonzero(counts < demand)):
        first = short[np.argmin(counts[short])]
        needs = f"Submission {first} needs a load of {demand[first]}"
        message = MESSAGES[cause].format(needs=needs, count=counts[first])
        raise Infeasible(message, cause=cause, submissions=short)


def headcount(active: Bools, rules: Rules) -> Ints:
    """For each submission, the active reviewers who may take it, whatever the circle says."""
    reviewers, submissions = rules.forbidden.nonzero()
    counted = active[reviewers] & rules.in_blocks(reviewers, submissions)
    return _in_blocks(active, rules) - np.bincount(submissions[counted], minlength=rules.shape[1])


def _in_blocks(active: Bools, rules: Rules) -> Ints:
    """For each submission, the active reviewers whom its subset and section allow."""
    counts = np.zeros(rules.shape[1], dtype=np.int64)
    for submissions, reviewers in rules.blocks(by_submission=True):
        counts[submissions] = active[reviewers].sum()
    return counts
