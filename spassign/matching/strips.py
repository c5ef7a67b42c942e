"""The largest entries in each row of a matrix that is computed a strip of rows at a time.

Selecting from a whole row takes ten times as long as finding a maximum. So each row is folded into
`depth` panels of `lanes` columns. Its `width` largest entries must lie in the `width` lanes with
the largest maxima, which leaves two small selections: among the lanes, and among the entries of
those lanes. They are equally large, and their sum least, with sqrt(width x columns) lanes.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from spassign.arrays import UNTHREADED_MULTIPLICATIONS, Bools, Floats, Ints, Sparse
from spassign.matching.circle import Angles

# The value of a pair that may not be chosen. It is far below any gain or price, since similarities
# end at 1e290, and unlike -inf it can be multiplied by 0. Several of them add up without overflow.
BARRED = -1e300
MOST_ROWS = 32  # In one product, so that a strip of a few thousand columns stays in the cache.
WIDE = 6_000  # Columns beyond which it does not, and a strip is computed one panel at a time.
WIDE_PRODUCTS = 4  # For each panel, so that it is fetched from memory once for more rows.

Part: TypeAlias = NDArray[np.generic]  # Of the gains: numbers to add, or booleans that bar.


@dataclass(frozen=True)
class Side:
    factors: Floats
    prices: Floats
    angles: Angles | None = None  # Seats on the circle, if there is one.


@dataclass(frozen=True)
class Matrix:
    """The gains, as `rows.factors @ columns.factors.T + sum(dense) + sum(layers)`.

    A boolean part bars its pairs, as does `behind` for the rows and columns that it is given.
    """

    rows: Side
    columns: Side
    dense: list[Part]
    layers: list[Sparse]
    behind: Callable[[Ints, Ints], Bools] | None


def best_in_block(
    matrix: Matrix, rows: Ints, columns: Ints, width: int, noise: float, rng: Generator
) -> Iterator[tuple[Ints, Ints, Floats]]:
    """Rows, columns and values of the `width` best entries in each row, less columns' prices."""
    wide = len(columns) > WIDE and not matrix.dense
    if wide and matrix.rows.angles is not None and matrix.columns.angles is not None:
        # In the order of the seats, most panels lie wholly ahead of a strip or wholly behind it.
        rows = rows[matrix.rows.angles[rows].argsort()]
        columns = columns[matrix.columns.angles[columns].argsort()]
    width = min(width, len(columns))
    block = _Block(matrix, rows, columns, width, noise, rng)
    height = block.height * (WIDE_PRODUCTS if wide else 1)
    for start in range(0, len(rows), height):
        strip = slice(start, start + height)
        places, values = block.by_panels(strip) if wide else block.at_once(strip)
        best = np.argpartition(values, -width, axis=1)[:, -width:]
        best += values.shape[1] * np.arange(len(values))[:, None]
        found = columns.take(places.take(best).ravel(), mode="clip")  # Padding is barred anyway.
        yield rows[strip].repeat(width), found, values.take(best).ravel()


