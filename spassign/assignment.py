"""Who reviews what: the best assignment in which nobody reviews inside their own subset."""

from dataclasses import replace

from numpy.typing import ArrayLike

from spassign.arrays import MatrixLike
from spassign.errors import InvalidInput
from spassign.inputs import as_integer
from spassign.planner import Planner
from spassign.problem import read_problem
from spassign.progress import Listener, Progress
from spassign.result import Assignment, describe
from spassign.similarity import SimilarityLike

__all__ = ["METHODS", "Assignment", "assign"]

METHODS = ("auto", "anneal", "random", "cycle", "coloring", "multi", "components", "many")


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

    Parameters
    ----------
    similarity : array_like, sparse array or Factors, shape (reviewers, submissions)
        How well each reviewer suits each submission. Higher is better.
    load : int or array_like of int, optional
        Reviews for each submission: one number, or one for each.
    method : str, optional
        "random", "cycle", "coloring", "multi" and "components" are Algorithms 1 to 5 of [1]_.
        "anneal" searches for the best partition into `subsets`. "auto" anneals with the fewest
        subsets that lose at most 1%, and keeps 15 submissions in each. "many" gives each student
        or team a subset, and loses nothing.
    subsets : int, optional
        How many subsets, for "anneal" (default 2) and "auto". For "many" (default 100), the number
        beyond which groups share subsets; it takes more if the pairs need them.
    authorship : array_like or sparse array of bool, optional
        Who wrote what, in the shape of `similarity`. By default person i wrote submission i.
    conflicts : array_like or sparse array of bool, optional
        Pairs that are never assigned.
    max_load : int or array_like of int, optional
        The most reviews for a reviewer: one number, or one for each. By default loads are as even
        as the partition allows.
    seed : int, optional
        Decides every tie and draw. Under `max_chance`, choose it at random and keep it secret.
    reserves : array_like of bool, optional
        True for each reviewer who only takes what the others cannot.
    max_authored : int, optional
        Leave out reviewers who wrote more submissions than this.
    min_subsets : int, optional
        The fewest subsets that "auto" may choose, however small they are.
    balance : array_like of float, optional
        An earlier grade for each submission, or NaN, to spread evenly over the subsets. Not with
        "many".
    mutual : bool, optional
        If false, no two people review each other.
    avoid : array_like or sparse array of bool, optional
        Pairs that are used only where nothing else is feasible.
    objective : {"total", "maxmin"}, optional
        "maxmin" goes on to lift the worst-served submission, with no proven bound. Not with
        `max_chance`.
    max_chance : float, optional
        From 0.01 to 1. Whatever the similarity, a given person gets a given submission with at
        most this probability over the seed. It does not bind reserves.
    loosen : bool, optional
        Where the class is too small for `max_chance`, use the lowest cap that works. Where it is
        too small for ``mutual=False``, allow mutual reviews. The result says what held.
    sections : (array_like of int, array_like of int), optional
        The section of each reviewer and of each submission. One in section -1 is not bound.
    within_sections : bool, optional
        Assign only within sections, or if false, only across them.
    progress : callable, optional
        Called as ``progress(stage, fraction)``, with the fraction of the whole that is done.

    Returns
    -------
    Assignment
        The pairs, the subsets, and the similarity that they keep.

    Raises
    ------
    InvalidInput
        If an argument has the wrong shape, type or value.
    Infeasible
        If no assignment meets the loads and rules. Its `cause` and message say what to change.

    See Also
    --------
    compare : What each method would keep.
    verify : Check the result independently.

    Notes
    -----
    Across the partition, the matching is exact. Choosing the best partition is NP-hard, so
    `method` picks a way to find a good one. The time grows with reviewers x submissions, and the
    memory only with the input. The same input and seed give the same result.

    Under `max_chance` the pairs are drawn from the best fractional assignment in which no pair's
    share exceeds the cap [2]_. Every draw has loads as even as they are with no cap.

    References
    ----------
    .. [1] K. Dhull, S. Jecmen, P. Kothari and N. B. Shah, "Strategyproofing Peer Assessment via
       Partitioning", arXiv:2201.10631, 2022.
    .. [2] S. Jecmen, H. Zhang, R. Liu, N. B. Shah, V. Conitzer and F. Fang, "Mitigating
       Manipulation in Peer Review via Randomized Reviewer Assignments", 2020.

    Examples
    --------
    >>> import numpy as np, spassign
    >>> similarity = np.random.default_rng(0).random((40, 40))
    >>> result = spassign.assign(similarity, load=3)
    >>> result.pairs.shape, result.subset_count
    ((120, 2), 2)

    Nine students are too few for a cap of 1 in 4, so they get the lowest that works.

    >>> rules = {"method": "many", "max_chance": 0.25, "mutual": False, "loosen": True}
    >>> result = spassign.assign(similarity[:9, :9], **rules)
    >>> result.max_chance, result.mutual, result.subset_count
    (0.375, False, 9)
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
    if method == "many":
        if balance is not None:
            raise InvalidInput(
                'Method "many" has subsets too small to balance. Leave out balance, or use "auto".'
            )
        problem = replace(problem, workload=replace(problem.workload, draw_wider=True))
    whole = Progress.to(progress)
    planner = Planner(problem, whole.part(0, 0.4, "optimum"))
    used = "anneal" if method == "auto" else method
    solution = planner.finished(used, count, whole.part(0.4, 1))
    whole.part(1, 1, "options" if problem.has_options else "matching").report(1)
    return describe(planner, used, solution)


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
