"""A quick guess at the optimal prices, so that the first candidates are nearly the right ones.

Reviewers with like scores have like prices. So gather each side into a few hundred cells, solve
that small transport problem roughly, and price everybody against its answer. Only speed depends on
the guess, so it ignores subsets, sections, the circle and the limit of one review for a pair.

The rough solver is Sinkhorn's scaling for transport with an entropy term. At temperature T the
plan is exp(surplus / T), and rows and columns are rescaled in turn to meet their loads; T times
the log of a scale is a change of price. As T falls, the prices tend to the linear programme's, but
convergence slows. So T starts at the scores' spread and is halved, each time from the last prices.

Kernels are in single precision, with each row's maximum taken out first. Here a column's price is
what a reviewer pays for it, which is minus a submission's price in `network`.
"""

from dataclasses import dataclass

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from spassign.arrays import Floats, Ints, thin_product
from spassign.matching.gains import Gains

CELLS = 9  # Times the root of the class's size, so that the coarse matrix grows only linearly.
PROBES = 24  # Scores that make up the profile by which a reviewer or submission finds its cell.
COOLINGS, SCALINGS = 14, 16  # The most halvings of the temperature, and the rescalings at each.
# Stop cooling once a typical cell spreads its load over so few others. Sharper prices would fit
# the cells' centres, and not their members.
SHARP_ENOUGH = 6
# Tied scores never get that sharp. Then the prices' small errors would make everybody prefer the
# same few partners, so a difference below this share of the scores' spread is not to be believed.
DOUBT = 0.03
BLOCK = 512  # Rows that are priced at a time, to bound memory.
NEXT_TO_NOTHING = 1e-6  # Stands in for a load or a spread of 0, which has no logarithm.
# Floors on a kernel's exponent, on a row scale's, and on a scale as a share of the largest. Their
# products stay above 1e-38, so no sum is 0 and no number is subnormal, which would be slow.
LEAST_EXPONENT, LEAST_ROW_EXPONENT, LEAST_SCALE = -40, -20, 1e-15


@dataclass(frozen=True)
class _Cells:
    """A plain sample would misjudge supply and demand for each topic. Cells carry weights."""

    centres: Ints
    of_member: Ints

    @classmethod
    def around(cls, centres: Ints, profiles: Floats) -> "_Cells":
        """Put each member with the centre whose profile is nearest, offsets aside."""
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


def estimate_prices(
    gains: Gains, low: Ints, high: Ints, demand: Ints, rng: Generator
) -> tuple[Floats, float]:
    """Prices of reviewers and then submissions, if each reviewer takes `low` to `high` reviews.

    Also returns the doubt: the difference in surplus below which pairs should count as tied.
    """
    similarity, count = gains.similarity, int(CELLS * max(gains.shape) ** 0.5)
    reviewers, submissions = (rng.permutation(length)[:count] for length in gains.shape)
    rows = _Cells.around(np.sort(reviewers), similarity.columns(submissions[:PROBES]))
    columns = _Cells.around(np.sort(submissions), similarity.rows(reviewers[:PROBES]).T)
    least, most, needed = (np.maximum(x, NEXT_TO_NOTHING) for x in (low, high, demand))
    row_prices, column_prices, temperature, doubt = _sinkhorn(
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
    people = _row_prices(np.concatenate(wanted), (least, most), temperature)
    works = temperature * np.log(needed) - np.concatenate(offered)
    return np.concatenate([people, works]), doubt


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
) -> tuple[Floats, Floats, float, float]:
    """Prices under which `exp(surplus / T)` meets the loads at a low T, that T, and the doubt."""
    rows = block.mean(axis=1)
    columns = block.mean(axis=0) - rows.mean()
    spread = np.abs(block - rows[:, None] - columns).mean()
    temperature = 2 * float(max(spread, NEXT_TO_NOTHING * np.ptp(block)) or 1)
    for _ in range(COOLINGS):
        temperature /= 2
        kernel, top = _kernel(block - columns, temperature)
        scale = np.ones(len(columns))
        for _ in range(SCALINGS):
            wanted = top + temperature * np.log(_times(kernel, scale))
            rows = _row_prices(wanted, loads, temperature)
            exponent = np.maximum((top - rows) / temperature, LEAST_ROW_EXPONENT)
            scale = needed / _times(kernel.T, np.exp(exponent))
        columns = columns - temperature * np.log(scale)
        # The effective number of columns, sum(p)**2 / sum(p**2), in every eighth row. A column
        # counts as `crowding` of them: more if its cell is larger than average.
        plan = kernel[::8] * scale
        if np.median(plan.sum(axis=1) ** 2 / (plan**2 / crowding).sum(axis=1)) < SHARP_ENOUGH:
            return rows, columns, temperature, 0.0
    return rows, columns, temperature, DOUBT * float(spread)


def _times(kernel: NDArray[np.float32], vector: Floats) -> Floats:
    """`kernel @ vector`, without BLAS's threads and within single precision's range."""
    largest = vector.max()
    scaled = np.maximum(vector / largest, LEAST_SCALE).astype(np.float32)
    return np.asarray(np.einsum("ij,j->i", kernel, scaled).astype(np.float64) * largest)


def _row_prices(wanted: Floats, loads: tuple[Floats, Floats], temperature: float) -> Floats:
    """The price nearest to 0 at which each row's load is between its least and its most."""
    highest, lowest = (wanted - temperature * np.log(load) for load in loads)
    return np.asarray(np.minimum(np.maximum(lowest, 0), highest))


def _soft_max(block: Floats, prices: Floats, temperature: float) -> Floats:
    """Each row's `T * log(sum(exp((block - prices) / T)))`: its price at a load of 1."""
    block -= prices
    kernel, top = _kernel(block, temperature)
    return np.asarray(top + temperature * np.log(kernel.sum(axis=1).astype(np.float64)))


def _kernel(surplus: Floats, temperature: float) -> tuple[NDArray[np.float32], Floats]:
    """`exp((surplus - top) / temperature)`, and the `top` of each row. It overwrites `surplus`."""
    top = surplus.max(axis=1)
    surplus -= top[:, None]
    np.maximum(surplus, LEAST_EXPONENT * temperature, out=surplus)
    surplus /= temperature
    return np.exp(surplus, dtype=np.float32), top
