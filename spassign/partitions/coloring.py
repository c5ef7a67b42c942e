"""Equitable colourings, and the paper's two algorithms that are built on them."""

import heapq
from itertools import combinations

import numpy as np
from numpy.random import Generator
from scipy import sparse

from spassign.arrays import Bools, Floats, Ints, Sparse

ATTEMPTS = 8
MOST_TO_ENUMERATE = 12  # Colours. Twelve have 462 halvings, and twenty-two have 352,716.


def lossless_partition(graph: Sparse, sizes: Ints, count: int, rng: Generator) -> Ints:
    """Even subsets with no edge inside any: `count` of them, or more if that is too few.

    With no more groups than `count`, each group is a subset. They are numbered at random.
    """
    count = min(count, len(sizes))
    while (labels := equitable_coloring(graph, sizes, count, rng)) is None:
        count += 1
    return labels


def coloring_partition(graph: Sparse, sizes: Ints, load: int, rng: Generator) -> Ints:
    """Algorithm 3: colour with 2k+2 colours, and halve the colours with the heaviest cut."""
    count = min(2 * load + 2, len(sizes) + len(sizes) % 2)
    while (colors := equitable_coloring(graph, sizes, count, rng)) is None:
        count += 2
    members = sparse.eye_array(count, format="csr")[colors]
    between = (members.T @ graph @ members).toarray()
    half = _best_half(between) if count <= MOST_TO_ENUMERATE else _good_half(between)
    return half[colors].astype(np.int64)


def _best_half(between: Floats) -> Bools:
    count = len(between)
    choices = np.array([(0, *rest) for rest in combinations(range(1, count), count // 2 - 1)])
    halves = np.eye(count)[choices].sum(axis=1)
    return np.asarray(halves[((halves @ between) * (1 - halves)).sum(axis=1).argmax()] > 0)


def _good_half(between: Floats) -> Bools:
    """Swap colours across the cut while that helps.

    Once no swap helps, summing that fact over all swaps shows that the cut holds at least
    (k+1)/(2k+1) of the weight, so the bound stands without trying every half.
    """
    side = np.resize([1.0, -1.0], len(between))
    while True:
        relief = side * (between @ side)
        gain = (relief[:, None] + relief + 2 * between) * (side[:, None] != side)
        if gain.max() <= 1e-12 * between.sum():
            return side > 0
        side[list(np.unravel_index(gain.argmax(), gain.shape))] *= -1


def equitable_coloring(graph: Sparse, sizes: Ints, count: int, rng: Generator) -> Ints | None:
    """A colouring with no edge inside a colour, and colours as equal in size as can be.

    With groups of one size and more colours than the largest degree, it always succeeds and
    the colours are within one of each other (Hajnal and Szemerédi). Otherwise it may give None.
    """
    equal = (sizes == sizes[0]).all()
    for _ in range(ATTEMPTS):
        colors = greedy_coloring(graph, sizes, count, rng)
        if colors is not None and (not equal or _even_out(graph, colors, count, rng)):
            return colors
    if count <= np.diff(graph.indptr).max():
        return None
    # Kierstead and Kostochka's algorithm never fails, but is slow and rarely needed.
    import networkx

    found = networkx.equitable_color(networkx.from_scipy_sparse_array(graph), count)
    return np.array([found[group] for group in range(len(sizes))])


def greedy_coloring(graph: Sparse, sizes: Ints, count: int, rng: Generator) -> Ints | None:
    """Large and well-connected groups first, each to the smallest colour that it may take."""
    order = np.lexsort((rng.random(len(sizes)), -np.diff(graph.indptr), -sizes))
    bounds, neighbours, weights = graph.indptr.tolist(), graph.indices.tolist(), sizes.tolist()
    colors = [-1] * len(sizes)
    smallest = [(0, color) for color in range(count)]
    for group in order.tolist():
        taken = {colors[other] for other in neighbours[bounds[group] : bounds[group + 1]]}
        skipped = []
        while smallest and smallest[0][1] in taken:
            skipped.append(heapq.heappop(smallest))
        if not smallest:
            return None
        size, colors[group] = smallest[0]
        heapq.heapreplace(smallest, (size + weights[group], colors[group]))
        for entry in skipped:
            heapq.heappush(smallest, entry)
    return np.array(colors)


def _even_out(graph: Sparse, colors: Ints, count: int, rng: Generator) -> bool:
    """Fill the smallest colour from the largest that has a group to spare, in place."""
    for _ in range(50 + len(colors) // 10):
        sizes = np.bincount(colors, minlength=count)
        if np.ptp(sizes) <= 1:
            return True
        target = (sizes + rng.random(count)).argmin()
        members = colors == target
        free = np.flatnonzero((graph @ members == 0) & (sizes[colors] > sizes[target]))
        if len(free):
            colors[free[(sizes[colors[free]] + rng.random(len(free))).argmax()]] = target
    return False
