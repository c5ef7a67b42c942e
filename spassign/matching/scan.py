"""One pass over the whole matrix, a few rows at a time, for the pairs that beat their prices."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
from numpy.random import Generator
from scipy import sparse

from spassign.arrays import UNTHREADED_MULTIPLICATIONS, Bools, Floats, Ints, Sparse
from spassign.matching.gains import Gains
from spassign.matching.rules import mask_of

MOST_ROWS = 32  # In one strip, so that it stays in the cache.
BARRED = -1e300


def best_pairs(
    gains: Gains,
    prices: Floats,
    known: Ints,
    *,
    by_submission: bool,
    width: int,
    noise: float,
    rng: Generator,
) -> tuple[Ints, Floats]:
    """Keys and surpluses of `width` good pairs, not `known`, for each reviewer or submission.

    A surplus is a gain less both prices. Each one's best pair is always among them, so no
    surplus in the matrix exceeds the largest returned by more than `noise`.
    """
    similarity, rules = gains.similarity, gains.rules
    reviewers, submissions = gains.shape
    people = _Side(similarity.a, prices[:reviewers])
    works = _Side(similarity.b, -prices[reviewers:][:submissions])
    dense = similarity.extra if isinstance(similarity.extra, np.ndarray) else None
    layers = [rules.forbidden, mask_of(known, gains.shape), -gains.penalty]
    if rules.circle:
        layers.append(mask_of(rules.circle.revoked, gains.shape))
    if sparse.issparse(similarity.extra):
        layers.append(similarity.extra)
    layers = [(layer.T if by_submission else layer).tocsr() for layer in layers if layer.nnz]
    behind = rules.circle.behind if rules.circle else None
    if by_submission:
        flipped = behind and (lambda rows, columns: behind(columns, rows))
        matrix = _Matrix(works, people, None if dense is None else dense.T, layers, flipped)
    else:
        matrix = _Matrix(people, works, dense, layers, behind)

    found = [(known[:0], known[:0], prices[:0])]
    for rows, columns in rules.blocks(by_submission):
        found += _best_in_block(matrix, rows, columns, width, noise, rng)
    rows, columns, values = (np.concatenate(parts) for parts in zip(*found, strict=True))
    keys = columns * submissions + rows if by_submission else rows * submissions + columns
    allowed = values > BARRED / 2
    keys, surplus = keys[allowed], (values - matrix.rows.prices[rows])[allowed]
    if rules.circle:
        # The strips went by the seats alone, and so left out the few pairs that were turned round.
        turned = np.setdiff1d(rules.allowed(rules.circle.granted), known, assume_unique=True)
        cost = people.prices[turned // submissions] + works.prices[turned % submissions]
        keys, surplus = np.append(keys, turned), np.append(surplus, gains.at(turned) - cost)
    return keys, surplus


@dataclass(frozen=True)
class _Side:
    factors: Floats
    prices: Floats


@dataclass(frozen=True)
class _Matrix:
    """The gains, as `rows.factors @ columns.factors.T + dense + sum(layers)`."""

    rows: _Side
    columns: _Side
    dense: Floats | None
    layers: list[Sparse]  # A boolean one bars its pairs.
    behind: Callable[[Ints, Ints], Bools] | None  # Whether the circle bars these rows and columns.


def _best_in_block(
    matrix: _Matrix, rows: Ints, columns: Ints, width: int, noise: float, rng: Generator
) -> Iterator[tuple[Ints, Ints, Floats]]:
    """Rows, columns and values of the best entries in each row of a block."""
    width = min(width, len(columns))
    classes = max(width, int((width * len(columns)) ** 0.5))
    depth = -(-len(columns) // classes)

    # Column prices join the factors. So do some that break ties differently in each row: without
    # them, all rows would ask for the same few columns.
    own, other = matrix.rows, matrix.columns
    left = np.column_stack([np.ones(len(rows)), own.factors[rows], _directions(len(rows), rng)])
    right = np.zeros((depth * classes, left.shape[1]))
    right[len(columns) :, 0] = BARRED
    right[: len(columns)] = np.column_stack(
        [-other.prices[columns], other.factors[columns], noise * _directions(len(columns), rng)]
    )
    panels = right.reshape(depth, classes, -1).transpose(0, 2, 1).copy()
    layers = [layer if len(rows) == layer.shape[0] else layer[rows] for layer in matrix.layers]
    if len(columns) < len(other.prices):
        layers = [layer[:, columns] for layer in layers]
    height = int(np.clip(UNTHREADED_MULTIPLICATIONS // panels[0].size, 8, MOST_ROWS))
    buffer = np.empty((height, depth, classes))

    for start in range(0, len(rows), height):
        strip = slice(start, start + height)
        folded = buffer[: len(rows[strip])]
        np.matmul(left[strip], panels, out=folded.transpose(1, 0, 2))
        values = folded.reshape(len(folded), -1)
        if matrix.dense is not None:
            values[:, : len(columns)] += _read(matrix.dense, rows[strip], columns)
        if matrix.behind:
            values[:, : len(columns)] += BARRED * matrix.behind(rows[strip, None], columns)
        for layer in layers:
            _add(layer, strip, values)
        places = _top(folded, width)
        best = np.take_along_axis(values, places, axis=1)
        yield rows[strip].repeat(width), columns.take(places.ravel(), mode="clip"), best.ravel()


def _top(folded: Floats, width: int) -> Ints:
    """Where the `width` largest entries of each row are, if it is folded into depth x classes.

    They must lie in the `width` classes with the largest maxima. Finding those takes one
    vectorised pass, where a selection on the whole row would take ten times as long.
    """
    rows, depth, classes = folded.shape
    leading = np.argpartition(folded.max(axis=1), -width, axis=1)[:, -width:]
    places = (leading[:, None] + classes * np.arange(depth)[:, None]).reshape(rows, -1)
    values = folded.take(places + depth * classes * np.arange(rows)[:, None])
    return np.take_along_axis(places, np.argpartition(values, -width, axis=1)[:, -width:], axis=1)


def _directions(count: int, rng: Generator) -> Floats:
    angles = rng.uniform(0, 2 * np.pi, count)
    return np.column_stack([np.cos(angles), np.sin(angles)])


def _read(dense: Floats, rows: Ints, columns: Ints) -> Floats:
    """Read the matrix in the order in which it lies in memory, and copy no more than needed."""
    near = dense[rows[0] : rows[-1] + 1]
    if len(near) > len(rows):
        near = dense[rows] if dense.flags.c_contiguous else dense.T.take(rows, axis=1).T
    if len(columns) == dense.shape[1]:
        return near
    return near.take(columns, axis=1) if near.flags.c_contiguous else near.T[columns].T


def _add(layer: Sparse, rows: slice, values: Floats) -> None:
    """Add some rows of a CSR matrix to `values`, without the cost of slicing it."""
    bounds = layer.indptr[rows.start : rows.stop + 1]
    stored, flat = slice(bounds[0], bounds[-1]), values.reshape(-1)
    places = np.repeat(np.arange(len(values)) * values.shape[1], np.diff(bounds))
    places += layer.indices[stored]
    if layer.dtype == bool:
        flat[places] = BARRED
    else:
        flat[places] += layer.data[stored]
