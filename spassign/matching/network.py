"""Min-cost flow on a list of candidate pairs, and the node prices that prove it optimal.

Nodes are numbered reviewers first, then submissions, then any sources. An arc's reduced cost is
its cost plus its tail's price minus its head's. A flow is optimal when there are prices under
which every arc with a negative reduced cost is full and every arc with a positive one is empty.

OR-Tools' cost-scaling push-relabel solver takes whole numbers, and returns no prices. So:

1. Reduce the costs by the prices so far. That changes every flow's cost by the same amount, and
   removes large row and column offsets that would use up the digits.
2. Round them to a unit: their common step if they have one, or else the largest over 2**COST_BITS.
3. Solve, and add the shortest distances in the residual graph to the prices.
4. Measure the worst violation of optimality in the unrounded costs. If it is above `tolerance`,
   refine: clip the reduced costs at that violation times the node count, and go back to step 1.
   No cycle can gain more than that, so an arc beyond it is settled, and clipping keeps it so.

One pass is the rule. More are needed when a few scores dwarf the rest, such as -1e12 for "never".
"""

from dataclasses import dataclass, replace
from math import ceil

import numpy as np
from numpy.random import Generator
from ortools.graph.python.max_flow import SimpleMaxFlow
from ortools.graph.python.min_cost_flow import SimpleMinCostFlow

from spassign.arrays import Bools, Floats, Ints, Shape

# OR-Tools multiplies costs by the node count, and the product must fit 63 bits. This leaves room
# for millions of nodes and their prices, and rounds to 6e-11 of the largest cost.
COST_BITS = 34
# Of the spread of the chosen gains: the most by which an arc may break optimality. It is over a
# hundred times that rounding, so that ordinary scores need one pass.
RELATIVE_TOLERANCE = 1e-8
# Of the largest gain or price: about 500 units in the last place, for the sums that make a surplus.
ROUNDING_ERROR = 1e-13
# RELATIVE_TOLERANCE / ROUNDING_ERROR. Prices this many times the chosen gains would drown their
# differences in rounding.
MOST_INFLATION = 1e5
SMALLEST_UNIT = 1e-307  # Just above the subnormal numbers, which have too few digits to divide by.
SMALLEST_TOLERANCE = 1e-305  # A hundred such units, so that refining always ends.
STEP_ERROR = 1e-6  # Of a step: any real numbers are within rounding of a fine enough grid.


@dataclass(frozen=True)
class Arcs:
    tail: Ints
    head: Ints
    capacity: Ints
    cost: Floats

    def __add__(self, other: "Arcs") -> "Arcs":
        return Arcs(
            np.concatenate([self.tail, other.tail]),
            np.concatenate([self.head, other.head]),
            np.concatenate([self.capacity, other.capacity]),
            np.concatenate([self.cost, other.cost]),
        )

    def reduced_cost(self, prices: Floats) -> Floats:
        return self.cost + prices[self.tail] - prices[self.head]


@dataclass(frozen=True)
class Matching:
    """The best choice among some candidates. A pair's key is its flat index in the matrix."""

    candidates: Ints
    keys: Ints
    flow: Ints  # On each of `keys`: 1, unless the network is scaled.
    prices: Floats
    tolerance: float  # No arc breaks the optimality condition by more than this.
    doubt: float = 0.0  # Of the guess that the prices came from, whose small errors they keep.

    @classmethod
    def unpriced(cls, candidates: Ints, flow: Ints, nodes: int) -> "Matching":
        """A flow on the candidates that was found without regard to gains."""
        return cls(candidates, candidates[flow > 0], flow[flow > 0], np.zeros(nodes), tolerance=0)


