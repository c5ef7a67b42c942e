"""Fractional assignments as whole flows: under a cap of a/b, a review is b units, a pair has a."""

from dataclasses import replace
from fractions import Fraction
from math import gcd

import numpy as np
from numpy.random import Generator

from spassign.arrays import Bools, Ints
from spassign.matching.gains import Gains
from spassign.matching.loads import Plan
from spassign.matching.network import Matching, Network
from spassign.matching.rules import Rules, union
from spassign.matching.scan import best_pairs

# Random candidates for each reviewer and submission, as in `Network.widths`. The circle bars half.
RANDOM_WIDTH = (2, 6)
ADDED_WIDTH = (1, 4)


def capped_plan(
    plan: Plan, rules: Rules, cap: Fraction, reserves: Bools, rng: Generator
) -> Plan | None:
    """The plan's loads, with no share above the cap, or None if they cannot be met that way.

    The answer is exact, so `rng` only decides which example the new plan holds.
    """
    network = plan.network.scaled(*_units(rules, cap, reserves))
    if rules.small:
        candidates = rules.every_pair()
    else:
        candidates = rules.random_pairs(network.widths(*RANDOM_WIDTH), rng)
    while True:
        flow, starved = network.max_flow(candidates)
        if not starved.any():
            example = Matching.unpriced(candidates, flow, len(network.supply))
            return replace(plan, rules=rules, network=network, example=example)
        if rules.small or not len(more := _across_cut(rules, network, starved, candidates, rng)):
            return None
        candidates = union(candidates, more)


def _units(rules: Rules, cap: Fraction, reserves: Bools) -> tuple[int, Ints]:
    """The units in a review, and how many of them each reviewer may give to one submission.

    The cap does not bind reserves, who may be all that a submission has.
    """
    whole = cap.denominator
    most = np.where(reserves, whole, cap.numerator)
    if rules.circle is not None:
        most[rules.circle.seated] = min(whole, 2 * cap.numerator)
    common = gcd(whole, int(np.gcd.reduce(most)))
    return whole // common, most // common


def _across_cut(
    rules: Rules, network: Network, starved: Bools, known: Ints, rng: Generator
) -> Ints:
    """Some new pairs that cross a minimum cut. If there is none, no flow can be larger.

    With a price of 1 on the cut's far side and 0 on the near, they are those with a surplus of 1.
    """
    gains, prices, found = Gains.nothing(rules), starved.astype(np.float64), [known[:0]]
    for side, width in enumerate(network.widths(*ADDED_WIDTH)):
        keys, surplus = best_pairs(
            gains, prices, known, by_submission=bool(side), width=width, noise=0.1, rng=rng
        )
        found.append(keys[surplus > 0.5])
        if not len(found[-1]):
            break
    return np.concatenate(found)
