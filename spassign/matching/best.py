"""The best matching within a plan's loads."""

from dataclasses import replace

import numpy as np
from numpy.random import Generator

from spassign.arrays import Floats
from spassign.matching.estimate import estimate_prices
from spassign.matching.exact import optimise, shortlist
from spassign.matching.gains import Gains
from spassign.matching.loads import Plan
from spassign.matching.network import Matching
from spassign.matching.rules import marked, mask_of, union
from spassign.progress import SILENT, Progress
from spassign.similarity import Similarity


def gains_for(similarity: Similarity, plan: Plan, rng: Generator) -> Gains:
    """When every pair scores the same, random scores stand in, so that no pattern shows."""
    if not similarity.flat:
        return Gains.of(similarity, plan.rules)
    scores = mask_of(plan.example.candidates, plan.rules.shape).astype(np.float64)
    scores.data = rng.random(scores.nnz)
    gains = Gains.nothing(plan.rules)
    return replace(gains, similarity=replace(gains.similarity, extra=scores), arbitrary=True)


def best_matching(
    gains: Gains,
    plan: Plan,
    rng: Generator,
    near: Matching | None = None,
    progress: Progress = SILENT,
    spread_ties: bool = False,
) -> Matching:
    """The matching of greatest gain. `near`, the answer to a like problem, only saves time.

    So does `spread_ties`, where many scores are tied, but it picks another of the best matchings.
    """
    network, example = plan.network, plan.example
    if gains.arbitrary or plan.rules.small:
        candidates = example.candidates
        matching = network.solve(
            candidates, gains.at(candidates), np.zeros(len(network.supply)), rng
        )
        if plan.rules.small or not marked(gains.penalty, matching.keys).any():
            return matching
        near = matching
    if near is None:
        prices, doubt = estimate_prices(gains, plan.low, plan.high, plan.demand, rng)
        known, doubt = example.keys, doubt if spread_ties else 0.0
    else:
        prices, doubt = near.prices[: sum(gains.shape)], near.doubt
        known = union(example.keys, plan.rules.allowed(near.keys))
    progress.report(0.1)
    prices = _with_pools(prices, plan)
    candidates = shortlist(gains, network, prices, doubt, known, rng)
    progress.report(0.3)
    best = optimise(gains, network, candidates, prices, rng, progress.part(0.3, 1))
    return replace(best, doubt=doubt)


def _with_pools(prices: Floats, plan: Plan) -> Floats:
    """Append a price for each pool: the mean of its members'."""
    arcs, nodes = plan.network.arcs, len(plan.network.supply)
    sums = np.bincount(arcs.tail, prices[arcs.head], minlength=nodes)
    means = sums / np.maximum(np.bincount(arcs.tail, minlength=nodes), 1)
    return np.concatenate([prices, means[len(prices) :]])
