"""Checks on the tables that follow an assignment: subsets, pairs, reviews and spot checks."""

import numpy as np

from spassign.arrays import Bools, Floats, Ints
from spassign.errors import InvalidInput
from spassign.inputs import LARGEST_COUNT, as_counts, as_flags, as_numbers

NO_SUBSET = -1
LARGEST_SCORE = 1e100  # Leaves room to square and add scores without overflow.


def as_subsets(value: object, name: str, length: int | None = None) -> Ints:
    """A subset number, or -1, for each reviewer or for each submission."""
    subsets = as_numbers(value, name)
    if subsets.ndim != 1 or length not in (None, len(subsets)):
        size = "" if length is None else f"{length} "
        raise InvalidInput(f"{name} must list {size}subset numbers, but has shape {subsets.shape}.")
    return as_counts(subsets, len(subsets), name, "entry", least=NO_SUBSET)


def as_flags_or_all(value: object, length: int, name: str, each: str) -> Bools:
    """One true or false for each entry. None is all true."""
    return np.ones(length, dtype=bool) if value is None else as_flags(value, length, name, each)


def as_rows(
    value: object, name: str, *, scored: bool = False, **counts: int
) -> tuple[Ints, Floats]:
    """Split a table into its index columns and, if it is `scored`, its last column.

    `counts` names the index columns in order, with how many there are of each, as in
    `reviewer=30, submission=28`. No two rows may have the same indices.
    """
    columns = [*counts, "score"] if scored else [*counts]
    table = as_numbers([] if value is None else value, name)
    if table.shape == (0,):
        table = table.reshape(0, len(columns))
    if table.ndim != 2 or table.shape[1] != len(columns):
        raise InvalidInput(f"{name} needs rows of ({', '.join(columns)}), not shape {table.shape}.")
    for column, (noun, count) in zip(table.T, counts.items(), strict=False):
        wrong = ~((column >= 0) & (column < count) & (column == np.floor(column)))
        if wrong.any():
            raise InvalidInput(
                f"Row {wrong.argmax()} of {name} names {noun} {column[wrong][0]:.15g}, but there "
                f"are {count} {noun}s, numbered from 0."
            )
    indices = table[:, : len(counts)].astype(np.int64)
    scores = table[:, -1] if scored else np.zeros(len(table))
    for wrong, fault in (
        (_repeats(indices), "more than one row for {}. Keep one."),
        (~(np.abs(scores) <= LARGEST_SCORE), "no finite score for {}. Leave the row out."),
    ):
        if wrong.any():
            culprits = dict(zip(counts, indices[wrong.argmax()], strict=True))
            names = " and ".join(f"{noun} {index}" for noun, index in culprits.items())
            raise InvalidInput(
                f"{name} has {fault.format(names)}",
                **{f"{noun}s": [index] for noun, index in culprits.items()},
            )
    return indices, scores


def _repeats(indices: Ints) -> Bools:
    keys = indices[:, 0] * (LARGEST_COUNT + 1) + indices[:, -1]
    repeated = np.ones(len(keys), dtype=bool)
    repeated[np.unique(keys, return_index=True)[1]] = False
    return repeated
