"""Weights for the pairs that a matching would turn to, were some of the optimum's taken away.

Two subsets cannot cut all of the optimum's pairs. What an uncut pair costs depends on what can
replace it, so it pays to cut the runners-up as well.
"""

import numpy as np

from spassign.arrays import Floats, Ints
from spassign.matching.loads import Plan
from spassign.matching.network import Matching
from spassign.similarity import Similarity

SOFTNESS = 0.5  # As a share of the gap between the chosen pairs and the runners-up.
AVAILABLE = 0.8  # About this share of good pairs ends up across the cut.
ADJUSTMENTS = 10


def contenders(similarity: Similarity, plan: Plan, optimum: Matching) -> tuple[Ints, Floats]:
    """Twice as many pairs as the optimum has, and what each is worth to a softened matching."""
    keys, count = optimum.candidates, len(optimum.keys)
    reviewers, submissions = np.divmod(keys, similarity.shape[1])
    surplus = similarity.at_keys(keys) - optimum.prices[reviewers]
    surplus += optimum.prices[similarity.shape[0] + submissions]
    ranked = np.sort(surplus)[::-1]
    gap = ranked[:count].mean() - ranked[count : 2 * count].mean() if len(keys) > count else 0
    if gap <= optimum.tolerance:
        return optimum.keys, np.ones(count)
    surplus /= SOFTNESS * gap
    # The flow's prices sit at one edge of their range. Move them to where the loads are met.
    sides = (reviewers, plan.high, plan.low == plan.high), (submissions, plan.demand, True)
    for _ in range(ADJUSTMENTS):
        for owner, load, fixed in sides:
            taken = AVAILABLE / (1 + np.exp(np.minimum(-surplus, 50)))
            ratio = (np.bincount(owner, taken, len(load)) + 1e-9) / (load + 1e-9)
            surplus -= (fixed * np.log(ratio).clip(-2, 2))[owner]
    best = np.argsort(-surplus)[: 2 * count]
    return keys[best], np.logaddexp(0, surplus[best])
