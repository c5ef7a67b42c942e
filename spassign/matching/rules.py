"""Which pairs may be assigned. Sets of pairs travel as sorted keys: flat indices in the matrix."""

from dataclasses import dataclass

import numpy as np
from numpy.random import Generator
from scipy import sparse

from spassign.arrays import Bools, Ints, Shape, Sparse

FEW_PAIRS = 5_000  # Up to here, one flow on every pair beats choosing candidates.


@dataclass(frozen=True)
class Rules:
    """A pair is allowed unless it is forbidden or lies inside a subset."""

    forbidden: Sparse
    reviewer_subset: Ints
    submission_subset: Ints

    @classmethod
    def unpartitioned(cls, forbidden: Sparse) -> "Rules":
        reviewers, submissions = forbidden.shape
        return cls(forbidden, np.full(reviewers, -1), np.zeros(submissions, dtype=np.int64))

    @property
    def shape(self) -> Shape:
        return len(self.reviewer_subset), len(self.submission_subset)

    @property
    def small(self) -> bool:
        return self.shape[0] * self.shape[1] <= FEW_PAIRS

    def allowed(self, keys: Ints) -> Ints:
        """Those of `keys` that may be assigned."""
        reviewers, submissions = np.divmod(keys, self.shape[1])
        across = self.reviewer_subset[reviewers] != self.submission_subset[submissions]
        return keys.compress(across & ~marked(self.forbidden, keys))

    def every_pair(self) -> Ints:
        return self.allowed(np.arange(self.shape[0] * self.shape[1]))

    def random_pairs(self, widths: tuple[int, int], rng: Generator) -> Ints:
        """Up to `widths[0]` allowed pairs for each reviewer and `widths[1]` for each submission."""
        people, works = self.reviewer_subset, self.submission_subset
        reviewers, their_works = _draw_outside(people, works, widths[0], rng)
        submissions, their_people = _draw_outside(works, people, widths[1], rng)
        count = self.shape[1]
        return self.allowed(
            union(reviewers * count + their_works, their_people * count + submissions)
        )


def _draw_outside(own: Ints, others: Ints, count: int, rng: Generator) -> tuple[Ints, Ints]:
    """For each index of `own`, `count` indices of `others` that are in another subset."""
    order = np.argsort(others, kind="stable")
    start = np.searchsorted(others[order], own)
    inside = np.searchsorted(others[order], own, side="right") - start
    owners = np.repeat(np.flatnonzero(inside < len(others)), count)
    draws = rng.integers(len(others) - inside[owners])
    return owners, order[draws + inside[owners] * (draws >= start[owners])]


def union(*sets: Ints) -> Ints:
    """As `np.unique`, which hashes integers and is ten times slower than sorting them."""
    keys = np.sort(np.concatenate(sets))
    return keys[np.diff(keys, prepend=-1) > 0]


def marked(mask: Sparse, keys: Ints) -> Bools:
    if not len(keys) or not mask.nnz:
        return np.zeros(len(keys), dtype=bool)
    return np.asarray(mask[np.divmod(keys, mask.shape[1])] != 0)


def mask_of(keys: Ints, shape: Shape) -> Sparse:
    entries = np.ones(len(keys), dtype=bool), np.divmod(keys, shape[1])
    return sparse.csr_array(entries, shape=shape)
