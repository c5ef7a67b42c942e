"""What every subset should keep to, and the cheapest moves and swaps that get it there."""

from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from spassign.arrays import Floats, Ints, Sparse
from spassign.matching.loads import Workload
from spassign.matching.sections import Sections
from spassign.partitions.groups import Groups, weight_to_subsets

# Each kind of limit gives way to those before it.
FEASIBILITY, SIZE, LOAD, GRADES = 1e15, 1e10, 1e5, 1.0
SHORTLIST = 32
PATIENCE = 3


@dataclass(frozen=True)
class Limit:
    """In each subset, the groups' `values` should add up to at most `most`."""

    values: Floats | Ints
    most: float
    weight: float


def size_limits(sizes: Floats | Ints, count: int) -> list[Limit]:
    """Each subset gets an equal share of these groups' sizes, rounded up or down."""
    mean = sizes.sum() / count
    return [Limit(sizes, np.ceil(mean), SIZE), Limit(-sizes, -np.floor(mean), SIZE)]


def section_limits(groups: Groups, sections: Sections | None, count: int) -> list[Limit]:
    """Sections that review themselves are each split evenly, or their loads could not be even."""
    if sections is None or not sections.within:
        return []
    limits = []
    for section in np.unique(sections.of_submission):
        sizes = np.bincount(groups.of_submission, sections.of_submission == section)
        limits += size_limits(sizes, count)
    return limits


def workload_limits(groups: Groups, workload: Workload) -> list[Limit]:
    """Enough people must be left outside each subset to review it, and evenly if possible."""
    demand = np.bincount(groups.of_submission, workload.demand)
    active, peers = workload.cap > 0, groups.per_group(workload.peers)
    limits = [Limit(groups.per_group(active), active.sum() - workload.demand.max(), FEASIBILITY)]
    if not workload.spread:
        cap = np.minimum(workload.cap, len(workload.demand))
        return [*limits, Limit(demand + groups.per_group(cap), cap.sum(), FEASIBILITY)]
    everyone = max(1, workload.peers.sum())
    low, high = demand.sum() // everyone, workload.even_load
    return [
        *limits,
        Limit(demand + high * peers, high * everyone, LOAD),
        Limit(demand + low * peers, demand.sum(), LOAD),
    ]


def grade_limits(groups: Groups, grades: Floats, count: int) -> list[Limit]:
    """Each subset gets the class's mean grade, and its share below each quintile."""
    known = ~np.isnan(grades)
    if len(np.unique(grades[known])) < 2:
        return []
    grades = grades / np.abs(grades[known]).max()
    each = known.sum() / count
    features = [((grades - grades[known].mean()) / grades[known].std(), 0.01 * each)]
    for cut in np.quantile(grades[known], [0.2, 0.4, 0.6, 0.8]):
        features.append(((grades <= cut) - (grades[known] <= cut).mean(), max(1, 0.01 * each)))
    return [
        Limit(sign * np.bincount(groups.of_submission, np.where(known, values, 0)), slack, GRADES)
        for values, slack in features
        for sign in (1, -1)
    ]


def meet_limits(
    graph: Sparse, labels: Ints, count: int, limits: list[Limit], rng: Generator
) -> Ints:
    """Come as close to the limits as single moves and swaps can, uncutting little weight."""
    search = _Search(graph, labels, count, limits)
    failures = 0
    while failures < (PATIENCE if len(labels) > 2 * SHORTLIST else 1) and (search.excess > 0).any():
        failures = 0 if search.step(rng) else failures + 1
    return search.labels


class _Search:
    def __init__(self, graph: Sparse, labels: Ints, count: int, limits: list[Limit]) -> None:
        self.graph, self.labels, self.count = graph, labels.copy(), count
        self.values = np.column_stack([limit.values for limit in limits]).astype(np.float64)
        self.weights = np.array([limit.weight for limit in limits])
        self.excess = np.tile([-float(limit.most) for limit in limits], (count, 1))
        np.add.at(self.excess, labels, self.values)
        self.pull = weight_to_subsets(graph, labels, count)

    def step(self, rng: Generator) -> bool:
        """Make the move or swap that uncuts the least weight for the excess that it removes."""
        loss = self.pull - self.pull[np.arange(len(self.labels)), self.labels, None]
        chosen = self._shortlist(loss, rng)
        home, values, loss = self.labels[chosen], self.values[chosen], loss[chosen]
        # Partners are the other chosen groups, and then an empty place in each subset.
        away = np.concatenate([home, np.arange(self.count)])
        partners = np.vstack([values, np.zeros((self.count, values.shape[1]))])
        costs = loss[:, away]
        costs[:, : len(chosen)] += loss[:, home].T - 2 * self.graph[chosen][:, chosen].toarray()
        change = partners - values[:, None]
        relief = _relief(self.excess[home, None], change) + _relief(self.excess[away], -change)
        relief = (relief @ self.weights) * (home[:, None] != away)
        helps = relief > 1e-9
        if not helps.any():
            return False
        ratio = np.where(helps, (np.maximum(costs, 0) + 1e-6) / np.maximum(relief, 1e-9), np.inf)
        first, second = np.unravel_index(ratio.argmin(), ratio.shape)
        self._move(chosen[first], away[second])
        if second < len(chosen):
            self._move(chosen[second], home[first])
        return True

    def _shortlist(self, loss: Floats, rng: Generator) -> Ints:
        """The cheapest groups to move out of each subset, and a few at random for variety."""
        if len(loss) <= 2 * SHORTLIST:
            return rng.permutation(len(loss))
        pool = rng.choice(len(loss), min(len(loss), 4000), replace=False)
        home = self.labels[pool]
        cheapest = np.where(np.arange(self.count) == home[:, None], np.inf, loss[pool]).min(axis=1)
        order = np.lexsort((cheapest, home))
        rank = np.arange(len(pool)) - np.searchsorted(home[order], home[order])
        return np.union1d(pool[order[rank <= SHORTLIST // self.count]], pool[: SHORTLIST // 2])

    def _move(self, group: int, subset: int) -> None:
        edges = slice(self.graph.indptr[group], self.graph.indptr[group + 1])
        for place, sign in ((self.labels[group], -1), (subset, 1)):
            self.excess[place] += sign * self.values[group]
            self.pull[self.graph.indices[edges], place] += sign * self.graph.data[edges]
        self.labels[group] = subset


def _relief(excess: Floats, change: Floats) -> Floats:
    return np.asarray(np.maximum(excess, 0) ** 2 - np.maximum(excess + change, 0) ** 2)
