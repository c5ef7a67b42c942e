"""Checks on arguments, each turning what a caller may pass into the one form used inside."""

from numbers import Integral

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import sparse

from spassign.arrays import Bools, Floats, Ints, Shape, Sparse
from spassign.errors import InvalidInput

LARGEST_COUNT = 2**31 - 1


def as_numbers(value: object, name: str) -> Floats:
    """A dense array of real numbers, of any shape. It may hold NaN."""
    if np.ma.is_masked(value):
        raise InvalidInput(
            f"{name} has masked entries. Fill them in; to forbid a pair, use conflicts."
        )
    try:
        array = np.asarray(value)
        if array.dtype.kind in "biufO":
            return array.astype(np.float64, copy=False)
    except (TypeError, ValueError, OverflowError):
        pass
    raise InvalidInput(f"{name} must hold real numbers, in rows of equal length.")


def as_matrix(value: object, name: str) -> Floats | Sparse:
    """A sparse matrix as it is, or else a dense array of real numbers."""
    return value if sparse.issparse(value) else as_numbers(value, name)


def as_mask(value: object, shape: Shape, name: str) -> Sparse:
    """A boolean reviewers x submissions matrix in canonical CSR form. None marks nothing."""
    if value is None:
        return sparse.csr_array(shape, dtype=bool)
    if isinstance(value, np.ndarray) and value.dtype == bool and value.shape == shape:
        # Already valid, and SciPy's own conversion is many times slower on a large one.
        index = np.int32 if value.size <= LARGEST_COUNT else np.int64
        keys = np.flatnonzero(value)
        bounds = np.searchsorted(keys, np.arange(shape[0] + 1) * shape[1]).astype(index)
        columns: NDArray[np.integer] = keys.astype(index)
        columns -= columns // max(1, shape[1]) * shape[1]  # Several times quicker than %.
        return sparse.csr_array((np.ones(len(columns), dtype=bool), columns, bounds), shape=shape)
    matrix = as_matrix(value, name)
    if matrix.shape != shape:
        raise InvalidInput(
            f"{name} has shape {matrix.shape}, but needs a row for each reviewer and a column "
            f"for each submission: {shape}."
        )
    entries = sparse.coo_array(matrix)
    wrong = ~np.isin(entries.data, (0, 1))
    if wrong.any():
        first = wrong.argmax()
        row, column = entries.row[first], entries.col[first]
        raise InvalidInput(
            f"{name} must hold only true and false (or 1 and 0), but has {entries.data[first]} "
            f"for reviewer {row} and submission {column}.",
            reviewers=[row],
            submissions=[column],
        )
    mask = sparse.csr_array(entries.astype(bool))
    mask.sum_duplicates()
    mask.eliminate_zeros()
    return mask


def as_authorship(value: object, shape: Shape) -> Sparse:
    """Who wrote what. By default person i wrote submission i, and any further rows nothing."""
    if value is not None:
        return as_mask(value, shape, "authorship")
    if shape[0] < shape[1]:
        raise InvalidInput(
            f"With {shape[0]} reviewers and {shape[1]} submissions, person i cannot have written "
            "submission i. Pass authorship, and check that the rows are the reviewers."
        )
    return sparse.eye_array(*shape, dtype=bool, format="csr")


def as_flags(value: object, length: int, name: str, each: str) -> Bools:
    """One true or false for each reviewer, submission or pair. None is all false."""
    if value is None:
        return np.zeros(length, dtype=bool)
    flags = as_numbers(value, name)
    if flags.shape != (length,) or not np.isin(flags, (0, 1)).all():
        raise InvalidInput(f"{name} must be one true or false for each {each} ({length}).")
    return flags.astype(bool)


def as_counts(value: object, length: int, name: str, each: str, *, least: int = 0) -> Ints:
    """A whole number for each reviewer or submission, given as one number or as one for each."""
    counts = as_numbers(value, name)
    if counts.shape not in ((), (length,)):
        raise InvalidInput(
            f"{name} must be one number, or one for each {each} ({length}), "
            f"but has shape {counts.shape}."
        )
    wrong = ~((counts >= least) & (counts <= LARGEST_COUNT) & (counts == np.floor(counts)))
    if wrong.any():
        raise InvalidInput(
            f"{name} must be a whole number from {least} to {LARGEST_COUNT:,}, "
            f"not {counts[wrong].flat[0]:g}."
        )
    return np.broadcast_to(counts, length).astype(np.int64)


def as_keys(value: ArrayLike, shape: Shape, name: str) -> Ints:
    """Rows of (reviewer, submission), as flat indices into the matrix."""
    rows = as_numbers(value, name)
    rows = rows.reshape(0, 2) if rows.shape == (0,) else rows
    if (
        rows.shape[1:] != (2,)
        or not ((rows >= 0) & (rows < shape) & (rows == np.floor(rows))).all()
    ):
        raise InvalidInput(
            f"{name} must be rows of (reviewer, submission), counted from 0, for {shape[0]} "
            f"reviewers and {shape[1]} submissions."
        )
    return np.asarray(rows.astype(np.int64) @ np.array([shape[1], 1]))


def as_integer(value: object, name: str, *, least: int = 0) -> int:
    """One whole number, such as a seed or a count of subsets."""
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise InvalidInput(f"{name} must be a whole number of at least {least}, not {value!r}.")
    return int(value)
