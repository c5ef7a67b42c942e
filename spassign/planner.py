"""From a problem to a solution: the optimum, a partition, the matching across it, the options."""

from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass, field, replace
from itertools import chain

import numpy as np

from spassign.arrays import Ints
from spassign.errors import Infeasible
from spassign.matching.best import best_matching, gains_for
from spassign.matching.loads import Plan, plan_loads
from spassign.matching.network import Matching
from spassign.matching.rules import Rules, marked
from spassign.options.maxmin import lift_the_worst
from spassign.options.mutual import without_mutual_pairs
from spassign.partitions.coloring import lossless_partition
from spassign.partitions.groups import Groups
from spassign.partitions.methods import Partitioner
from spassign.problem import Problem
from spassign.progress import SILENT, Progress

GOOD_ENOUGH = 0.99  # The share of the optimum at which "auto" stops adding subsets.
SMALLEST_TO_CURVE = 15  # Submissions in a subset.


@dataclass(frozen=True)
class Solution:
    labels: Ints  # The subset of each group.
    plan: Plan
    matching: Matching
    total: float
    prices: dict[str, float] = field(default_factory=dict)

    @property
    def subset_sizes(self) -> Ints:
        return np.bincount(self.plan.rules.submission_subset)


class Planner:
    """Solves one problem by any number of methods, which share its optimum."""

    def __init__(self, problem: Problem, progress: Progress) -> None:
        self.problem = problem.without_left_out()
        self.groups = Groups.of(self.problem.authorship)
        _check_enough_people(self.problem)
        self._check_divisible(2)
        progress.report(0)
        self._free_plan, self._free_matching = _unpartitioned(self.problem, progress)
        self.optimum = self._total(self._free_matching)
        if problem.left_out.any():
            self.optimum = self._total(_unpartitioned(problem, SILENT)[1])
        self._partitioner = Partitioner(
            self.problem, self.groups, self._free_plan, self._free_matching
        )
        self._solved: dict[tuple[str, int], Solution] = {}

    def kept(self, total: float) -> float:
        """`total` as a share of the optimum, or the inverse of that if both are negative."""
        if total >= self.optimum:
            return 1.0
        return max(0.0, total / self.optimum) if self.optimum > 0 else abs(self.optimum / total)

    def auto_counts(self) -> range:
        """The numbers of subsets that "auto" chooses from. Beyond 2k+1 there is nothing to gain."""
        fewest = max(2, min(self.problem.min_subsets, len(self.groups)))
        most = min(self.groups.sizes.sum() // SMALLEST_TO_CURVE, 2 * self.problem.load + 1)
        if fewest > 2:
            # The caller does not mind small subsets, and a tiny class may need k+1 of them.
            most = max(most, self.problem.load + 1)
        return range(fewest, max(fewest, min(most, len(self.groups))) + 1)

    def auto(self, progress: Progress) -> Solution:
        """The fewest subsets that lose at most 1%, or else the best of those large enough."""
        found: list[Solution] = []
        errors: list[Infeasible] = []
        for count in self.auto_counts():
            if found and self.groups.sizes.sum() // count < SMALLEST_TO_CURVE:
                break
            try:
                solution = self.solve("anneal", count, progress.part(0, 0.7))
            except Infeasible as error:
                errors.append(error)
                continue
            if found and solution.subset_sizes.min() < SMALLEST_TO_CURVE:
                break
            found.append(solution)
            if self.kept(solution.total) >= GOOD_ENOUGH:
                break
            progress = progress.part(0.7, 1)
        if not found:
            raise errors[0]
        return max(found, key=lambda solution: solution.total)

    def solve(self, method: str, count: int, progress: Progress) -> Solution:
        """The method's partition and the best matching across it, with no options."""
        if (method, count) not in self._solved:
            self._check_divisible(count)
            splitting = progress.part(0, 0.3, "partition")
            splitting.report(0)
            self._solved[method, count] = _best_attempt(
                lambda labels: self._match(labels, progress.part(0.3, 1, "matching")),
                self._partitioner.proposals(method, count, splitting),
                self._partitioner.second_tries(method, count),
                self._strain_from_conflicts,
            )
        return self._solved[method, count]

    def match_first(self, count: int, progress: Progress) -> Solution:
        """Match with every option, and then split into about `count` subsets that cut all pairs."""
        problem, groups = self.problem, self.groups
        forbidden, each = self._free_plan.rules.forbidden, np.arange(len(groups))
        apart = Rules(forbidden, *groups.apart())
        solution = self._match_under(apart, each, progress.part(0, 0.2, "matching"))
        if problem.has_options:
            solution = self._apply_options(solution, each, progress.part(0.2, 0.9, "options"))
        progress.part(0.9, 1, "partition").report(0)
        keys = solution.matching.keys
        graph = groups.graph(keys, np.ones(len(keys)))
        labels = lossless_partition(graph, groups.sizes, count, problem.rng("many"))
        plan = replace(solution.plan, rules=Rules(forbidden, *groups.subsets(labels)))
        return replace(solution, labels=labels, plan=plan)

    def with_options(self, method: str, plain: Solution, progress: Progress) -> Solution:
        """Apply the options, in another of the method's partitions if this one is in their way."""
        return _best_attempt(
            lambda labels: self._apply_options(plain, labels, progress),
            [plain.labels],
            self._partitioner.second_tries(method, len(plain.subset_sizes)),
            self._repeats,
        )

    def _match(self, labels: Ints, progress: Progress) -> Solution:
        rules = Rules(self._free_plan.rules.forbidden, *self.groups.subsets(labels))
        return self._match_under(rules, labels, progress)

    def _match_under(self, rules: Rules, labels: Ints, progress: Progress) -> Solution:
        progress.report(0)
        problem, matching = self.problem, self._free_matching
        if len(rules.allowed(matching.keys)) == len(matching.keys):
            plan = self._free_plan.narrowed(rules, matching)
        else:
            rng = problem.rng("matching")
            plan = plan_loads(problem.workload, rules, rng)
            gains = gains_for(problem.similarity, plan, rng)
            matching = best_matching(gains, plan, rng, matching, progress)
        return Solution(labels, plan, matching, self._total(matching))

    def _apply_options(self, plain: Solution, labels: Ints, progress: Progress) -> Solution:
        """Each option is priced at what it lost, on top of those before it."""
        problem, rng = self.problem, self.problem.rng("options")
        start = self._balanced(plain, labels, progress.part(0, 0.25))
        plan, matching, totals = start.plan, start.matching, {}
        gains = gains_for(problem.similarity, plan, rng)
        if problem.balance is not None:
            totals["balance"] = start.total
        if problem.avoid is not None:
            gains = gains.shunning(problem.avoid)
            if marked(problem.avoid, matching.keys).any():
                matching = best_matching(gains, plan, rng, matching, progress.part(0.25, 0.5))
            totals["avoid"] = self._total(matching)
        if not problem.mutual:
            keys = without_mutual_pairs(
                gains, plan, matching, problem.authorship, rng, progress.part(0.5, 0.75)
            )
            matching = replace(matching, keys=keys)
            totals["mutual"] = self._total(matching)
        if problem.objective == "maxmin":
            keys = lift_the_worst(problem, plan, matching.keys, progress.part(0.75, 1))
            matching = replace(matching, keys=keys)
            totals["maxmin"] = self._total(matching)
        losses = np.maximum(-np.diff([plain.total, *totals.values()]), 0) + 0.0
        prices = dict(zip(totals, losses.tolist(), strict=True))
        return Solution(labels, plan, matching, self._total(matching), prices)

    def _balanced(self, plain: Solution, labels: Ints, progress: Progress) -> Solution:
        """Balance is a wish, and gives way if conflicts make the balanced partition infeasible."""
        balanced = self._partitioner.balanced(labels)
        if not np.array_equal(balanced, labels):
            with suppress(Infeasible):
                return self._match(balanced, progress)
        return plain if labels is plain.labels else self._match(labels, progress)

    def _strain_from_conflicts(self, solution: Solution) -> int:
        """Reviews beyond the even load that another partition might spare."""
        if not self.problem.conflicts.nnz:
            return 0
        sizes = solution.subset_sizes
        odd_one_out = self.problem.load if len(sizes) == 2 and sizes.sum() % 2 else 0
        return max(0, solution.plan.strain - self._free_plan.strain - odd_one_out)

    def _repeats(self, solution: Solution) -> int:
        avoid = self.problem.avoid
        return 0 if avoid is None else int(marked(avoid, solution.matching.keys).sum())

    def _total(self, matching: Matching) -> float:
        return float(self.problem.similarity.at_keys(matching.keys).sum())

    def _check_divisible(self, count: int) -> None:
        submissions = self.groups.sizes.sum()
        if submissions < count:
            raise Infeasible(
                f"The class is too small: {count} subsets need at least {count} submissions, "
                f"and there are {submissions}."
            )
        if len(self.groups) < count:
            raise Infeasible(
                f"People who wrote together must share a subset, which leaves {len(self.groups)} "
                f"groups for {count} subsets. Use fewer subsets, or leave out those who wrote "
                "the most with max_authored.",
                cause="indivisible",
                submissions=np.flatnonzero(self.groups.of_submission == self.groups.sizes.argmax()),
            )


def _unpartitioned(problem: Problem, progress: Progress) -> tuple[Plan, Matching]:
    rng = problem.rng("optimum")
    plan = plan_loads(problem.workload, Rules.unpartitioned(problem.forbidden), rng)
    gains = gains_for(problem.similarity, plan, rng)
    return plan, best_matching(gains, plan, rng, progress=progress)


def _best_attempt(
    attempt: Callable[[Ints], Solution],
    proposals: list[Ints],
    second_tries: Iterable[Ints],
    flaws: Callable[[Solution], int],
) -> Solution:
    """The best of the proposals, unless they are all infeasible or a second try has fewer flaws."""
    ranked: list[tuple[tuple[int, int, bool, float], Solution]] = []
    errors: list[Infeasible] = []
    for tried, labels in enumerate(chain(proposals, second_tries), start=1):
        try:
            solution = attempt(labels)
        except Infeasible as error:
            errors.append(error)
            continue
        rank = solution.plan.strain, flaws(solution), tried > len(proposals), -solution.total
        ranked.append((rank, solution))
        if tried >= len(proposals) and not min(rank for rank, _ in ranked)[1]:
            break
    if not ranked:
        raise errors[0]
    return min(ranked, key=lambda entry: entry[0])[1]


def _check_enough_people(problem: Problem) -> None:
    active = problem.workload.cap > 0
    others = active.sum() - active.astype(np.int64) @ problem.authorship
    short = np.flatnonzero(others < problem.workload.demand)
    if len(short):
        raise Infeasible(
            f"The class is too small for this load. Submission {short[0]} needs a load of "
            f"{problem.workload.demand[short[0]]}, but only {others[short[0]]} of the reviewers "
            "did not write it. Lower the load or add reserves.",
            submissions=short,
        )
