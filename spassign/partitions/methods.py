"""Each method's partitions of one class."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from spassign.arrays import Ints, Sparse
from spassign.errors import Infeasible
from spassign.matching.loads import Plan
from spassign.matching.network import Matching
from spassign.partitions.annealing import anneal, random_partition, typical_weight
from spassign.partitions.coloring import coloring_partition, equitable_coloring, lossless_partition
from spassign.partitions.contenders import contenders
from spassign.partitions.cycles import components_partition, cycle_partition, load_one_optimum
from spassign.partitions.groups import Groups, uncut_weight
from spassign.partitions.limits import (
    Limit,
    grade_limits,
    meet_limits,
    section_limits,
    size_limits,
    workload_limits,
)
from spassign.problem import Problem
from spassign.progress import Progress

SMALL_CLASS = 100  # Groups. Up to here a second partition is cheap, and may be the one that works.
MOST_REDRAWS = 20


@dataclass(frozen=True)
class Partitioner:
    problem: Problem
    groups: Groups
    plan: Plan
    optimum: Matching  # The best assignment with no partition, within that plan.

    @cached_property
    def graph(self) -> Sparse:
        return self.groups.graph(
            self.optimum.keys, self.problem.similarity.at_keys(self.optimum.keys)
        )

    def proposals(self, method: str, count: int, progress: Progress) -> list[Ints]:
        """The method's partition, or several for the matching to choose from."""
        sizes, load, rng = self.groups.sizes, self.problem.load, self.problem.rng(method)
        match method:
            case "random":
                return [self._fit(random_partition(sizes, count, rng), count)]
            case "cycle":
                return [self._cycle]
            case "coloring":
                return [self._coloring]
            case "multi":  # Algorithm 4.
                return [lossless_partition(self.graph, sizes, 2 * load + 1, rng)]
            case "components":
                return [self._components]
        return self._annealed(count, progress)

    def second_tries(self, method: str, count: int) -> Iterator[Ints]:
        """Other partitions, for when conflicts or an option are in the way of the first."""
        if method not in ("anneal", "random"):
            return
        rng, sizes = self.problem.rng("second tries"), self.groups.sizes
        small = len(sizes) <= SMALL_CLASS
        unwanted = self.problem.conflicts
        if self.problem.avoid is not None:
            unwanted = unwanted + self.problem.avoid
        if unwanted.nnz:
            graph = self.graph / 10 + self._around(unwanted)
            for _ in range(3 if small else 1):
                yield self._fit(anneal(graph, sizes, count, 60, rng), count, graph)
        for _ in range(min(MOST_REDRAWS, 3 * SMALL_CLASS // len(sizes)) if small else 0):
            yield self._fit(random_partition(sizes, count, rng), count)

    def balanced(self, labels: Ints) -> Ints:
        """The partition, changed as little as it takes to balance the earlier grades."""
        if self.problem.balance is None:
            return labels
        count = labels.max() + 1
        limits = grade_limits(self.groups, self.problem.balance, count)
        limits += self._limits(count)
        return meet_limits(self.graph, labels, count, limits, self.problem.rng("balance"))

    def _around(self, unwanted: Sparse) -> Sparse:
        """A graph whose heavy cuts leave the most usable pairs between subsets."""
        if 2 * unwanted.nnz > np.prod(unwanted.shape):
            usable = np.flatnonzero(~unwanted.toarray())
            return self.groups.graph(usable, np.ones(len(usable)))
        keys = np.ravel_multi_index(unwanted.nonzero(), unwanted.shape)
        return -self.groups.graph(keys, np.ones(len(keys)))

    def _fit(self, labels: Ints, count: int, graph: Sparse | None = None) -> Ints:
        graph = self.graph if graph is None else graph
        return meet_limits(graph, labels, count, self._limits(count), self.problem.rng("limits"))

    def _limits(self, count: int) -> list[Limit]:
        return [
            *size_limits(self.groups.sizes, count),
            *section_limits(self.groups, self.problem.sections, count),
            *workload_limits(self.groups, self.problem.workload),
        ]

    @cached_property
    def _coloring(self) -> Ints:
        rng = self.problem.rng("coloring")
        return self._fit(
            coloring_partition(self.graph, self.groups.sizes, self.problem.load, rng), 2
        )

    @cached_property
    def _components(self) -> Ints:
        rng = self.problem.rng("components")
        return self._fit(components_partition(self.graph, self.groups.sizes, rng), 2)

    @cached_property
    def _cycle(self) -> Ints:
        """Where the class has no cycles to break, Algorithm 5 makes some."""
        if not self.groups.one_to_one:
            return self._components
        try:
            keys = (
                self.optimum.keys if self._cyclic else load_one_optimum(self.problem, self.groups)
            )
        except Infeasible:
            return self._components
        rng = self.problem.rng("cycle")
        return self._fit(cycle_partition(keys, self.problem.similarity, self.groups, rng), 2)

    @cached_property
    def _cyclic(self) -> bool:
        """Whether the optimum already has every group give one review and get one."""
        reviewers, submissions = np.divmod(self.optimum.keys, len(self.groups.of_submission))
        ends = self.groups.of_reviewer[reviewers], self.groups.of_submission[submissions]
        return all(np.array_equal(np.sort(end), np.arange(len(self.groups))) for end in ends)

    def _annealed(self, count: int, progress: Progress) -> list[Ints]:
        sizes, load = self.groups.sizes, self.problem.load
        rng = self.problem.rng(f"anneal {count}")
        if self.problem.similarity.flat:
            return [self._fit(random_partition(sizes, count, rng), count)]
        if count == 2 and self.groups.one_to_one and self._cyclic:
            return [self._cycle]  # No cut of a set of cycles is heavier.
        if count > 2 * load:
            colors = equitable_coloring(self.graph, sizes, count, rng)
            if colors is not None:
                return [colors if (sizes == 1).all() else self._fit(colors, count)]
        graph = self.graph if count > 2 else self._with_contenders()
        found = self._fit(anneal(graph, sizes, count, _sweeps(len(sizes)), rng, progress), count)
        if count > 2:
            return [found]
        # Keep the paper's bounds: accept no cut that is lighter than its algorithms'.
        proven = [self._coloring, self._cycle] if load == 1 else [self._coloring]
        bar = min(uncut_weight(self.graph, labels) for labels in proven)
        heavy = [labels for labels in [found, *proven] if uncut_weight(self.graph, labels) <= bar]
        return heavy if len(sizes) <= SMALL_CLASS else heavy[:1]

    def _with_contenders(self) -> Sparse:
        others = self.groups.graph(*contenders(self.problem.similarity, self.plan, self.optimum))
        return self.graph + others * (typical_weight(self.graph) / (typical_weight(others) or 1))


def _sweeps(groups: int) -> int:
    """Small classes settle quickly, and large ones have so much choice that they lose little."""
    return min(30 + 2 * groups, max(250, 1_500_000 // groups))
