"""A generated class, and the ordinary curve that the grading benchmarks compare against."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import linear_sum_assignment

from spassign.arrays import Floats, Ints
from spassign.grading import DEFAULT_CURVE, Grades

LOAD, BIAS_SD, NOISE_SD = 3, 0.4, 0.6  # Ability has a standard deviation of 1.


@dataclass(frozen=True)
class SimulatedClass:
    """Person i wrote submission i."""

    ability: Floats
    subsets: Ints
    reviews: Floats


def simulate(students: int, subset_count: int, rng: np.random.Generator) -> SimulatedClass:
    """Random even subsets, and random reviewers from outside them who all do the same load."""
    subsets = rng.permutation(students) % subset_count
    costs = np.where(subsets[:, None] == subsets, np.inf, rng.random((students, students)))
    rounds = []
    for _ in range(LOAD):
        rounds.append(linear_sum_assignment(costs))
        costs[rounds[-1]] = np.inf
    reviewers, submissions = np.concatenate(rounds, axis=1)
    ability, bias = rng.normal(size=students), rng.normal(0, BIAS_SD, students)
    scores = ability[submissions] + bias[reviewers] + rng.normal(0, NOISE_SD, len(reviewers))
    return SimulatedClass(ability, subsets, np.column_stack([reviewers, submissions, scores]))


def ordinary_curve(scores: Floats) -> Ints:
    """Each letter's index, best first, when the whole class is ranked together. Ties go up."""
    cutoffs = np.floor(len(scores) * np.cumsum(list(DEFAULT_CURVE.values())) + 0.5)
    ahead: Ints = (scores > scores[:, None] + 1e-9).sum(axis=1)
    return np.digitize(ahead, cutoffs)


def places(scores: Floats) -> Ints:
    """0 for the best score."""
    return np.argsort(np.argsort(-scores))


def mean_scores(reviews: Floats) -> Floats:
    submissions = reviews[:, 1].astype(int)
    return np.bincount(submissions, reviews[:, 2]) / np.bincount(submissions)


def letter_indices(grades: Grades) -> Ints:
    return np.array([list(DEFAULT_CURVE).index(letter) for letter in grades.letters])
