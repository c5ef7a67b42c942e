"""Which pairs may be assigned. Sets of pairs travel as sorted keys: flat indices in the matrix."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from numpy.random import Generator
from scipy import sparse

from spassign.arrays import Bools, Ints, Shape, Sparse, mask_of_pairs
from spassign.matching.circle import Circle
from spassign.matching.sections import Sections

FEW_PAIRS = 5_000  # Up to here, one flow on every pair beats choosing candidates.
DENSE_SHARE = 1 / 8  # From here a byte for every pair takes about as much room as a list of them.


@dataclass(frozen=True)
class Rules:
    """A pair is allowed unless it is forbidden, lies inside a subset, or breaks a further rule.

    Only `forbidden` lists pairs. The other rules bar a large share of the matrix, so they are
    held as a number for each reviewer and each submission.
    """

    forbidden: Sparse
    reviewer_subset: Ints
    submission_subset: Ints
    sections: Sections | None = None
    circle: Circle | None = None
    dense: Bools | None = None  # `forbidden` once more, if it is small or full: that is quicker.

    @classmethod
    def unpartitioned(cls, forbidden: Sparse, sections: Sections | None = None) -> "Rules":
        reviewers, submissions = forbidden.shape
        people, works = np.full(reviewers, -1), np.zeros(submissions, dtype=np.int64)
        pairs = reviewers * submissions
        is_dense = pairs <= FEW_PAIRS or forbidden.nnz > DENSE_SHARE * pairs
        dense = forbidden.toarray() if is_dense else None
        return cls(forbidden, people, works, sections, dense=dense)

    def partitioned(self, reviewer_subset: Ints, submission_subset: Ints) -> "Rules":
        return replace(self, reviewer_subset=reviewer_subset, submission_subset=submission_subset)

    @property
    def shape(self) -> Shape:
        return len(self.reviewer_subset), len(self.submission_subset)

    @property
    def small(self) -> bool:
        return self.shape[0] * self.shape[1] <= FEW_PAIRS

    def allowed(self, keys: Ints) -> Ints:
        """Those of `keys` that may be assigned."""
        keys = keys.compress(self.in_blocks(*np.divmod(keys, self.shape[1])))
        if self.circle:
            keys = keys.compress(self.circle.allows(keys))
        return keys.compress(
            ~(marked(self.forbidden, keys) if self.dense is None else self.dense.take(keys))
        )

    def in_blocks(self, reviewers: Ints, submissions: Ints) -> Bools:
        """Whether the subsets and sections allow these pairs."""
        inside: Bools = self.reviewer_subset[reviewers] != self.submission_subset[submissions]
        if sections := self.sections:
            inside &= sections.allow(
                sections.of_reviewer[reviewers], sections.of_submission[submissions]
            )
        return inside

    def blocks(self, by_submission: bool = False) -> Iterator[tuple[Ints, Ints]]:
        """Rows and columns of blocks that hold each pair that subsets and sections allow, once.

        Rows are reviewers, or else submissions. Each row is in one block at most.
        """
        step = -1 if by_submission else 1
        own, other = (self.reviewer_subset, self.submission_subset)[::step]
        for subset in np.unique(own):
            rows, columns = np.flatnonzero(own == subset), np.flatnonzero(other != subset)
            if self.sections:
                yield from self.sections.split(rows, columns, by_submission)
            elif len(columns):
                yield rows, columns

    def every_pair(self) -> Ints:
        blocks = (
            (rows[:, None] * self.shape[1] + columns).ravel() for rows, columns in self.blocks()
        )
        return self.allowed(union(np.empty(0, dtype=np.int64), *blocks))

    def random_pairs(self, widths: tuple[int, int], rng: Generator) -> Ints:
        """Up to `widths[0]` allowed pairs for each reviewer and `widths[1]` for each submission."""
        reviewers, their_works = self._draw(widths[0], rng, by_submission=False)
        submissions, their_people = self._draw(widths[1], rng, by_submission=True)
        count = self.shape[1]
        return self.allowed(
            union(reviewers * count + their_works, their_people * count + submissions)
        )

    def _draw(self, count: int, rng: Generator, *, by_submission: bool) -> tuple[Ints, Ints]:
        """Rows, and `count` columns for each from its block."""
        if not self.sections:
            own, other = (self.reviewer_subset, self.submission_subset)[
                :: -1 if by_submission else 1
            ]
            return _draw_outside(own, other, count, rng)
        drawn = [np.empty((2, 0), dtype=np.int64)]
        for rows, columns in self.blocks(by_submission):
            drawn.append(np.stack([rows.repeat(count), rng.choice(columns, count * len(rows))]))
        rows, columns = np.hstack(drawn)
        return rows, columns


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
    return np.concatenate([keys[:1], keys[1:][keys[1:] > keys[:-1]]])


def marked(mask: Sparse, keys: Ints) -> Bools:
    if not len(keys) or not mask.nnz:
        return np.zeros(len(keys), dtype=bool)
    return np.asarray(mask[np.divmod(keys, mask.shape[1])] != 0)


def mask_of(keys: Ints, shape: Shape) -> Sparse:
    return mask_of_pairs(np.column_stack(np.divmod(keys, shape[1])), shape)


def answers(pairs: Sparse, authorship: Sparse) -> Sparse:
    """The pairs in which an author reviews somebody who, in `pairs`, reviews them."""
    return sparse.csr_array(authorship @ pairs.T @ authorship)


def keys_of(mask: Sparse) -> Ints:
    rows, columns = mask.nonzero()
    return union(rows.astype(np.int64) * mask.shape[1] + columns)
