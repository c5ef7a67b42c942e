"""Share out reviews among takers: as many as possible, then evenly, then by expertise."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
from ortools.graph.python.min_cost_flow import SimpleMinCostFlow

from spassign.arrays import Bools, Floats, Ints

BATCH = 400  # Reviews placed by one flow. Its arcs grow with the square of this.
STEPS = 2**20  # Expertise is rounded to this many steps,
JITTER = 2**8  # and equal steps are told apart at random.

Offers = Callable[[Ints], tuple[Floats, Bools]]


@dataclass(frozen=True, eq=False)
class Takers:
    """Whoever is on the giving side of a share-out. The lowest level is asked first."""

    levels: Ints  # Each pair taken raises a taker's level by one.
    room: Ints  # How many more each may take.


def share_out(needs: Ints, takers: Takers, offers: Offers, rng: np.random.Generator) -> Ints:
    """Rows (taker, job) that give job j up to `needs[j]` different takers.

    `offers(jobs)` gives the expertise of each taker for each of those jobs, and whether the pair
    is allowed. The result is optimal up to `BATCH` reviews; beyond that, each batch is optimal
    given the earlier ones. A job is left short only if no allowed taker has room.
    """
    found = [np.empty((0, 2), dtype=np.int64)]
    for jobs in _batches(needs):
        expertise, allowed = offers(jobs)
        pairs = _solve(needs[jobs], takers, expertise, allowed & (takers.room > 0)[:, None], rng)
        taken = np.bincount(pairs[:, 0], minlength=len(takers.room))
        takers = Takers(takers.levels + taken, takers.room - taken)
        found.append(np.column_stack([pairs[:, 0], jobs[pairs[:, 1]]]))
    return np.concatenate(found)


def _batches(needs: Ints) -> Iterator[Ints]:
    jobs = np.flatnonzero(needs > 0)
    numbers = (needs[jobs].cumsum() - 1) // BATCH
    for number in np.unique(numbers):
        yield jobs[numbers == number]


def _solve(
    needs: Ints, takers: Takers, expertise: Floats, allowed: Bools, rng: np.random.Generator
) -> Ints:
    if not allowed.any():
        return np.empty((0, 2), dtype=np.int64)
    costs = _costs(expertise, allowed, rng)
    who, jobs = np.nonzero(_shortlist(costs, takers.levels, allowed, int(needs.sum())))

    # A taker gets an arc for each pair that they might take, dearer with each level. One level
    # outweighs all the expertise in the batch.
    slots = np.minimum(takers.room, np.bincount(who, minlength=len(takers.room)))
    owners = np.repeat(np.arange(len(slots)), slots)
    levels = takers.levels[owners] + np.arange(len(owners)) - (slots.cumsum() - slots)[owners]
    level_cost = (min(int(needs.sum()), len(who)) + 1) * (STEPS + 1) * JITTER
    slot_costs = np.unique(levels, return_inverse=True)[1] * level_cost

    # Nodes: the jobs, the takers in use, and the sink.
    nodes = len(needs) + (slots > 0).cumsum() - 1
    sink = int(nodes.max()) + 1
    flow = SimpleMinCostFlow()
    arcs = flow.add_arcs_with_capacity_and_unit_cost(
        jobs, nodes[who], np.ones_like(who), costs[who, jobs]
    )
    flow.add_arcs_with_capacity_and_unit_cost(
        nodes[owners], np.full_like(owners, sink), np.ones_like(owners), slot_costs
    )
    flow.set_nodes_supplies(np.arange(len(needs)), needs)
    flow.set_node_supply(sink, -int(needs.sum()))
    status = flow.solve_max_flow_with_min_cost()
    if status != flow.OPTIMAL:
        raise RuntimeError(f"The top-up's flow ended with {status}.")
    used: Bools = flow.flows(arcs) > 0
    return np.column_stack([who[used], jobs[used]])


def _costs(expertise: Floats, allowed: Bools, rng: np.random.Generator) -> Ints:
    """Whole numbers below (STEPS + 1) * JITTER, lowest for the most expert."""
    best = expertise.max(where=allowed, initial=-np.inf)
    shortfall = np.where(allowed, best - expertise, 0)
    steps = np.rint(shortfall / (shortfall.max() or 1) * STEPS).astype(np.int64)
    return steps * JITTER + rng.integers(JITTER, size=steps.shape)


def _shortlist(costs: Ints, levels: Ints, allowed: Bools, reviews: int) -> Bools:
    """Each job's `reviews` best takers. One of them is always free, so no other is ever needed."""
    if reviews >= len(levels):
        return allowed
    ranks = np.unique(levels, return_inverse=True)[1][:, None] * (STEPS + 1) * JITTER + costs
    ranks[~allowed] = np.iinfo(np.int64).max
    shortlist: Bools = allowed & (ranks <= np.partition(ranks, reviews - 1, axis=0)[reviews - 1])
    return shortlist
