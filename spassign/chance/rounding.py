"""Draw a whole assignment from a fractional one, so that each pair's chance is exactly its share.

A flow of b units to a review is the sum of one of b // 2 units and one of the rest. Take either
with a probability in proportion to its units, and the expected share of every pair stays as it
was. After about log2(b) such steps one unit is left, which is an assignment.
"""

import numpy as np
from numpy.random import Generator

from spassign.arrays import Ints
from spassign.matching.network import Matching, Network, max_flow


def draw(network: Network, matching: Matching, rng: Generator) -> Ints:
    """The keys of a random assignment. It meets the loads that `network` is a multiple of."""
    keys, units = matching.keys, network.units
    reviewers, submissions = np.divmod(keys, network.shape[1])
    supply = network.supply // units
    # A reviewer has one arc from a pool at most, which carries whatever their own supply does not.
    given = np.bincount(reviewers, matching.flow, len(supply)).astype(np.int64)
    flow = np.concatenate([matching.flow, (given - network.supply)[network.arcs.head]])
    tail = np.concatenate([reviewers, network.arcs.tail])
    head = np.concatenate([submissions + network.shape[0], network.arcs.head])
    while units > 1:
        half = units // 2
        part = _part(tail, head, flow * half, units, supply * half, rng)
        flow, units = (part, half) if rng.integers(units) < half else (flow - part, units - half)
    return keys[flow[: len(keys)] > 0]


def _part(tail: Ints, head: Ints, flow: Ints, divisor: int, supply: Ints, rng: Generator) -> Ints:
    """`flow / divisor`, with each arc rounded up or down so that it still meets `supply`.

    The unrounded flow meets it, so by the integrality of flows some rounding does. Nodes and arcs
    go in shuffled, so that which pairs come out together does not follow the roster.
    """
    part, remainder = np.divmod(flow, divisor)
    sent = np.bincount(tail, part, len(supply)) - np.bincount(head, part, len(supply))
    uneven, node = rng.permutation(np.flatnonzero(remainder)), rng.permutation(len(supply))
    left = np.empty_like(supply)
    left[node] = supply - sent
    raised, starved = max_flow(node[tail[uneven]], node[head[uneven]], np.ones_like(uneven), left)
    if starved.any():
        raise RuntimeError("A fractional assignment does not meet its loads.")
    part[uneven] += raised
    return part
