"""A quick guess at the optimal prices, so that the first candidates are nearly the right ones.

Reviewers with like scores have like prices. So gather each side into a few hundred cells, solve
that small transport problem roughly by Sinkhorn's scaling, and price everybody against its
answer. Only speed depends on the guess.
"""

import numpy as np
from numpy.random import Generator

from spassign.arrays import Floats, Ints
from spassign.matching.gains import Gains

PROBES = 32  # Scores that make up the profile by which a reviewer or submission finds its cell.
COOLINGS, SCALINGS = 14, 16
SHARP_ENOUGH = 6  # Stop cooling once a typical cell spreads its load over so few others.
BLOCK = 256
NEXT_TO_NOTHING = 1e-9


def estimate_prices(gains: Gains, low: Ints, high: Ints, demand: Ints, rng: Generator) -> Floats:
    """Prices of reviewers and then submissions, if each reviewer takes `low` to `high` reviews."""
    similarity = gains.similarity
    reviewers, submissions = (rng.permutation(count) for count in gains.shape)
    count = max(200, int(9 * max(gains.shape) ** 0.5))
    rows, row_cell = _cells(similarity.columns(submissions[:PROBES]), reviewers[:count])
    columns, column_cell = _cells(similarity.rows(reviewers[:PROBES]).T, submissions[:count])
    least, most, needed = (np.maximum(x, NEXT_TO_NOTHING) for x in (low, high, demand))
    row_prices, column_prices, temperature = _sinkhorn(
        _block(gains, rows, columns),
        np.bincount(row_cell, least).astype(np.float64),
        np.bincount(row_cell, most).astype(np.float64),
        np.bincount(column_cell, needed).astype(np.float64),
    )
    wanted = [
        _soft_max(_block(gains, block, columns) - column_prices, temperature)
        for block in _blocks(gains.shape[0])
    ]
    offered = [
        _soft_max(_block(gains, rows, block).T - row_prices, temperature)
        for block in _blocks(gains.shape[1])
    ]
    return np.concatenate(
        [
            _row_prices(np.concatenate(wanted), least, most, temperature),
            temperature * np.log(needed) - np.concatenate(offered),
        ]
    )


def _blocks(count: int) -> list[Ints]:
    return np.array_split(np.arange(count), -(-count // BLOCK))


def _cells(profiles: Floats, centres: Ints) -> tuple[Ints, Ints]:
    """The centres that are nearest to somebody, and everybody's place among those.

    A plain sample would misjudge supply and demand for each topic by its sampling error.
    """
    profiles = profiles - profiles.mean(axis=0)
    profiles -= profiles.mean(axis=1, keepdims=True)
    profiles /= np.abs(profiles).max() or 1
    chosen = profiles[centres]
    half_norms = (chosen**2).sum(axis=1) / 2
    nearest = [(profiles[b] @ chosen.T - half_norms).argmax(axis=1) for b in _blocks(len(profiles))]
    used, cell = np.unique(np.concatenate(nearest), return_inverse=True)
    return centres[used], cell


def _block(gains: Gains, rows: Ints, columns: Ints) -> Floats:
    """Some similarities, with forbidden pairs as bad as the worst of them."""
    block = gains.similarity.block(rows, columns)
    block[gains.rules.forbidden[rows][:, columns].nonzero()] = block.min()
    return block


def _sinkhorn(
    block: Floats, least: Floats, most: Floats, needed: Floats
) -> tuple[Floats, Floats, float]:
    """Prices under which `exp(surplus / temperature)` meets the loads, at a low temperature."""
    rows = block.mean(axis=1)
    columns = block.mean(axis=0) - rows.mean()
    spread = np.abs(block - rows[:, None] - columns).mean()
    temperature = float(max(spread, 1e-6 * np.ptp(block)) or 1) * 2
    for _ in range(COOLINGS):
        temperature /= 2
        surplus = block - columns
        top = surplus.max(axis=1)
        kernel = _exp(surplus - top[:, None], temperature).astype(np.float64)
        scale = np.ones(len(columns))
        for _ in range(SCALINGS):
            wanted = top + temperature * np.log(kernel @ scale)
            rows = _row_prices(wanted, least, most, temperature)
            scale = needed / (np.exp(np.maximum((top - rows) / temperature, -60)) @ kernel)
        columns = columns - temperature * np.log(scale)
        plan = kernel * scale
        if np.median(plan.sum(axis=1) ** 2 / (plan**2).sum(axis=1)) < SHARP_ENOUGH:
            break
    return rows, columns, temperature


def _row_prices(wanted: Floats, least: Floats, most: Floats, temperature: float) -> Floats:
    """The price nearest to 0 at which each row's load is within its limits."""
    lowest, highest = (wanted - temperature * np.log(load) for load in (most, least))
    return np.asarray(np.clip(0, lowest, highest))


def _soft_max(block: Floats, temperature: float) -> Floats:
    top = block.max(axis=1)
    sums = _exp(block - top[:, None], temperature).sum(axis=1).astype(np.float64)
    return np.asarray(top + temperature * np.log(sums))


def _exp(shortfall: Floats, temperature: float) -> Floats:
    return np.exp(np.maximum(shortfall, -60 * temperature) / temperature, dtype=np.float32)
