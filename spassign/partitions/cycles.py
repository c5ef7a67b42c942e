"""Cycle-breaking (Algorithm 2), and its use on any authorship (Algorithm 5)."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from numpy.random import Generator
from scipy import sparse

from spassign.arrays import Floats, Ints, Sparse
from spassign.matching.best import best_matching, gains_for
from spassign.matching.loads import Workload, plan_loads
from spassign.matching.rules import Rules
from spassign.partitions.groups import Groups
from spassign.problem import Problem
from spassign.similarity import Similarity, as_similarity


def load_one_optimum(problem: Problem, groups: Groups) -> Ints:
    """The best pairs when each author, and nobody else, does exactly one review."""
    authors = (groups.of_reviewer >= 0).astype(np.int64)
    demand = np.ones_like(problem.workload.demand)
    workload = replace(problem.workload, demand=demand, cap=authors, spread=False)
    return _optimum(problem.similarity, problem.rules, workload, problem.rng("load one"))


def cycle_partition(keys: Ints, similarity: Similarity, groups: Groups, rng: Generator) -> Ints:
    """Algorithm 2, from pairs in which every group gives one review and gets one."""
    reviewers, submissions = np.divmod(keys, similarity.shape[1])
    order = np.argsort(groups.of_reviewer[reviewers])
    weights = similarity.at(reviewers, submissions)[order]
    return _break_cycles(groups.of_submission[submissions][order], weights, groups.sizes, rng)


def components_partition(graph: Sparse, sizes: Ints, rng: Generator) -> Ints:
    """Algorithm 5: cycle-breaking, with the groups as people and their graph as similarity."""
    similarity, ones = as_similarity(graph), np.ones_like(sizes)
    workload = Workload(ones, ones, np.zeros(len(sizes), dtype=bool), spread=False)
    others = Rules.unpartitioned(sparse.eye_array(len(sizes), dtype=bool, format="csr"))
    groups, successor = np.divmod(_optimum(similarity, others, workload, rng), len(sizes))
    return _break_cycles(successor, similarity.at(groups, successor), sizes, rng)


def _optimum(similarity: Similarity, rules: Rules, workload: Workload, rng: Generator) -> Ints:
    plan = plan_loads(workload, rules, rng)
    return best_matching(gains_for(similarity, plan, rng), plan, rng).keys


def _break_cycles(successor: Ints, weights: Floats, sizes: Ints, rng: Generator) -> Ints:
    """Alternate around each cycle, so that an odd one loses only its weakest edge."""
    labels = np.zeros(len(sizes), dtype=np.int64)
    totals = [0, 0]
    for cycle in _cycles(successor, np.lexsort((rng.random(len(sizes)), -sizes))):
        path = np.roll(cycle, -weights[cycle].argmin() - 1)
        larger, smaller = sorted((path[::2], path[1::2]), key=lambda half: -sizes[half].sum())
        behind = int(totals[1] < totals[0])
        for half, subset in ((larger, behind), (smaller, 1 - behind)):
            labels[half] = subset
            totals[subset] += sizes[half].sum()
    return labels


def _cycles(successor: Ints, order: Ints) -> Iterator[Ints]:
    following = dict(enumerate(successor.tolist()))
    for group in order.tolist():
        cycle = []
        while group in following:
            cycle.append(group)
            group = following.pop(group)
        if cycle:
            yield np.array(cycle)
