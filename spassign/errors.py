"""What spassign raises. Every error is a ValueError that says what to change."""

from collections.abc import Iterable
from typing import Literal

Cause = Literal["too_small", "capacity", "conflicts", "indivisible", "mutual", "chance", "sections"]


class SpassignError(ValueError):
    """The base of spassign's errors. It carries the indices at fault, for a caller to put names to.

    Attributes
    ----------
    reviewers, submissions : tuple of int
        Those at fault, where they are known.
    """

    def __init__(
        self, message: str, *, reviewers: Iterable[int] = (), submissions: Iterable[int] = ()
    ) -> None:
        super().__init__(message)
        self.reviewers = tuple(int(index) for index in reviewers)
        self.submissions = tuple(int(index) for index in submissions)


class InvalidInput(SpassignError):
    """An argument has the wrong shape, type or value.

    Examples
    --------
    >>> import spassign
    >>> try:
    ...     spassign.assign([[0, 1], [float("nan"), 0]], load=1)
    ... except spassign.InvalidInput as error:
    ...     print(error.reviewers, error.submissions)
    (1,) (0,)
    """


class Infeasible(SpassignError):
    """The input is well formed, but no assignment satisfies it.

    Attributes
    ----------
    cause : str
        "too_small" (too few people for the load and subsets), "capacity" (`max_load` is too low),
        "conflicts", "sections", "indivisible" (shared authorship leaves too few groups to split),
        "mutual" (some two people would have to review each other) or "chance" (`max_chance` is too
        low).
    lowest_chance : float or None
        For "chance", the lowest cap that works with the same input and seed.

    Examples
    --------
    >>> import numpy as np, spassign
    >>> try:
    ...     spassign.assign(np.ones((7, 7)), method="many", max_chance=0.25)
    ... except spassign.Infeasible as error:
    ...     print(error.cause, error.lowest_chance)
    chance 0.5
    """

    def __init__(
        self,
        message: str,
        *,
        cause: Cause = "too_small",
        reviewers: Iterable[int] = (),
        submissions: Iterable[int] = (),
        lowest_chance: float | None = None,
    ) -> None:
        super().__init__(message, reviewers=reviewers, submissions=submissions)
        self.lowest_chance = lowest_chance
        self.cause = cause