class _Block:
    """Some rows and columns, laid out in panels.

    Both ways of reading a strip give the places and values of the entries in its leading lanes.
    """

    def __init__(
        self, matrix: Matrix, rows: Ints, columns: Ints, width: int, noise: float, rng: Generator
    ) -> None:
        self.matrix, self.rows, self.columns, self.width = matrix, rows, columns, width
        self.lanes = max(width, int((width * len(columns)) ** 0.5))
        self.depth = -(-len(columns) // self.lanes)
        # Column prices join the factors. So do two that break ties differently in each row:
        # without them, all rows would ask for the same few columns.
        own, other = matrix.rows, matrix.columns
        self.left = np.column_stack([np.ones(len(rows)), own.factors[rows], _directions(rows, rng)])
        right = np.zeros((self.depth * self.lanes, self.left.shape[1]))
        right[len(columns) :, 0] = BARRED
        right[: len(columns)] = np.column_stack(
            [-other.prices[columns], other.factors[columns], noise * _directions(columns, rng)]
        )
        folded = right.reshape(self.depth, self.lanes, -1)
        self.panels = folded.transpose(0, 2, 1).copy()
        self.by_lane = folded.transpose(1, 2, 0).copy() if len(columns) > WIDE else folded[:0]
        self.layers = [_part(layer, rows, columns) for layer in matrix.layers]
        self.height = int(np.clip(UNTHREADED_MULTIPLICATIONS // self.panels[0].size, 8, MOST_ROWS))
        self.buffer = np.empty((self.height, self.depth, self.lanes))

    def at_once(self, strip: slice) -> tuple[Ints, Floats]:
        """Compute the whole strip."""
        rows, columns = self.rows[strip], self.columns
        folded = self.buffer[: len(rows)]
        np.matmul(self.left[strip], self.panels, out=folded.transpose(1, 0, 2))
        values = folded.reshape(len(rows), -1)
        parts = [_read(part, rows, columns) for part in self.matrix.dense]
        if self.matrix.behind:
            parts.append(self.matrix.behind(rows[:, None], columns))
        for part in parts:
            values[:, : len(columns)] += _amounts(part)
        row, place, amount = self._stored(strip)
        np.add.at(values.reshape(-1), row * values.shape[1] + place, amount)
        places = self._places(self._leading(folded.max(axis=1)))
        return places, values.take(places + values.shape[1] * np.arange(len(rows))[:, None])

    def by_panels(self, strip: slice) -> tuple[Ints, Floats]:
        """Keep only each lane's maximum, and then compute the leading lanes a second time."""
        rows, (row, place, amount) = self.rows[strip], self._stored(strip)
        leading = self._leading(self._maxima(strip, row, place, amount))
        each = zip(self.left[strip], leading, strict=True)  # Row by row, it stays in the cache.
        values = np.stack([left @ self.by_lane.take(lanes, axis=0) for left, lanes in each])
        rank = np.full((len(rows), self.lanes), -1)
        np.put_along_axis(rank, leading, np.arange(self.width), axis=1)
        slot = rank[row, place % self.lanes]
        hit = slot >= 0
        np.add.at(values, (row[hit], slot[hit], place[hit] // self.lanes), amount[hit])
        places, flat = self._places(leading), values.transpose(0, 2, 1).reshape(len(rows), -1)
        if self.matrix.behind:
            flat += _amounts(
                self.matrix.behind(rows[:, None], self.columns.take(places, mode="clip"))
            )
        return places, flat

    def _maxima(self, strip: slice, row: Ints, place: Ints, amount: Floats) -> Floats:
        rows, lanes = self.rows[strip], self.lanes
        left = np.resize(self.left[strip], (WIDE_PRODUCTS, self.height, self.left.shape[1]))
        products = np.empty((WIDE_PRODUCTS, self.height, lanes))
        tile, maxima = products.reshape(-1, lanes)[: len(rows)], np.full((len(rows), lanes), BARRED)
        order = np.argsort(place // lanes, kind="stable")
        bounds = np.searchsorted(place[order] // lanes, np.arange(self.depth + 1))
        targets, amount = (row * lanes + place % lanes)[order], amount[order]
        for index, panel in enumerate(self.panels):
            columns = self.columns[index * lanes :][:lanes]
            behind = self.matrix.behind(rows[:, None], columns) if self.matrix.behind else None
            if behind is not None and behind.all():
                continue
            np.matmul(left, panel, out=products)
            if behind is not None and behind.any():
                tile[:, : len(columns)] += _amounts(behind)
            stored = slice(bounds[index], bounds[index + 1])
            np.add.at(tile.reshape(-1), targets[stored], amount[stored])
            np.maximum(maxima, tile, out=maxima)
        return maxima

    def _leading(self, maxima: Floats) -> Ints:
        return np.argpartition(maxima, -self.width, axis=1)[:, -self.width :]

    def _places(self, lanes: Ints) -> Ints:
        """The places in each row of all the entries of its lanes, panel by panel."""
        return (lanes[:, None] + self.lanes * np.arange(self.depth)[:, None]).reshape(
            len(lanes), -1
        )

    def _stored(self, strip: slice) -> tuple[Ints, Ints, Floats]:
        """Rows, places and amounts of the layers' entries, read without the cost of slicing CSR."""
        found = [(self.rows[:0], self.rows[:0], np.empty(0))]
        for layer in self.layers:
            bounds = layer.indptr[strip.start : strip.stop + 1]
            stored, counts = slice(bounds[0], bounds[-1]), bounds[1:] - bounds[:-1]
            row = np.arange(len(counts)).repeat(counts)
            found.append((row, layer.indices[stored], _amounts(layer.data[stored])))
        row, place, amount = (np.concatenate(parts) for parts in zip(*found, strict=True))
        return row, place, amount


def _amounts(part: Part) -> Floats:
    """What a part adds to the values. Arithmetic is far quicker than assigning through a mask."""
    if part.dtype != bool:
        return np.asarray(part, dtype=np.float64)
    amounts = np.ascontiguousarray(part).view(np.uint8).astype(np.float64)
    amounts *= BARRED
    return amounts


def _directions(members: Ints, rng: Generator) -> Floats:
    """Random unit vectors in the plane. The product of two is noise of at most 1."""
    angles = rng.uniform(0, 2 * np.pi, len(members))
    return np.column_stack([np.cos(angles), np.sin(angles)])


def _part(layer: Sparse, rows: Ints, columns: Ints) -> Sparse:
    """`layer[rows][:, columns]`, with no copy along an axis that is taken whole and in order."""
    if not np.array_equal(rows, np.arange(layer.shape[0])):
        layer = layer[rows]
    return layer if np.array_equal(columns, np.arange(layer.shape[1])) else layer[:, columns]


def _read(dense: Part, rows: Ints, columns: Ints) -> Part:
    """Read the matrix in the order in which it lies in memory, and copy no more than needed."""
    near = dense[rows[0] : rows[-1] + 1]
    if len(near) > len(rows):
        near = dense[rows] if dense.flags.c_contiguous else dense.T.take(rows, axis=1).T
    if len(columns) == dense.shape[1]:
        return near
    return near.take(columns, axis=1) if near.flags.c_contiguous else near.T[columns].T
