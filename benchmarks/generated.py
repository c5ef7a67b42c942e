"""Generated similarity matrices, of the kinds that courses have and of some that are hard."""

import numpy as np
from numpy.random import Generator
from scipy import sparse

from spassign.arrays import Floats, Sparse

TOPICS = 12


def topic_factors(students: int, rng: Generator) -> tuple[Floats, Floats]:
    """Everybody knows a few of twelve topics, and their work leans towards what they know."""
    knows, drift = rng.dirichlet(np.full(TOPICS, 0.3), (2, students))
    return knows, (knows + drift) / 2


def topic_scores(students: int, rng: Generator) -> Floats:
    knows, about = topic_factors(students, rng)
    return knows @ about.T


def sparse_bids(students: int, rng: Generator) -> Sparse:
    """About eight bids each, of 1, 2 or 3."""
    bids = sparse.random_array((students, students), density=8 / students, rng=rng, format="csr")
    bids.data = np.floor(3 * bids.data) + 1
    return bids


def heavy_ties(students: int, rng: Generator) -> Floats:
    """Everybody rates themselves 1 to 5 on each topic, and each submission has one topic."""
    ratings = rng.integers(1, 6, (students, TOPICS)).astype(np.float64)
    return ratings.take(rng.integers(TOPICS, size=students), axis=1)


def few_experts(students: int, rng: Generator) -> Floats:
    """Ten people top every column."""
    scores = topic_scores(students, rng)
    scores[rng.choice(students, 10, replace=False)] += 1
    return scores


def one_topic(students: int, rng: Generator) -> Floats:
    """Skill times difficulty. Everybody ranks everybody alike, and neighbours all but tie."""
    return np.outer(rng.random(students), rng.random(students))
