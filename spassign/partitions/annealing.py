"""A balanced maximum cut by simulated annealing, and the random partition that it starts from."""

import numpy as np
from numpy.random import Generator
from scipy import sparse

from spassign.arrays import Ints, Sparse
from spassign.partitions.coloring import greedy_coloring
from spassign.progress import SILENT, Progress

HOT, COLD = 0.35, 0.02  # As shares of the typical weight at a group.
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

    Groups of one colour share no edge, so they can all be redrawn from the Gibbs distribution
    at once. Each subset has a price, which rises while it is too large.
    """
    labels = random_partition(sizes, count, rng)
    batches = [(batch, graph[batch], sizes[batch, None]) for batch in _batches(graph, sizes, rng)]
    one_hot = np.eye(count)
    state, prices = one_hot[labels], np.zeros(count)
    totals, total = sizes @ state, sizes.sum()
    # Drawing noise would take most of the time, so slices of one stock are used again and again.
    noise = rng.gumbel(size=(2 * len(sizes) + 1000, count))
    temperatures = _typical_weight(graph) * np.geomspace(HOT, COLD, sweeps)
    for sweep, temperature in enumerate(temperatures):
        starts = rng.integers(len(noise) - len(sizes), size=len(batches)).tolist()
        for (batch, edges, size), start in zip(batches, starts, strict=True):
            energy = edges @ state
            energy += size * prices - temperature * noise[start : start + len(size)]
            drawn = one_hot.take(energy.argmin(axis=1), axis=0)
            totals += size[:, 0] @ (drawn - state[batch])
            state[batch] = drawn
            prices += PRICE_GAIN * temperature * (totals / total - 1 / count)
        if sweep % 50 == 0:
            progress.report(sweep / sweeps)
    return np.asarray(state.argmax(axis=1))


def _batches(graph: Sparse, sizes: Ints, rng: Generator) -> list[Ints]:
    """Sets of groups that share no edge.

    One large group stays where it is. That loses nothing, as subsets can be renamed, and its
    moves would throw the prices about.
    """
    colors = greedy_coloring(graph, np.zeros_like(sizes), np.diff(graph.indptr).max() + 1, rng)
    assert colors is not None
    if sizes.max() > sizes.min():
        colors[sizes.argmax()] = -1
    return [np.flatnonzero(colors == color) for color in range(colors.max() + 1)]


def _typical_weight(graph: Sparse) -> float:
    squares = graph.power(2).sum(axis=1)
    # A group with hundreds of submissions must not set the temperature for all the others.
    return float(np.minimum(squares, np.quantile(squares, 0.98, method="higher")).mean() ** 0.5)
