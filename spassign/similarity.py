"""The forms that similarity may take, behind one interface that never builds the whole matrix."""

from dataclasses import dataclass
from functools import cached_property
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from spassign.arrays import Floats, Ints, MatrixLike, Shape, Sparse, thin_product
from spassign.errors import InvalidInput
from spassign.inputs import as_matrix, as_numbers

LARGEST_SIMILARITY = 1e290  # Leaves room to add up a whole assignment without overflow.


@dataclass(frozen=True, eq=False)
class Factors:
    """The similarity ``a @ b.T + sparse``, for classes too large to hold it as a matrix.

    Parameters
    ----------
    a : array_like, shape (reviewers, topics)
        How well each reviewer knows each topic.
    b : array_like, shape (submissions, topics)
        How much each submission is about each topic. With no topics, all pairs are alike.
    sparse : sparse array, shape (reviewers, submissions), optional
        Scores to add for single pairs, such as bids.

    Examples
    --------
    >>> import spassign
    >>> knows = [[1, 0], [0, 1], [0, 1], [1, 0]]
    >>> about = [[0, 1], [1, 0], [0, 1], [1, 0]]
    >>> spassign.assign(spassign.Factors(knows, about), load=1, method="many").pairs.tolist()
    [[0, 3], [1, 2], [2, 0], [3, 1]]
    """

    a: ArrayLike
    b: ArrayLike
    sparse: Sparse | None = None


@dataclass(frozen=True, eq=False)
class Similarity:
    """A checked matrix: `a @ b.T + extra`, where `extra` is dense, sparse or None."""

    a: Floats
    b: Floats
    extra: Floats | Sparse | None

    @property
    def shape(self) -> Shape:
        return len(self.a), len(self.b)

    @cached_property
    def bounds(self) -> tuple[float, float]:
        """No similarity is below the first or above the second."""
        corners = [
            a * b
            for a in (self.a.min(axis=0), self.a.max(axis=0))
            for b in (self.b.min(axis=0), self.b.max(axis=0))
        ]
        low, high = np.min(corners, axis=0).sum(), np.max(corners, axis=0).sum()
        return float(low + self.extra_bounds[0]), float(high + self.extra_bounds[1])

    @cached_property
    def extra_bounds(self) -> tuple[float, float]:
        return (0, 0) if self.extra is None else (self.extra.min(), self.extra.max())

    @property
    def flat(self) -> bool:
        """Whether all pairs are known to score the same."""
        return self.bounds[0] == self.bounds[1]

    def block(self, reviewers: Ints, submissions: Ints) -> Floats:
        """A new dense array, len(reviewers) x len(submissions)."""
        if self.extra is None:
            return thin_product(self.a[reviewers], self.b[submissions])
        if isinstance(self.extra, np.ndarray):
            block = self.extra.take(reviewers[:, None] * self.shape[1] + submissions)
        else:
            block = self.extra[reviewers][:, submissions].toarray()
        if self.a.shape[1]:
            block += thin_product(self.a[reviewers], self.b[submissions])
        return np.asarray(block)

    def rows(self, reviewers: ArrayLike) -> Floats:
        """A new dense array, len(reviewers) x submissions."""
        chosen = np.asarray(reviewers, dtype=np.int64)
        block = self.a[chosen] @ self.b.T
        return block if self.extra is None else block + self.extra[chosen]

    def columns(self, submissions: ArrayLike) -> Floats:
        """A new dense array, reviewers x len(submissions)."""
        chosen = np.asarray(submissions, dtype=np.int64)
        block = self.a @ self.b[chosen].T
        return block if self.extra is None else block + self.extra[:, chosen]

    def at(self, reviewers: ArrayLike, submissions: ArrayLike) -> Floats:
        """The similarity of each (reviewer, submission) pair."""
        rows: Ints = np.asarray(reviewers, dtype=np.int64)
        columns: Ints = np.asarray(submissions, dtype=np.int64)
        values = np.zeros(len(rows))
        for topic in range(self.a.shape[1]):
            values += self.a[:, topic][rows] * self.b[:, topic][columns]
        if self.extra is not None and len(rows):
            values += self.extra[rows, columns]
        return values

    def at_keys(self, keys: Ints) -> Floats:
        """The same, for pairs given as flat indices into the matrix."""
        return self.at(*np.divmod(keys, self.shape[1]))

    def total(self, keys: Ints) -> float:
        return float(self.at_keys(keys).sum())


