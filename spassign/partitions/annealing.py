"""A balanced maximum cut by simulated annealing, and the random partition that it starts from."""

from itertools import pairwise

import numpy as np
from numpy.random import Generator
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from spassign.arrays import Floats, Ints, Sparse
from spassign.partitions.coloring import greedy_coloring
from spassign.progress import SILENT, Progress

# Temperatures, as shares of the typical weight at a group. More subsets freeze at lower ones.
HOT, WARM, COLD = 0.7, 0.33, 0.05
REHEAT_SWEEPS = 15
REHEAT_SHARE = 0.7  # Of all the sweeps.
PRICE_GAIN = 3.0


def random_partition(sizes: Ints, count: int, rng: Generator) -> Ints:
    """Algorithm 1: a colouring of the graph with no edges is a random even split."""
    labels = greedy_coloring(sparse.csr_array((len(sizes), len(sizes))), sizes, count, rng)
    assert labels is not None
    return labels


def anneal(
    graph: Sparse, sizes: Ints, count: int, sweeps: int, rng: Generator, progress: Progress = SILENT
) -> Ints:
    """Subsets of nearly equal size, with little weight left inside them.

    After one slow cooling it warms up and cools again many times. Each time some regions come
    out better and some worse, and only the better ones are kept.
    """
    sampler = _Sampler(graph, sizes, count, rng)
    reheats = int(sweeps * REHEAT_SHARE) // REHEAT_SWEEPS
    best = sampler.cool(random_partition(sizes, count, rng), HOT, sweeps - reheats * REHEAT_SWEEPS)
    for reheat in range(reheats):
        progress.report(1 - (reheats - reheat) * REHEAT_SWEEPS / sweeps)
        fresh = sampler.cool(best, WARM, REHEAT_SWEEPS)
        best = _best_of_both(graph, sizes, sampler.prices, best, fresh)
    return best


class _Sampler:
    """Groups of one colour share no edge, so they can be redrawn at once by Gibbs sampling.

    Each subset has a price, which rises while it is too large.
    """

    def __init__(self, graph: Sparse, sizes: Ints, count: int, rng: Generator) -> None:
        colors = greedy_coloring(graph, np.zeros_like(sizes), np.diff(graph.indptr).max() + 1, rng)
        assert colors is not None
        if sizes.max() > sizes.min():
            # The largest group stays put. That loses nothing, as subsets can be renamed, and
            # its moves would throw the prices about.
            colors[sizes.argmax()] = -1
        self.order = np.argsort(colors, kind="stable")
        self.sizes, ordered = sizes[self.order].astype(np.float64), graph[self.order][:, self.order]
        bounds = np.searchsorted(colors[self.order], np.arange(colors.max() + 2)).tolist()
        self.batches = [(slice(a, b), ordered[a:b]) for a, b in pairwise(bounds)]
        self.scale = typical_weight(graph) / (count - 1)
        self.prices, self.rng = np.zeros(count), rng
        # Drawing noise would take most of the time, so slices of one stock are used many times.
        self.noise = rng.gumbel(size=(2 * len(sizes) + 1000, count))

    def cool(self, labels: Ints, start: float, sweeps: int) -> Ints:
        one_hot = np.eye(len(self.prices))
        state = one_hot[labels[self.order]]
        total = self.sizes.sum()
        for temperature in self.scale * np.geomspace(start, COLD, sweeps):
            offset = self.rng.integers(len(self.noise) - len(state))
            bias = self.noise[offset : offset + len(state)] * -temperature
            bias += self.sizes[:, None] * self.prices
            for batch, edges in self.batches:
                energy = edges @ state
                energy += bias[batch]
                one_hot.take(energy.argmin(axis=1), axis=0, out=state[batch], mode="clip")
            shares = np.einsum("g,gs->s", self.sizes, state) / total
            self.prices += PRICE_GAIN * temperature * (shares - 1 / len(shares))
        return np.asarray(state.argmax(axis=1)[np.argsort(self.order)])


def _best_of_both(graph: Sparse, sizes: Ints, prices: Floats, old: Ints, new: Ints) -> Ints:
    """The places where two partitions differ fall into regions that can be judged one by one."""
    changed = np.flatnonzero(old != new)
    edges = graph[changed]
    _, region = connected_components(edges[:, changed], directed=False)
    tail = np.repeat(np.arange(len(changed)), np.diff(edges.indptr))
    head = edges.indices
    # An edge between two changed groups is met from both of its ends.
    weight = edges.data * np.where(old[head] != new[head], 0.5, 1)
    worse = weight * (new[changed][tail] == new[head]) - weight * (old[changed][tail] == old[head])
    dearer = sizes[changed] * (prices[new[changed]] - prices[old[changed]])
    cost = np.bincount(region, np.bincount(tail, worse, len(changed)) + dearer)
    merged = old.copy()
    better = changed[cost[region] <= 0]
    merged[better] = new[better]
    return merged


def typical_weight(graph: Sparse) -> float:
    squares = graph.power(2).sum(axis=1)
    # A group with hundreds of submissions must not set the temperature for all the others.
    return float(np.minimum(squares, np.quantile(squares, 0.98, method="higher")).mean() ** 0.5)
