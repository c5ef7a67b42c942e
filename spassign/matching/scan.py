"""One pass over the whole matrix, for the pairs that beat their prices.

This is the pricing step of column generation, and the only work that grows with reviewers x
submissions. The matrix is never built: `strips` computes a few rows of it at a time.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from numpy.random import Generator
from scipy import sparse

from spassign.arrays import Bools, Floats, Ints
from spassign.matching.gains import Gains
from spassign.matching.rules import mask_of
from spassign.matching.strips import BARRED, Matrix, Side, best_in_block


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

    A surplus is a gain less both prices, which is minus the reduced cost. Each one's best pair is
    always among them, so no surplus in the matrix exceeds the largest returned by more than the
    `noise` that is added to break ties.
    """
    rules, (reviewers, submissions) = gains.rules, gains.shape
    matrix = _matrix(gains, prices, known, by_submission)
    found = [(known[:0], known[:0], prices[:0])]
    for rows, columns in rules.blocks(by_submission):
        found += best_in_block(matrix, rows, columns, width, noise, rng)
    rows, columns, values = (np.concatenate(parts) for parts in zip(*found, strict=True))
    keys = columns * submissions + rows if by_submission else rows * submissions + columns
    allowed = values > BARRED / 2
    keys, surplus = keys[allowed], (values - matrix.rows.prices[rows])[allowed]
    if rules.circle:
        # The strips went by the seats alone, and so left out the few pairs that were turned round.
        turned = np.setdiff1d(rules.allowed(rules.circle.granted), known, assume_unique=True)
        cost = prices[turned // submissions] - prices[reviewers + turned % submissions]
        keys, surplus = np.append(keys, turned), np.append(surplus, gains.at(turned) - cost)
    return keys, surplus


def _matrix(gains: Gains, prices: Floats, known: Ints, transposed: bool) -> Matrix:
    """The gains, with every pair barred that is known or breaks a rule other than the blocks'."""
    similarity, rules, (reviewers, submissions) = gains.similarity, gains.rules, gains.shape
    people = Side(similarity.a, prices[:reviewers])
    works = Side(similarity.b, -prices[reviewers:][:submissions])
    dense = [part for part in (similarity.extra, rules.dense) if isinstance(part, np.ndarray)]
    layers = [mask_of(known, gains.shape), -gains.penalty]
    if rules.dense is None:
        layers.append(rules.forbidden)
    if sparse.issparse(similarity.extra):
        layers.append(similarity.extra)
    behind = None
    if circle := rules.circle:
        layers.append(mask_of(circle.revoked, gains.shape))
        people = replace(people, angles=circle.reviewer_angle)
        works = replace(works, angles=circle.submission_angle)
        behind = _swapped(circle.behind) if transposed else circle.behind
    layers = [(layer.T if transposed else layer).tocsr() for layer in layers if layer.nnz]
    if transposed:
        return Matrix(works, people, [part.T for part in dense], layers, behind)
    return Matrix(people, works, dense, layers, behind)


def _swapped(test: Callable[[Ints, Ints], Bools]) -> Callable[[Ints, Ints], Bools]:
    return lambda rows, columns: test(columns, rows)