SimilarityLike: TypeAlias = MatrixLike | Factors | Similarity


def as_similarity(value: SimilarityLike) -> Similarity:
    """Check a dense array, a scipy.sparse matrix (absent means 0) or `Factors`."""
    if isinstance(value, Similarity):
        return value
    if isinstance(value, Factors):
        similarity = _from_factors(value)
    else:
        matrix = _matrix(value, "similarity")
        reviewers, submissions = matrix.shape
        similarity = Similarity(np.zeros((reviewers, 0)), np.zeros((submissions, 0)), matrix)
    if 0 in similarity.shape:
        raise InvalidInput(
            f"similarity has shape {similarity.shape}. It needs a reviewer and a submission."
        )
    _check_finite(similarity)
    return similarity


def _from_factors(factors: Factors) -> Similarity:
    a, b = as_numbers(factors.a, "Factors.a"), as_numbers(factors.b, "Factors.b")
    if a.ndim != 2 or b.ndim != 2 or a.shape[1] != b.shape[1]:
        raise InvalidInput(
            "Factors needs a (reviewers x topics) and b (submissions x topics), with the same "
            f"topics, but their shapes are {a.shape} and {b.shape}."
        )
    for name, factor, owner in (("a", a, "reviewer"), ("b", b, "submission")):
        rows = np.flatnonzero(~(np.abs(factor) <= LARGEST_SIMILARITY**0.5).all(axis=1))
        if len(rows):
            raise InvalidInput(
                f"Factors.{name} has a NaN, an infinity or a number too large to multiply "
                f"for {owner} {rows[0]}. Give every topic a finite score, such as 0.",
                **{f"{owner}s": rows},
            )
    extra = None if factors.sparse is None else _matrix(factors.sparse, "Factors.sparse")
    if extra is not None and extra.shape != (len(a), len(b)):
        raise InvalidInput(
            f"Factors.sparse has shape {extra.shape}, but a and b make {(len(a), len(b))}."
        )
    return Similarity(np.asfortranarray(a), np.asfortranarray(b), extra)


def _matrix(value: MatrixLike, name: str) -> Floats | Sparse:
    matrix = as_matrix(value, name)
    if matrix.ndim != 2:
        raise InvalidInput(
            f"{name} must be a table with a row for each reviewer and a column for each "
            f"submission, but has shape {matrix.shape}."
        )
    if sparse.issparse(matrix):
        as_numbers(sparse.coo_array(matrix).data, name)
        copy = sparse.csr_array(matrix, dtype=np.float64, copy=True)
        copy.sum_duplicates()
        return copy
    return np.asarray(matrix, order="C")


def _check_finite(similarity: Similarity) -> None:
    low, high = similarity.extra_bounds
    if not -LARGEST_SIMILARITY <= low <= high <= LARGEST_SIMILARITY:  # NaN fails too.
        entries = sparse.coo_array(similarity.extra)
        first = (~(np.abs(entries.data) <= LARGEST_SIMILARITY)).argmax()
        row, column = entries.row[first], entries.col[first]
        raise InvalidInput(
            f"similarity is {entries.data[first]} for reviewer {row} and submission {column}. "
            f"Use a finite number within ±{LARGEST_SIMILARITY:g}; to forbid a pair, use conflicts.",
            reviewers=[row],
            submissions=[column],
        )