@dataclass(frozen=True)
class Network:
    """Everything but the pairs: each node's supply, and the arcs that leave the sources."""

    shape: Shape
    supply: Ints
    arcs: Arcs
    units: int = 1  # Of flow in one review.
    pair_capacity: Ints | None = None  # For each reviewer's pairs. None is 1.

    def scaled(self, units: int, pair_capacity: Ints) -> "Network":
        """The same loads in fractions of a review, so that a pair can take a share of one."""
        arcs = replace(self.arcs, capacity=units * self.arcs.capacity)
        return Network(self.shape, units * self.supply, arcs, units, pair_capacity)

    def widths(self, times: float, more: int) -> tuple[int, int]:
        """Counts of candidates for each reviewer and each submission, from their mean loads."""
        reviewers, submissions = self.shape
        reviews = -self.supply[reviewers:][:submissions].sum()
        if self.pair_capacity is not None:
            reviews /= np.median(self.pair_capacity)
        return more + ceil(times * reviews / reviewers), more + ceil(times * reviews / submissions)

    def max_flow(self, candidates: Ints) -> tuple[Ints, Bools]:
        """A maximum flow on the candidates, whatever they cost, and the nodes that are starved."""
        arcs = self._pair_arcs(candidates, np.zeros(len(candidates))) + self.arcs
        flow, starved = max_flow(arcs.tail, arcs.head, arcs.capacity, self.supply)
        return flow[: len(candidates)], starved

    def solve(self, candidates: Ints, gains: Floats, prices: Floats, rng: Generator) -> Matching:
        """The flow of greatest gain. Any `prices` will do; the new ones stay close to them.

        Unless they are far too large, as a few extreme scores can make a guess at them.
        """
        matching = self._solve(candidates, gains, prices, rng)
        largest = np.abs(gains[np.searchsorted(candidates, matching.keys)]).max(initial=0)
        if prices.any() and np.abs(matching.prices).max() > MOST_INFLATION * largest:
            return self._solve(candidates, gains, np.zeros_like(prices), rng)
        return matching

    def _solve(self, candidates: Ints, gains: Floats, prices: Floats, rng: Generator) -> Matching:
        """Steps 1 to 4 of the module's description."""
        arcs = self._pair_arcs(candidates, -gains) + self.arcs
        step = _common_step(arcs.cost)
        if step:
            prices = np.rint(prices / step) * step
        limit = np.abs(arcs.reduced_cost(prices)).max(initial=0) or 1.0
        while True:
            unit = max(step, limit / 2**COST_BITS, SMALLEST_UNIT)
            reduced = np.clip(arcs.reduced_cost(prices), -limit, limit)
            cost = np.rint(reduced / unit).astype(np.int64)
            flow = _cheapest_flow(arcs, cost, self.supply, rng)
            prices = prices + unit * _distances(arcs, cost, flow, len(prices))
            chosen = flow[: len(candidates)] > 0
            allowed = tolerance(gains[chosen], prices)
            error = _worst_violation(arcs, flow, prices)
            if error <= allowed:
                return Matching(
                    candidates, candidates[chosen], flow[: len(candidates)][chosen], prices, allowed
                )
            step, limit = 0.0, error * len(prices)

    def _pair_arcs(self, keys: Ints, cost: Floats) -> Arcs:
        reviewers, submissions = np.divmod(keys, self.shape[1])
        most = np.ones_like(keys) if self.pair_capacity is None else self.pair_capacity[reviewers]
        return Arcs(reviewers, submissions + self.shape[0], most, cost)


def max_flow(tail: Ints, head: Ints, capacity: Ints, supply: Ints) -> tuple[Ints, Bools]:
    """A flow that meets as much of the supplies as it can, and the nodes that are starved.

    Those are the far side of a minimum cut. If every supply is met, there are none.
    """
    nodes, sends = np.arange(len(supply)), supply > 0
    source, sink = len(nodes), len(nodes) + 1
    solver = SimpleMaxFlow()
    added = solver.add_arcs_with_capacity(tail, head, capacity)
    solver.add_arcs_with_capacity(
        np.where(sends, source, nodes), np.where(sends, nodes, sink), np.abs(supply)
    )
    solver.solve(source, sink)
    starved = np.zeros(sink + 1, dtype=bool)
    if solver.optimal_flow() < -supply[~sends].sum():
        starved[solver.get_sink_side_min_cut()] = True
    return solver.flows(added), starved[:source]


