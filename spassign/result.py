"""What `assign` returns."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from spassign.arrays import Bools, Ints
from spassign.chance.lottery import Lottery
from spassign.inputs import as_keys
from spassign.planner import Planner
from spassign.solution import Solution


@dataclass(frozen=True, eq=False)
class Assignment:
    """Who reviews what, the subsets, and how much similarity that keeps.

    Attributes
    ----------
    pairs : ndarray of int, shape (reviews, 2)
        A row (reviewer, submission) for each review, sorted.
    reviewer_subset : ndarray of int
        Each reviewer's subset, or -1 if they wrote nothing or were left out.
    submission_subset : ndarray of int
        Each submission's subset, from 0.
    total : float
        The similarity of all the pairs.
    optimum : float
        The best total with no partition, cap or other option. It is never below `total`.
    method : str
        The method that made the partition, so never "auto".
    subset_count : int
        How many subsets there are.
    kept : float
        ``total / optimum``, within 0 to 1. It is the inverse ratio if both are negative.
    worst : float
        The lowest total similarity of one submission.
    max_load : ndarray of int
        The most reviews that each reviewer could be given.
    prices : mapping of str to float
        The similarity that each option in use lost, on top of those before it. The keys are among
        "balance", "avoid", "mutual", "maxmin" and "chance".
    max_chance : float or None
        The cap that held: the one asked for, or a higher one if it was loosened.
    mutual : bool
        False if mutual reviews were barred.
    random_total : float
        The expected total if each submission's reviewers were drawn at random from those who may
        review it. Beyond 50,000 pairs it is estimated from a sample.

    Examples
    --------
    >>> import spassign
    >>> similarity = [[0, 9, 1], [1, 0, 9], [9, 1, 0]]
    >>> result = spassign.assign(similarity, load=1, method="many")
    >>> result.pairs.tolist()
    [[0, 1], [1, 2], [2, 0]]
    >>> result.total, result.random_total, result.kept
    (27.0, 15.0, 1.0)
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
        """Tell which pairs can be added later without giving any pair a second chance.

        Parameters
        ----------
        pairs : array_like of int, shape (n, 2)
            Rows (reviewer, submission).

        Returns
        -------
        ndarray of bool, shape (n,)
            True for each pair that had no share in the fractional assignment and, if a circle
            barred mutual reviews, lies on its drawn side. With no cap, all are true.

        Raises
        ------
        InvalidInput
            If `pairs` has the wrong shape, or an index is out of range.

        Notes
        -----
        Authorship, conflicts, subsets and sections are not looked at.

        Examples
        --------
        Of 30 students, person 0 had a share in 12 submissions. The other 18 include their own.

        >>> import numpy as np, spassign
        >>> similarity = np.random.default_rng(0).random((30, 30))
        >>> result = spassign.assign(similarity, method="many", max_chance=0.25)
        >>> int(result.had_no_chance([(0, work) for work in range(30)]).sum())
        18
        """
        keys = as_keys(pairs, (len(self.reviewer_subset), len(self.submission_subset)), "pairs")
        if self._lottery is None:
            return np.ones(len(keys), dtype=bool)
        return self._lottery.had_no_chance(keys)


def describe(planner: Planner, method: str, solution: Solution) -> Assignment:
    """The public form of a finished solution."""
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
