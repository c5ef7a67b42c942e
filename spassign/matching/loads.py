"""How many reviews each person may do, settled before similarity is looked at.

A flow in which each further review by the same person costs more finds the most even loads
that the rules allow. Its prices say which other loads are just as even, and the matching is then
free to choose among those.
"""

from dataclasses import dataclass, replace

import numpy as np
from numpy.random import Generator

from spassign.arrays import Bools, Floats, Ints
from spassign.errors import Infeasible
from spassign.matching.exact import optimise
from spassign.matching.gains import Gains
from spassign.matching.headcount import check_headcount
from spassign.matching.network import Arcs, Matching, Network
from spassign.matching.rules import Rules, union

LEAST_ALLOWED_SHARE = 0.1  # With fewer pairs allowed, a scan finds them sooner than draws do.


@dataclass(frozen=True)
class Workload:
    """The reviews that are needed, and who is there to do them."""

    demand: Ints  # For each submission.
    cap: Ints  # For each reviewer.
    reserves: Bools
    spread: bool  # Share the reviews evenly, and do not just stay within the caps.
    # Draw more random pairs where many are barred, which spares the general flow for the loads.
    # That changes which way a seed's ties fall, so only the method "many" does it.
    draw_wider: bool = False

    @property
    def peers(self) -> Bools:
        return (self.cap > 0) & ~self.reserves

    @property
    def even_load(self) -> int:
        """The most that a peer does when nothing is in the way."""
        return -(-int(self.demand.sum()) // max(1, int(self.peers.sum())))


@dataclass(frozen=True)
class Plan:
    """Limits on each reviewer's load, and a network that allows only the most even loads."""

    rules: Rules
    low: Ints
    high: Ints
    demand: Ints
    network: Network
    example: Matching  # One matching that fits, among random candidates.
    strain: int  # Reviews that fall to reserves, or go beyond the even load.

    def narrowed(self, rules: Rules, matching: Matching) -> "Plan":
        """The same loads under stricter rules, which `matching` shows can be met."""
        candidates = rules.allowed(union(self.example.candidates, matching.keys))
        return replace(self, rules=rules, example=replace(matching, candidates=candidates))


def plan_loads(workload: Workload, rules: Rules, rng: Generator) -> Plan:
    """Raises `Infeasible` if some submission cannot get its reviews."""
    check_headcount(workload.demand, workload.cap > 0, rules)
    reviewers, submissions = rules.shape
    if (plan := _unstrained_plan(workload, rules, rng)) is not None:
        return plan
    graded = workload.reserves | workload.spread
    # A tier for every possible review would be reviewers x submissions arcs. Start with two more
    # than the even load, which is nearly always enough.
    depth = np.minimum(np.where(graded, workload.even_load + 2, 1), workload.cap)
    while True:
        tiers = _tiers(workload, depth)
        network = _open_network(workload, tiers)
        candidates = _some_pairs(workload, rules, network, rng)
        prices = np.zeros(len(network.supply))
        example = optimise(Gains.nothing(rules), network, candidates, prices, rng)
        loads = np.bincount(example.keys // submissions, minlength=reviewers)
        if not (graded & (loads >= depth) & (depth < workload.cap)).any():
            break
        # Somebody reached their last tier, where further reviews cost no more.
        depth = np.minimum(np.where(graded, np.maximum(depth, 2 * loads), 1), workload.cap)
    if len(example.keys) < workload.demand.sum():
        raise _overloaded(workload, rules, example)
    return _plan(workload, rules, tiers, example, loads)


def _unstrained_plan(workload: Workload, rules: Rules, rng: Generator) -> Plan | None:
    """The usual case, which a maximum flow settles: equal loads are possible, or caps suffice."""
    demand, peers = workload.demand, workload.peers
    high = peers * (workload.even_load if workload.spread else workload.cap)
    if workload.spread and high.sum() != demand.sum():
        return None
    low = high * workload.spread
    flexible = np.flatnonzero(high > low)
    source = np.full_like(flexible, sum(rules.shape))
    arcs = Arcs(source, flexible, high[flexible], np.zeros(len(flexible)))
    network = Network(rules.shape, np.concatenate([low, -demand, [demand.sum() - low.sum()]]), arcs)
    candidates = _some_pairs(workload, rules, network, rng)
    flow, starved = network.max_flow(candidates)
    if starved.any():
        return None
    example = Matching.unpriced(candidates, flow, len(network.supply))
    return Plan(rules, low, high, demand, network, example, strain=0)


def _some_pairs(workload: Workload, rules: Rules, network: Network, rng: Generator) -> Ints:
    """Random pairs that usually hold a matching: everybody's load and two more, on both sides."""
    if rules.small:
        return rules.every_pair()
    times = 1
    if workload.draw_wider and rules.dense is not None:
        # Twice what makes up for the barred ones, as some people are unlucky with theirs.
        times = round(2 / max(1 - rules.forbidden.nnz / rules.dense.size, LEAST_ALLOWED_SHARE))
    return rules.random_pairs(network.widths(times, 2 * times), rng)


def _tiers(workload: Workload, depth: Ints) -> Arcs:
    """Arcs from the source for each reviewer's first, second ... and all remaining reviews.

    Peers fill up to the even load first, then reserves, and only then do peers go beyond it.
    """
    owner = np.repeat(np.arange(len(depth)), depth)
    nth = np.arange(len(owner)) - (np.cumsum(depth) - depth)[owner] + 1
    even = max(1, workload.even_load)
    beyond = np.where(nth > even, depth[workload.reserves].max(initial=0), 0)
    cost = nth + np.where(workload.reserves[owner], even, beyond)
    capacity = np.where(nth == depth[owner], workload.cap[owner] - nth + 1, 1)
    source = len(depth) + len(workload.demand)
    return Arcs(np.full_like(owner, source), owner, capacity, cost.astype(np.float64))


def _open_network(workload: Workload, tiers: Arcs) -> Network:
    """A network that always has a flow: at the highest cost of all, a review may go undone."""
    reviewers, demand = len(workload.cap), workload.demand
    source = reviewers + len(demand)
    cost = np.full(len(demand), tiers.cost.max(initial=0) + 1)
    undone = Arcs(np.full_like(demand, source), np.arange(reviewers, source), demand, cost)
    supply = np.concatenate([np.zeros(reviewers, dtype=np.int64), -demand, [demand.sum()]])
    return Network((reviewers, len(demand)), supply, tiers + undone)


def _plan(workload: Workload, rules: Rules, tiers: Arcs, example: Matching, loads: Ints) -> Plan:
    """Turn one most even flow into limits that allow all of them, and no other.

    By complementary slackness, every optimal flow fills the tiers that cost less than their
    reviewer's price, and leaves the dearer ones empty. Reviewers at the same price form a pool,
    which shares out a fixed number of reviews over the tiers that cost exactly that.
    """
    reviewers, submissions = rules.shape
    level = np.rint(example.prices[:reviewers] - example.prices[-1])
    full, free = tiers.cost < level[tiers.head], tiers.cost == level[tiers.head]
    low = _totals(tiers.head, tiers.capacity * full, reviewers)
    room = _totals(tiers.head, tiers.capacity * free, reviewers)
    levels, pool = np.unique(level, return_inverse=True)
    spare = _totals(pool, loads - low, len(levels))
    settled = ((spare == 0) | (spare == _totals(pool, room, len(levels))))[pool]
    low, high = np.where(settled, loads, low), np.where(settled, loads, low + room)

    flexible = np.flatnonzero(high > low)
    source = reviewers + submissions + pool[flexible]
    arcs = Arcs(source, flexible, (high - low)[flexible], np.zeros(len(flexible)))
    supply = np.concatenate([low, -workload.demand, _totals(pool, loads - low, len(levels))])
    share = np.where(workload.reserves, 0, workload.even_load if workload.spread else workload.cap)
    strain = int(np.maximum(loads - share, 0).sum())
    return Plan(
        rules, low, high, workload.demand, Network(rules.shape, supply, arcs), example, strain
    )


def _totals(index: Ints, values: Ints | Floats, length: int) -> Ints:
    return np.bincount(index, values, minlength=length).astype(np.int64)


def _overloaded(workload: Workload, rules: Rules, example: Matching) -> Infeasible:
    """The submissions at the highest price are those that compete for too few reviewers."""
    reviewers, submissions = rules.shape
    prices = example.prices[reviewers:][:submissions]
    short = np.bincount(example.keys % submissions, minlength=submissions) < workload.demand
    # These prices are whole numbers, so a half tells equal from lower.
    contested = np.flatnonzero(prices > prices[short].min() - 0.5)
    advice = "Raise max_load, lower the load, add reserves or remove conflicts."
    sizes = np.bincount(rules.submission_subset)
    if len(sizes) == 2 and sizes[0] != sizes[1]:
        advice += " Or use three subsets: of two unequal ones, the smaller has to review more."
    return Infeasible(
        f"max_load lets the reviewers do only {len(example.keys)} of the {workload.demand.sum()} "
        f"reviews that are needed, given who may review what; submission {short.argmax()} is one "
        f"that goes short. {advice}",
        cause="capacity",
        submissions=contested,
    )
