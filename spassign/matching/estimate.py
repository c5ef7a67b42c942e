"""A quick guess at the optimal prices, so that the first candidates are nearly the right ones.

Reviewers with like scores have like prices. So gather each side into a few hundred cells, solve
that small transport problem roughly by Sinkhorn's scaling, and price everybody against its
answer. Only speed depends on the guess.
"""

from dataclasses import dataclass

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from spassign.arrays import Floats, Ints, thin_product
from spassign.matching.gains import Gains

PROBES = 24  # Scores that make up the profile by which a reviewer or submission finds its cell.
COOLINGS, SCALINGS = 14, 16
SHARP_ENOUGH = 6  # Stop cooling once a typical cell spreads its load over so few others.
BLOCK = 512
NEXT_TO_NOTHING = 1e-6


@dataclass(frozen=True)
class _Cells:
    """A plain sample would misjudge supply and demand for each topic. Cells carry weights."""

    centres: Ints
    of_member: Ints

    @classmethod
    def around(cls, centres: Ints, profiles: Floats) -> "_Cells":
        profiles = profiles - profiles.mean(axis=0)
        profiles -= profiles.mean(axis=1, keepdims=True)
        points = (profiles / (np.abs(profiles).max() or 1)).astype(np.float32)
        chosen = points[centres]
        half_norms = (chosen**2).sum(axis=1) / 2
        nearest = [
            (thin_product(points[b], chosen) - half_norms).argmax(axis=1)
            for b in _blocks(len(points))
        ]
        used, of_member = np.unique(np.concatenate(nearest), return_inverse=True)
        return cls(centres[used], of_member)

    def total(self, values: Floats) -> Floats:
        return np.bincount(self.of_member, values).astype(np.float64)


def estimate_prices(gains: Gains, low: Ints, high: Ints, demand: Ints, rng: Generator) -> Floats:
    """Prices of reviewers and then submissions, if each reviewer takes `low` to `high` reviews."""
    similarity, count = gains.similarity, int(9 * max(gains.shape) ** 0.5)
    reviewers, submissions = (rng.permutation(length)[:count] for length in gains.shape)
    rows = _Cells.around(np.sort(reviewers), similarity.columns(submissions[:PROBES]))
    columns = _Cells.around(np.sort(submissions), similarity.rows(reviewers[:PROBES]).T)
    least, most, needed = (np.maximum(x, NEXT_TO_NOTHING) for x in (low, high, demand))
    row_prices, column_prices, temperature = _sinkhorn(
        _block(gains, rows.centres, columns.centres),
        (rows.total(least), rows.total(most)),
        columns.total(needed),
        crowding=columns.total(np.full(len(demand), len(submissions) / len(demand))),
    )
    wanted = [
        _soft_max(_block(gains, block, columns.centres), column_prices, temperature)
        for block in _blocks(gains.shape[0])
    ]
    offered = [
        _soft_max(_block(gains, rows.centres, block).T, row_prices, temperature)
        for block in _blocks(gains.shape[1])
    ]
    return np.concatenate(
        [
            _row_prices(np.concatenate(wanted), (least, most), temperature),
            temperature * np.log(needed) - np.concatenate(offered),
        ]
    )


def _blocks(count: int) -> list[Ints]:
    return np.array_split(np.arange(count), -(-count // BLOCK))


def _block(gains: Gains, rows: Ints, columns: Ints) -> Floats:
    """Some similarities, with forbidden pairs as bad as the worst of them."""
    block, rules = gains.similarity.block(rows, columns), gains.rules
    if rules.dense is not None:
        return np.where(rules.dense[rows].take(columns, axis=1), block.min(), block)
    block[rules.forbidden[rows][:, columns].nonzero()] = block.min()
    return block


def _sinkhorn(
    block: Floats, loads: tuple[Floats, Floats], needed: Floats, crowding: Floats
) -> tuple[Floats, Floats, float]:
    """Prices under which `exp(surplus / temperature)` meets the loads, at a low temperature."""
    rows = block.mean(axis=1)
    columns = block.mean(axis=0) - rows.mean()
    spread = np.abs(block - rows[:, None] - columns).mean()
    temperature = 2 * float(max(spread, 1e-6 * np.ptp(block)) or 1)
    for _ in range(COOLINGS):
        temperature /= 2
        kernel, top = _kernel(block - columns, temperature)
        scale = np.ones(len(columns))
        for _ in range(SCALINGS):
            wanted = top + temperature * np.log(_times(kernel, scale))
            rows = _row_prices(wanted, loads, temperature)
            scale = needed / _times(kernel.T, np.exp(np.maximum((top - rows) / temperature, -20)))
        columns = columns - temperature * np.log(scale)
        plan = kernel[::8] * scale
        if np.median(plan.sum(axis=1) ** 2 / (plan**2 / crowding).sum(axis=1)) < SHARP_ENOUGH:
            break
    return rows, columns, temperature


def _times(kernel: NDArray[np.float32], vector: Floats) -> Floats:
    """`kernel @ vector`, without BLAS's threads and within single precision's range."""
    largest = vector.max()
    scaled = np.maximum(vector / largest, 1e-15).astype(np.float32)
    return np.asarray(np.einsum("ij,j->i", kernel, scaled).astype(np.float64) * largest)


def _row_prices(wanted: Floats, loads: tuple[Floats, Floats], temperature: float) -> Floats:
    """The price nearest to 0 at which each row's load is between its least and its most."""
    highest, lowest = (wanted - temperature * np.log(load) for load in loads)
    return np.asarray(np.minimum(np.maximum(lowest, 0), highest))


def _soft_max(block: Floats, prices: Floats, temperature: float) -> Floats:
    block -= prices
    kernel, top = _kernel(block, temperature)
    return np.asarray(top + temperature * np.log(kernel.sum(axis=1).astype(np.float64)))


def _kernel(surplus: Floats, temperature: float) -> tuple[NDArray[np.float32], Floats]:
    """`exp((surplus - top) / temperature)`, and the `top` of each row. It overwrites `surplus`."""
    top = surplus.max(axis=1)
    surplus -= top[:, None]
    np.maximum(surplus, -40 * temperature, out=surplus)
    surplus /= temperature
    return np.exp(surplus, dtype=np.float32), top