def tolerance(gains: Floats, prices: Floats) -> float:
    """A gain too small to matter beside the spread of the chosen ones, or to tell from rounding."""
    spread = np.abs(gains - np.median(gains)).mean() if len(gains) else 0.0
    size = max(np.abs(gains).max(initial=0), np.abs(prices).max())
    return float(max(RELATIVE_TOLERANCE * spread, ROUNDING_ERROR * size, SMALLEST_TOLERANCE))


def _common_step(costs: Floats) -> float:
    """The step of which all costs are multiples, as with ratings and bids, or else 0.

    Cost scaling is many times quicker on tied costs when they are small whole numbers.
    """
    levels = np.unique(np.append(np.abs(costs), 0))
    gaps = np.diff(levels)
    step = gaps[gaps > ROUNDING_ERROR * levels[-1]].min(initial=np.inf)
    if step == np.inf:
        return 1.0
    step = levels[-1] / np.rint(levels[-1] / step)
    error = np.abs(levels - np.rint(levels / step) * step).max()
    return float(step) if error <= min(ROUNDING_ERROR * levels[-1], STEP_ERROR * step) else 0.0


def _cheapest_flow(arcs: Arcs, cost: Ints, supply: Ints, rng: Generator) -> Ints:
    """Nodes and arcs go in shuffled, so that ties fall by the seed and not by roster order."""
    node, order = rng.permutation(len(supply)), rng.permutation(len(cost))
    solver = SimpleMinCostFlow()
    added = solver.add_arcs_with_capacity_and_unit_cost(
        node[arcs.tail[order]], node[arcs.head[order]], arcs.capacity[order], cost[order]
    )
    solver.set_nodes_supplies(node, supply)
    status = solver.solve()
    if status != solver.OPTIMAL:
        raise RuntimeError(f"OR-Tools ended with {status} on a network known to be feasible.")
    flow = np.empty_like(cost)
    flow[order] = solver.flows(added)
    return flow


def _distances(arcs: Arcs, cost: Ints, flow: Ints, nodes: int) -> Ints:
    """Shortest distances in the residual graph, by Bellman-Ford from all nodes at once.

    An optimal flow leaves no negative cycle, so they exist, and added to the prices they leave no
    residual arc with a negative reduced cost. They are the smallest lowering of prices that does.
    """
    forward, backward = flow < arcs.capacity, flow > 0
    tail = np.concatenate([arcs.tail[forward], arcs.head[backward]])
    order = np.argsort(tail)
    head = np.concatenate([arcs.head[forward], arcs.tail[backward]])[order]
    length = np.concatenate([cost[forward], -cost[backward]])[order]
    degree = np.bincount(tail, minlength=nodes)
    first = np.cumsum(degree) - degree
    distance = np.zeros(nodes, dtype=np.int64)
    changed = np.arange(nodes)
    while len(changed):
        counts = degree[changed]
        ends = np.cumsum(counts)
        leaving = np.repeat(first[changed] - ends + counts, counts) + np.arange(ends[-1])
        before = distance.copy()
        np.minimum.at(distance, head[leaving], np.repeat(before[changed], counts) + length[leaving])
        changed = np.flatnonzero(distance < before)
    return distance


def _worst_violation(arcs: Arcs, flow: Ints, prices: Floats) -> float:
    """The most that one unit of flow could gain on any arc, at these prices."""
    reduced = arcs.reduced_cost(prices)
    return float(
        max(reduced[flow > 0].max(initial=0), -reduced[flow < arcs.capacity].min(initial=0))
    )
