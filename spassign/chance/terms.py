"""The cap and the seats that a class can be held to. Similarity has no say in them."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cache
from math import ceil, gcd

import numpy as np
from numpy.random import Generator

from spassign.chance.fractional import capped_plan
from spassign.chance.seating import balanced, random_circle
from spassign.errors import Infeasible
from spassign.matching.circle import Circle
from spassign.matching.loads import Plan
from spassign.partitions.groups import Groups
from spassign.problem import FINEST_CAP, Problem

HALF = Fraction(1, 2)  # With a circle, no pair's chance is higher than the coin's.
CIRCLES = 3  # Seatings to try before a cap counts as too low,
BALANCED_CIRCLES = 4  # and further ones that take more care, if the class has few enough pairs:
MOST_PAIRS_TO_BALANCE = 50_000


@dataclass(frozen=True)
class Terms:
    """A cap, and the plans that meet it: one for each direction of the circle, or one with none."""

    cap: Fraction
    plans: tuple[Plan, ...]


def lowest_terms(problem: Problem, groups: Groups, plan: Plan, wanted: float) -> Terms:
    """Terms with the cap that is wanted, or else with the lowest higher one that works.

    A cap of 1 comes with no circle, and leaves mutual reviews to be dealt with as if uncapped.

    Raises `Infeasible` if a cap below 1 can only be met with mutual reviews, and they are barred.
    """
    caps, rng = _caps(), problem.rng("terms")
    start = bisect_right(caps, wanted, key=float) - 1
    if not problem.mutual and wanted < 1:
        stop = bisect_right(caps, HALF)
        options, best = caps[min(start, stop - 1) : stop], None
        for circle in _circles(groups, plan, problem.rng("seats")):
            if terms := _lowest(problem, plan, circle, options, rng):
                best, options = terms, options[: bisect_left(options, terms.cap)]
            if not options:
                break
        if best:
            return best
    terms = _lowest(problem, plan, None, caps[start:], rng)
    assert terms, "A cap of 1 is no cap, and the plan's own example meets it."
    if not problem.mutual and terms.cap < 1:
        raise Infeasible(
            "The class is too small to cap each pair's chance and also keep people from reviewing "
            "each other. Allow mutual reviews, lower the load, or pass loosen=True.",
            cause="mutual",
        )
    return terms


def terms_for(
    problem: Problem, plan: Plan, circle: Circle | None, cap: Fraction, rng: Generator
) -> Terms | None:
    """Terms with this cap and circle, or None if either direction cannot meet the plan's loads."""
    plans = []
    for direction in (circle, circle.reversed()) if circle else (None,):
        rules = replace(plan.rules, circle=direction)
        if not (capped := capped_plan(plan, rules, cap, problem.workload.reserves, rng)):
            return None
        plans.append(capped)
    return Terms(cap, tuple(plans))


def too_low(wanted: float, lowest: Fraction) -> Infeasible:
    rounded_up = ceil(lowest * 10_000) / 10_000
    return Infeasible(
        f"max_chance={wanted:g} is too low for this class: there are too few people to choose "
        f"from. The lowest that works is {rounded_up:g}. Use that, lower the load, or pass "
        "loosen=True.",
        cause="chance",
        lowest_chance=float(lowest),
    )


def _lowest(
    problem: Problem, plan: Plan, circle: Circle | None, caps: list[Fraction], rng: Generator
) -> Terms | None:
    """Terms with the first of these rising caps that works. Usually that is the very first."""
    found = terms_for(problem, plan, circle, caps[0], rng)
    if found or len(caps) == 1 or not (found := terms_for(problem, plan, circle, caps[-1], rng)):
        return found
    fails, works = 0, len(caps) - 1
    while works - fails > 1:
        middle = (fails + works) // 2
        if terms := terms_for(problem, plan, circle, caps[middle], rng):
            found, works = terms, middle
        else:
            fails = middle
    return found


def _circles(groups: Groups, plan: Plan, rng: Generator) -> Iterator[Circle]:
    """Seatings to try. They do not depend on the cap, so a cap named as the lowest does work."""
    rules = plan.rules
    for _ in range(CIRCLES):
        yield random_circle(groups, rules, rng)
    # Conflicts and unequal teams can leave somebody short on most circles.
    if sum(len(rows) * len(columns) for rows, columns in rules.blocks()) <= MOST_PAIRS_TO_BALANCE:
        keys = rules.every_pair()
        keys = keys[plan.high[keys // rules.shape[1]] > 0]
        for _ in range(BALANCED_CIRCLES):
            yield balanced(random_circle(groups, rules, rng), groups, keys, np.ones_like(keys), rng)


@cache
def _caps() -> list[Fraction]:
    """Every fraction up to 1 whose denominator is at most `FINEST_CAP`, in order."""
    every = ((a, b) for b in range(1, FINEST_CAP + 1) for a in range(1, b + 1) if gcd(a, b) == 1)
    return [Fraction(a, b) for a, b in sorted(every, key=lambda pair: pair[0] / pair[1])]
