"""From a problem to a solution: the optimum, a partition, the matching across it, the options."""

from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import chain

import numpy as np

from spassign.arrays import Ints
from spassign.baseline import random_total
from spassign.class_size import check_divisible, check_enough_people
from spassign.errors import Infeasible
from spassign.matching.best import best_matching, gains_for
from spassign.matching.loads import Plan, plan_loads
from spassign.matching.network import Matching
from spassign.matching.rules import Rules, marked
from spassign.options.applying import apply_options
from spassign.partitions.coloring import lossless_partition
from spassign.partitions.groups import Groups
from spassign.partitions.methods import Partitioner
from spassign.problem import Problem
from spassign.progress import SILENT, Progress
from spassign.solution import Solution

GOOD_ENOUGH = 0.99  # The share of the optimum at which "auto" stops adding subsets.
SMALLEST_TO_CURVE = 15  # Submissions in a subset.
MANY_SUBSETS = 100  # Each is graded by itself, so more take longer and gain little.


class Planner:
    """Solves one problem by any number of methods, which share its optimum."""

    def __init__(self, problem: Problem, progress: Progress) -> None:
        self.problem = problem.without_left_out()
        self.groups = Groups.of(self.problem.authorship)
        check_enough_people(self.problem)
        check_divisible(self.groups, 2)
        progress.report(0)
        self._free_plan, self._free_matching = _unpartitioned(self.problem, progress)
        self.optimum = self._total(self._free_matching)
        if problem.left_out.any():
            self.optimum = self._total(_unpartitioned(problem, SILENT)[1])
        self.random_total = random_total(
            problem.similarity, self._free_plan, problem.rng("baseline")
        )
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
            check_divisible(self.groups, count)
            splitting = progress.part(0, 0.3, "partition")
            splitting.report(0)
            self._solved[method, count] = _best_attempt(
                lambda labels: self._match(labels, progress.part(0.3, 1, "matching")),
                self._partitioner.proposals(method, count, splitting),
                self._partitioner.second_tries(method, count),
                self._strain_from_conflicts,
            )
        return self._solved[method, count]

    def finished(self, method: str, count: int | None, progress: Progress) -> Solution:
        """The method's solution with every option. With no `count`, annealing chooses its own."""
        problem = self.problem
        if method == "many":
            return self._match_first(count or MANY_SUBSETS, progress)
        if method == "multi" and problem.max_chance is not None and problem.balance is None:
            return self._match_first(2 * problem.load + 1, progress)
        splitting = progress.part(0, 0.5 if problem.has_options else 1)
        plain = self.solve(method, count, splitting) if count else self.auto(splitting)
        if not problem.has_options:
            return plain
        return self._with_options(method, plain, progress.part(0.5, 1, "options"))

    def _match_first(self, count: int, progress: Progress) -> Solution:
        """Match with every option, and then split into about `count` subsets that cut all pairs."""
        groups, rules = self.groups, self.problem.rules
        apart, each = rules.partitioned(*groups.apart()), np.arange(len(groups))
        solution = plain = self._match_under(apart, each, progress.part(0, 0.1, "matching"))
        if self.problem.has_options:
            options = progress.part(0.1, 0.95, "options")
            options.report(0)
            solution = self._loosening(lambda p: apply_options(p, groups, plain, plain, options))
        progress.part(0.95, 1, "partition").report(0)
        keys = solution.matching.keys
        graph = groups.graph(keys, np.ones(len(keys)))
        labels = lossless_partition(graph, groups.sizes, count, self.problem.rng("many"))
        plan = replace(solution.plan, rules=rules.partitioned(*groups.subsets(labels)))
        return replace(solution, labels=labels, plan=plan)

    def _with_options(self, method: str, plain: Solution, progress: Progress) -> Solution:
        """Apply the options, in another of the method's partitions if this one is in their way."""

        def attempt(problem: Problem, labels: Ints) -> Solution:
            start = self._balanced(plain, labels, progress.part(0, 0.25))
            return apply_options(problem, self.groups, plain, start, progress.part(0.25, 1))

        def best(problem: Problem) -> Solution:
            if problem.max_chance is not None:
                return attempt(problem, plain.labels)  # To choose among draws would break the cap.
            others = self._partitioner.second_tries(method, len(plain.subset_sizes))
            return _best_attempt(partial(attempt, problem), [plain.labels], others, self._repeats)

        progress.report(0)
        return self._loosening(best)

    def _loosening(self, solve: Callable[[Problem], Solution]) -> Solution:
        """Solve the problem. If it has to have mutual reviews and `loosen` is set, allow them."""
        try:
            return solve(self.problem)
        except Infeasible as error:
            if error.cause != "mutual" or not self.problem.loosen:
                raise
        return solve(replace(self.problem, mutual=True))

    def _match(self, labels: Ints, progress: Progress) -> Solution:
        rules = self.problem.rules.partitioned(*self.groups.subsets(labels))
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
        return self.problem.similarity.total(matching.keys)


def _unpartitioned(problem: Problem, progress: Progress) -> tuple[Plan, Matching]:
    rng = problem.rng("optimum")
    plan = plan_loads(problem.workload, problem.rules, rng)
    gains = gains_for(problem.similarity, plan, rng)
    # Without a cap, a seed must go on giving the pairs that it gave in the first release.
    is_capped = problem.max_chance is not None
    return plan, best_matching(gains, plan, rng, progress=progress, spread_ties=is_capped)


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
