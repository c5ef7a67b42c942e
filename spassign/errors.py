"""What spassign raises. Every error is a ValueError that says what to change."""

from collections.abc import Iterable
from typing import Literal

Cause = Literal["too_small", "capacity", "conflicts", "indivisible", "mutual", "chance", "sections"]


class SpassignError(ValueError):
    """Carries the indices at fault, so that a caller can put names to them."""

    def __init__(
        self, message: str, *, reviewers: Iterable[int] = (), submissions: Iterable[int] = ()
    ) -> None:
        super().__init__(message)
        self.reviewers = tuple(int(index) for index in reviewers)
        self.submissions = tuple(int(index) for index in submissions)


class InvalidInput(SpassignError):
    """An argument has the wrong shape, type or value."""


class Infeasible(SpassignError):
    """The input is well formed, but no assignment satisfies it.

    `cause` is "too_small" (too few people for the load and subsets), "capacity" (`max_load` is
    too low), "conflicts", "indivisible" (shared authorship leaves too few groups to split) or
    "mutual" (some two people would have to review each other).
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
