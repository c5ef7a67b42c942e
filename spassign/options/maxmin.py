"""Lift the worst-served submission by chains of exchanges, for as long as one can be found.

The worst submission takes a better reviewer from another, which takes one from a third, and so
on until the last takes the reviewer that the first let go. Each of the others must stay above
where the worst began. This is a local search: the paper shows that no method has a bound here.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from spassign.arrays import Floats, Ints, Sparse
from spassign.matching.loads import Plan
from spassign.matching.rules import answers, mask_of
from spassign.problem import Problem
from spassign.progress import Progress

MOST_LIFTS = 2_000
SEARCH_SIZE = 20_000_000  # Similarities that one search may read before it gives up.


def lift_the_worst(problem: Problem, plan: Plan, keys: Ints, progress: Progress) -> Ints:
    """New pairs within the same plan. None is one to avoid, or mutual if that is ruled out."""
    search = _Search(problem, plan, keys)
    best, floor = keys, search.totals.min()
    for lift in range(MOST_LIFTS):
        if not search.lift():
            break
        # Lifting only some of those who tie for last place would cost and gain nothing.
        if search.totals.min() > floor:
            best, floor = search.keys, search.totals.min()
        progress.report(lift / (lift + 100))
    return np.sort(best)


@dataclass(frozen=True)
class _Link:
    """A place in the matching that needs a new reviewer, as `taker` takes its present one."""

    place: int
    taker: "_Link | None" = None

    def chain(self) -> list[int]:
        link, places = self, [self.place]
        while link.taker:
            link = link.taker
            places.append(link.place)
        return places


class _Search:
    def __init__(self, problem: Problem, plan: Plan, keys: Ints) -> None:
        similarity, forbidden = problem.similarity, plan.rules.forbidden
        self.similarity, self.plan, self.mutual = similarity, plan, problem.mutual
        self.barred = sparse.csc_array(
            forbidden if problem.avoid is None else forbidden + problem.avoid
        )
        self.authors = sparse.csc_array(problem.authorship)
        self.reviewers, self.submissions = np.divmod(keys, similarity.shape[1])
        self.values = similarity.at(self.reviewers, self.submissions)
        self.margin = 1e-9 * (np.abs(self.values).max() or 1)
        self.pool = np.full(similarity.shape[0], -1)
        self.pool[plan.network.arcs.head] = plan.network.arcs.tail
        self._take_stock()

    @property
    def keys(self) -> Ints:
        return np.ravel_multi_index((self.reviewers, self.submissions), self.similarity.shape)

    def lift(self) -> bool:
        worst = self.totals.argmin()
        return any(self._lift_from(place) for place in self._weakest_first(worst))

    def _weakest_first(self, submission: np.intp) -> list[int]:
        places = np.flatnonzero(self.submissions == submission)
        return [int(place) for place in places[self.values[places].argsort()]]

    def _take_stock(self) -> None:
        reviewers, submissions = self.similarity.shape
        totals = np.bincount(self.submissions, self.values, minlength=submissions)
        self.totals = np.where(self.plan.demand > 0, totals, np.inf)
        self.loads = np.bincount(self.reviewers, minlength=reviewers)

    def _lift_from(self, start: int) -> bool:
        """Search breadth first, best offers first, for a chain that frees `start`'s reviewer."""
        freed, floor = self.reviewers[start], self.totals.min() + self.margin
        # A chain can also end with anybody who has room for one of the freed reviewer's reviews.
        ends = (self.pool == self.pool[freed]) & (self.loads < self.plan.high)
        ends &= self.loads[freed] > self.plan.low[freed]
        ends[freed] = True
        needs = floor - self.totals[self.submissions] + self.values
        freed_offers = self.similarity.rows([freed])[0][self.submissions]
        seen = np.zeros(len(ends), dtype=bool)
        queue = [_Link(start)]
        for visits, link in enumerate(queue):
            if visits * len(ends) > SEARCH_SIZE:
                break
            offers = self._offers(self.submissions[link.place])
            able = offers >= needs[link.place]
            last = np.where(able & ends, offers, -np.inf).argmax()
            if able[last] and ends[last] and self._apply(link.chain(), last):
                return True
            places = np.flatnonzero((able & ~seen & ~ends)[self.reviewers])
            seen |= able
            places = places[~np.isin(self.submissions[places], self.submissions[link.chain()])]
            closes = freed_offers[places] >= needs[places]
            change = offers[self.reviewers[places]] + freed_offers[places] - self.values[places]
            queue += [
                _Link(place, link) for place in places[np.lexsort((-change, ~closes))].tolist()
            ]
        return False

    def _offers(self, submission: np.int64) -> Floats:
        """Each reviewer's similarity to a submission, or -inf if they cannot take it on."""
        offers = self.similarity.columns([submission])[:, 0]
        offers[~self.plan.rules.in_blocks(np.arange(len(offers)), np.array([submission]))] = -np.inf
        offers[self.reviewers[self.submissions == submission]] = -np.inf
        offers[_rows_in(self.barred, submission)] = -np.inf
        if not self.mutual:
            theirs = np.isin(self.reviewers, _rows_in(self.authors, submission))
            for reviewed in self.submissions[theirs]:
                offers[_rows_in(self.authors, reviewed)] = -np.inf
        return offers

    def _apply(self, places: list[int], last: np.intp) -> bool:
        """Pass the reviewers along the chain, unless two of its new pairs answer each other."""
        reviewers = self.reviewers.copy()
        reviewers[places] = [last, *self.reviewers[places[:-1]]]
        if not self.mutual:
            keys = reviewers[places] * self.similarity.shape[1] + self.submissions[places]
            new = mask_of(keys, self.similarity.shape)
            if new.multiply(answers(new, self.authors)).nnz:
                return False
        self.reviewers = reviewers
        self.values[places] = self.similarity.at(reviewers[places], self.submissions[places])
        self._take_stock()
        return True


def _rows_in(matrix: Sparse, column: np.int64) -> Ints:
    """The rows that are set in one column of a CSC matrix."""
    return np.asarray(matrix.indices[matrix.indptr[column] : matrix.indptr[column + 1]])
