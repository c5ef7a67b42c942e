"""One pass over the whole matrix, a few rows at a time, for the pairs that beat their prices."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.random import Generator
from scipy import sparse

from spassign.arrays import Floats, Ints, Sparse
from spassign.matching.gains import Gains
from spassign.matching.rules import mask_of

# A tile this small stays in the cache, and BLAS does not start threads for it.
TILE_ROWS, TILE_COLUMNS = 32, 256
BARRED = -1e300
FEW_SUBSETS = 24


@dataclass(frozen=True)
class _Surplus:
    """Gain less both prices, as `rows @ columns.T + dense + sum(layers)`."""

    rows: Floats
    columns: Floats
    dense: Floats | None
    layers: list[Sparse]
    subsets: tuple[Ints, Ints] | None  # Those of rows and columns, if the factors ignore them.

    def transposed(self) -> "_Surplus":
        return _Surplus(
            self.columns,
            self.rows,
            None if self.dense is None else self.dense.T,
            [layer.T.tocsr() for layer in self.layers],
            None if self.subsets is None else (self.subsets[1], self.subsets[0]),
        )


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

    The best one of each is always among them, so no surplus in the matrix exceeds the largest
    returned. Ties are broken by up to `noise`, differently in each row: otherwise every row
    would ask for the same few columns.
    """
    surplus = _surplus(gains, prices, known, noise, rng)
    found = _best_in_rows(surplus.transposed() if by_submission else surplus, width, rng)
    rows, columns, values = (np.concatenate(parts) for parts in zip(*found, strict=True))
    reviewers, submissions = (columns, rows) if by_submission else (rows, columns)
    allowed = values > BARRED / 2
    return (reviewers * gains.shape[1] + submissions)[allowed], values[allowed]


def _surplus(gains: Gains, prices: Floats, known: Ints, noise: float, rng: Generator) -> _Surplus:
    """Prices, noise and subsets are all of low rank, so they join the factors."""
    similarity, rules = gains.similarity, gains.rules
    reviewers, submissions = gains.shape
    rows = [similarity.a, -prices[:reviewers], np.ones(reviewers), noise * _sphere(reviewers, rng)]
    columns = [
        similarity.b,
        np.ones(submissions),
        prices[reviewers:][:submissions],
        _sphere(submissions, rng),
    ]
    subsets = np.arange(rules.reviewer_subset.max() + 1)
    if len(subsets) <= FEW_SUBSETS:
        rows.append(BARRED * (rules.reviewer_subset[:, None] == subsets))
        columns.append(rules.submission_subset[:, None] == subsets)
    layers = [BARRED * rules.forbidden, BARRED * mask_of(known, gains.shape), -gains.penalty]
    if sparse.issparse(similarity.extra):
        layers.append(similarity.extra)
    return _Surplus(
        np.column_stack(rows),
        np.column_stack(columns),
        similarity.extra if isinstance(similarity.extra, np.ndarray) else None,
        [layer for layer in layers if layer.nnz],
        None if len(subsets) <= FEW_SUBSETS else (rules.reviewer_subset, rules.submission_subset),
    )


def _sphere(count: int, rng: Generator) -> Floats:
    points = rng.normal(size=(count, 3))
    return np.asarray(points / np.linalg.norm(points, axis=1, keepdims=True))


def _best_in_rows(
    surplus: _Surplus, width: int, rng: Generator
) -> Iterator[tuple[Ints, Ints, Floats]]:
    """Deal the columns into buckets, and take each row's best from the buckets' winners.

    That costs one vectorised argmax for each entry, where an exact top few costs ten times more.
    """
    count = len(surplus.columns)
    buckets = min(count, max(3 * width, -(-count // TILE_COLUMNS)))
    size, width = -(-count // buckets), min(width, buckets)
    place = rng.permutation(buckets * size)[:count]
    bucket_of, slot_of = np.divmod(place, size)
    column_at = np.zeros((buckets, size), dtype=np.int64)
    column_at[bucket_of, slot_of] = np.arange(count)
    # One more factor bars the slots that hold no column.
    factors = np.zeros((buckets, surplus.columns.shape[1] + 1, size))
    factors[:, -1] = BARRED
    factors[bucket_of, :, slot_of] = np.column_stack([surplus.columns, np.zeros(count)])
    row_factors = np.column_stack([surplus.rows, np.ones(len(surplus.rows))])
    each_bucket = np.arange(buckets)[:, None]

    for start in range(0, len(row_factors), TILE_ROWS):
        rows = slice(start, min(start + TILE_ROWS, len(row_factors)))
        tiles = row_factors[rows] @ factors  # buckets x rows x slots
        if surplus.dense is not None:
            tiles += surplus.dense[rows].take(column_at, axis=1).transpose(1, 0, 2)
        for layer in surplus.layers:
            row, column, value = _entries(layer, rows)
            tiles[bucket_of[column], row, slot_of[column]] += value
        if surplus.subsets is not None:
            tiles[surplus.subsets[0][rows, None] == surplus.subsets[1][column_at][:, None]] = BARRED
        each_row = np.arange(tiles.shape[1])
        slots = tiles.argmax(axis=2)
        values = tiles[each_bucket, each_row, slots]
        best = np.argpartition(values, -width, axis=0)[-width:]
        yield (
            np.tile(start + each_row, width),
            column_at[best, slots[best, each_row]].ravel(),
            values[best, each_row].ravel(),
        )


def _entries(matrix: Sparse, rows: slice) -> tuple[Ints, Ints, Floats]:
    """The stored entries in some rows of a CSR matrix, without the cost of slicing it."""
    bounds = matrix.indptr[rows.start : rows.stop + 1]
    stored = slice(bounds[0], bounds[-1])
    row = np.repeat(np.arange(len(bounds) - 1), np.diff(bounds))
    return row, matrix.indices[stored], matrix.data[stored]
