"""Who reviews what: the best assignment in which nobody reviews inside their own subset."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import ArrayLike

from spassign.arrays import Bools, Ints, MatrixLike
from spassign.chance.lottery import Lottery
from spassign.errors import InvalidInput
from spassign.inputs import as_integer, as_keys
from spassign.planner import Planner
from spassign.problem import read_problem
from spassign.progress import Listener, Progress
from spassign.similarity import SimilarityLike
from spassign.solution import Solution

METHODS = ("auto", "anneal", "random", "cycle", "coloring", "multi", "components", "many")


@dataclass(frozen=True, eq=False)
class Assignment:
    """The result of `assign`.

    Attributes:
        pairs: A row (reviewer, submission) for each review, sorted.
        reviewer_subset: Each reviewer's subset, or -1 if they wrote nothing or were left out.
        submission_subset: Each submission's subset, from 0.
        total: The similarity of all the pairs.
        optimum: The best total with no partition. It is never below `total`.
        method: The method that made the partition, so never "auto".
        subset_count: How many subsets there are.
        kept: `total / optimum`, within 0..1.
        worst: The lowest total similarity of one submission.
        max_load: The cap that each reviewer was held to.
        prices: The similarity that each option in use cost.
    """

    pairs: Ints
    reviewer_subset: Ints
    submission_subset: Ints
    total: float
    optimum: float
    method: str
    subset_count: int
    kept: float
    worst: float
    max_load: Ints
    prices: Mapping[str, float]
    max_chance: float | None = None
    mutual: bool = True
    random_total: float = 0.0
    _lottery: Lottery | None = field(default=None, repr=False)

    def had_no_chance(self, pairs: ArrayLike) -> Bools:
        """Tell which pairs could not have been drawn, and may be added without favouring anyone."""
        keys = as_keys(pairs, (len(self.reviewer_subset), len(self.submission_subset)), "pairs")
        return (
            self._lottery.had_no_chance(keys) if self._lottery else np.ones(len(keys), dtype=bool)
        )


def assign(
    similarity: SimilarityLike,
    *,
    load: ArrayLike = 3,
    method: str = "auto",
    subsets: int | None = None,
    authorship: MatrixLike | None = None,
    conflicts: MatrixLike | None = None,
    max_load: ArrayLike | None = None,
    seed: int = 0,
    reserves: ArrayLike | None = None,
    max_authored: int | None = None,
    min_subsets: int = 2,
    balance: ArrayLike | None = None,
    mutual: bool = True,
    avoid: MatrixLike | None = None,
    objective: str = "total",
    max_chance: float | None = None,
    loosen: bool = False,
    sections: tuple[ArrayLike, ArrayLike] | None = None,
    within_sections: bool = True,
    progress: Listener | None = None,
) -> Assignment:
    """Split the class into subsets, and give each submission reviewers from outside its own.

    Across the partition, the matching is exact. Choosing the best partition is NP-hard, so
    `method` picks a way to find a good one. The time grows with reviewers x submissions, and the
    memory only with the input. The same input and seed give the same result.

    Args:
        similarity: Reviewers x submissions, higher is better: dense, scipy.sparse or `Factors`.
        load: Reviews for each submission: one number, or one for each.
        method: "random", "cycle", "coloring", "multi" and "components" are the paper's
            Algorithms 1 to 5. "anneal" searches for the best partition into `subsets`. "auto"
            anneals with the fewest subsets that lose at most 1%, and keeps 15 submissions in each.
        subsets: How many subsets, for "anneal" (default 2) and "auto".
        authorship: Boolean, reviewers x submissions. By default person i wrote submission i.
        conflicts: Pairs that are never assigned, in the same form.
        max_load: A cap: one number, or one for each reviewer. By default loads are as even as
            the partition allows.
        seed: Decides every tie.
        reserves: True for each reviewer who only takes what the others cannot.
        max_authored: Leave out reviewers who wrote more submissions than this.
        min_subsets: The fewest subsets that "auto" may choose, however small they are.
        balance: An earlier grade for each submission, or NaN, to spread evenly over the subsets.
        mutual: If false, no two people review each other.
        avoid: Pairs that are used only where nothing else is feasible, like `conflicts`.
        objective: "maxmin" goes on to lift the worst-served submission, with no proven bound.
        progress: Called with a stage's name and the fraction of the whole that is done.

    Raises:
        InvalidInput: An argument has the wrong shape, type or value.
        Infeasible: No assignment meets the loads. Both say what to change.
    """
    count = _subset_count(method, subsets)
    problem = read_problem(
        similarity,
        load=load,
        authorship=authorship,
        conflicts=conflicts,
        max_load=max_load,
        seed=seed,
        reserves=reserves,
        max_authored=max_authored,
        min_subsets=min_subsets,
        balance=balance,
        mutual=mutual,
        avoid=avoid,
        objective=objective,
        max_chance=max_chance,
        loosen=loosen,
        sections=sections,
        within_sections=within_sections,
    )
    if method == "many" and balance is not None:
        raise InvalidInput(
            'Method "many" has subsets too small to balance. Leave out balance, or use "anneal".'
        )
    if method == "many":
        problem = replace(problem, workload=replace(problem.workload, draw_wider=True))
    whole = Progress.to(progress)
    planner = Planner(problem, whole.part(0, 0.4, "optimum"))
    used = "anneal" if method == "auto" else method
    solution = planner.finished(used, count, whole.part(0.4, 1))
    whole.part(1, 1, "options" if problem.has_options else "matching").report(1)
    return describe(planner, used, solution)


def describe(planner: Planner, method: str, solution: Solution) -> Assignment:
    problem, plan, keys = planner.problem, solution.plan, solution.matching.keys
    pairs = np.column_stack(np.divmod(keys, problem.similarity.shape[1]))
    served = np.bincount(pairs[:, 1], problem.similarity.at_keys(keys), len(plan.demand))
    return Assignment(
        pairs=pairs,
        reviewer_subset=plan.rules.reviewer_subset,
        submission_subset=plan.rules.submission_subset,
        total=solution.total,
        # Unequal subsets can force an extra review on an expert, and so beat the even optimum.
        optimum=max(planner.optimum, solution.total),
        method=method,
        subset_count=len(solution.subset_sizes),
        kept=planner.kept(solution.total),
        worst=float(served[plan.demand > 0].min()),
        max_load=plan.high if problem.workload.spread else problem.workload.cap,
        prices=solution.prices,
        max_chance=solution.max_chance,
        mutual=solution.mutual,
        random_total=planner.random_total,
        _lottery=solution.lottery,
    )


def _subset_count(method: str, subsets: int | None) -> int | None:
    if not isinstance(method, str) or method not in METHODS:
        raise InvalidInput(f"method must be one of {', '.join(METHODS)}, not {method!r}.")
    if subsets is None:
        return None if method in ("auto", "many") else 2
    count = as_integer(subsets, "subsets", least=2)
    if method == "multi" or (count != 2 and method not in ("auto", "anneal", "many")):
        raise InvalidInput(
            f'Method "{method}" sets its own number of subsets. For {count}, use method="anneal".'
        )
    return count
