"""What an assignment that ignores similarity would reach, to set other totals beside."""

import numpy as np
from numpy.random import Generator

from spassign.matching.loads import Plan
from spassign.matching.rules import union
from spassign.similarity import Similarity

SAMPLE = 50_000  # Pairs. The error is about the scores' spread over the square root of this.


def random_total(similarity: Similarity, plan: Plan, rng: Generator) -> float:
    """The expected total if each submission's reviewers are drawn evenly from those allowed.

    Those whom the plan gives no reviews do not count. It is exact for a matrix of up to `SAMPLE`
    pairs, and an estimate from about that many beyond.
    """
    rules = plan.rules
    reviewers, submissions = rules.shape
    if reviewers * submissions <= SAMPLE:
        keys = rules.every_pair()
    else:
        # The example leaves no submission without a pair, and ignores similarity too.
        keys = union(rules.random_pairs((0, -(-SAMPLE // submissions)), rng), plan.example.keys)
    keys = keys[plan.high[keys // submissions] > 0]
    works = keys % submissions
    share = plan.demand[works] / np.bincount(works)[works]
    return float((share * similarity.at_keys(keys)).sum())
