"""The options in their order. Each is priced at what it lost on top of those before it."""

from dataclasses import replace

import numpy as np

from spassign.chance.lottery import Lottery, draw_assignment
from spassign.chance.terms import lowest_terms, too_low
from spassign.matching.best import best_matching, gains_for
from spassign.matching.rules import marked
from spassign.options.maxmin import lift_the_worst
from spassign.options.mutual import without_mutual_pairs
from spassign.partitions.groups import Groups
from spassign.problem import Problem
from spassign.progress import Progress
from spassign.solution import Solution


def apply_options(
    problem: Problem, groups: Groups, plain: Solution, start: Solution, progress: Progress
) -> Solution:
    """Change the matching of `start`, which is `plain` after any balancing of its subsets."""
    plan, matching, rng = start.plan, start.matching, problem.rng("options")
    wanted, total, totals = problem.max_chance, problem.similarity.total, {}
    terms = None if wanted is None else lowest_terms(problem, groups, plan, wanted)
    drawn = terms is not None and terms.cap < 1
    gains = gains_for(problem.similarity, plan, rng)
    if problem.balance is not None:
        totals["balance"] = start.total
    if problem.avoid is not None:
        gains = gains.shunning(problem.avoid)
        if marked(problem.avoid, matching.keys).any():
            matching = best_matching(gains, plan, rng, matching, progress.part(0, 0.3))
        totals["avoid"] = total(matching.keys)
    keys = matching.keys
    if not problem.mutual and not drawn:
        keys = without_mutual_pairs(
            gains, plan, matching, problem.authorship, rng, progress.part(0.3, 0.65)
        )
        totals["mutual"] = total(keys)
    if problem.objective == "maxmin":
        keys = lift_the_worst(problem, plan, keys, progress.part(0.65, 1))
        totals["maxmin"] = total(keys)
    if terms and wanted:
        if float(terms.cap) > wanted and not problem.loosen:
            raise too_low(wanted, terms.cap)
        lottery = Lottery(keys, None)
        if drawn:
            keys, lottery = draw_assignment(
                problem, groups, plan, terms, matching, progress.part(0.3, 1)
            )
        totals["chance"] = total(keys)
        start = replace(start, max_chance=max(wanted, float(terms.cap)), lottery=lottery)
    losses = np.maximum(-np.diff([plain.total, *totals.values()]), 0) + 0.0
    return replace(
        start,
        matching=replace(matching, keys=keys, flow=np.ones_like(keys)),
        total=total(keys),
        prices=dict(zip(totals, losses.tolist(), strict=True)),
        mutual=problem.mutual,
    )
