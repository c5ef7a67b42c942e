"""The best fractional assignment under a cap, and the draw from it."""

from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from spassign.arrays import Bools, Ints
from spassign.chance.rounding import draw
from spassign.chance.seating import balanced
from spassign.chance.terms import Terms, terms_for
from spassign.matching.best import best_matching, gains_for
from spassign.matching.circle import Circle
from spassign.matching.loads import Plan
from spassign.matching.network import Matching
from spassign.partitions.groups import Groups
from spassign.problem import Problem
from spassign.progress import Progress

# Pairs in the matrix. Fitting the circle to the similarity takes one more flow, on twice the
# pairs, and gains less the larger the class is.
MOST_PAIRS_TO_FIT = 1_500**2


@dataclass(frozen=True)
class Lottery:
    """What an assignment was drawn from."""

    keys: Ints  # The pairs that had a share.
    circle: Circle | None  # In the direction that the coin chose.

    def had_no_chance(self, keys: Ints) -> Bools:
        unshared = ~np.isin(keys, self.keys)
        return unshared & self.circle.allows(keys) if self.circle else unshared


def draw_assignment(
    problem: Problem, groups: Groups, plan: Plan, terms: Terms, near: Matching, progress: Progress
) -> tuple[Ints, Lottery]:
    """The keys of an assignment that is drawn under `terms`, and what it was drawn from.

    `near` is the best matching under `plan` with no cap, and only saves time.
    """
    rng, circle = problem.rng("lottery"), terms.plans[0].rules.circle
    pairs = plan.rules.shape[0] * plan.rules.shape[1]
    if circle and pairs <= MOST_PAIRS_TO_FIT and not problem.similarity.flat:
        uncircled = terms_for(problem, plan, None, terms.cap, rng)
        assert uncircled, "The mean of the two directions' examples meets the cap with no circle."
        best = _best(problem, uncircled.plans[0], near, rng, progress.part(0, 0.5))
        circle = balanced(circle, groups, best.keys, best.flow, rng)
        terms = terms_for(problem, plan, circle, terms.cap, rng) or terms
        near, progress = best, progress.part(0.5, 1)
    # The coin and the draw have streams of their own, which nothing above has looked at.
    chosen = terms.plans[problem.rng("coin").integers(len(terms.plans))]
    shares = _best(problem, chosen, near, rng, progress)
    keys = draw(chosen.network, shares, problem.rng("draw"))
    return keys, Lottery(shares.keys, chosen.rules.circle)


def _best(
    problem: Problem, plan: Plan, near: Matching, rng: Generator, progress: Progress
) -> Matching:
    gains = gains_for(problem.similarity, plan, rng)
    if problem.avoid is not None:
        gains = gains.shunning(problem.avoid)
    return best_matching(gains, plan, rng, near, progress)
