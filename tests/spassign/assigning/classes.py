"""Small classes to assign, and answers worked out without the solver."""

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

from spassign import Factors, verify

TWO_SUBSETS = ("random", "cycle", "coloring", "components", "anneal")
METHODS = (*TWO_SUBSETS, "multi", "auto")
DEFAULT = {"method": "many", "max_chance": 0.25, "mutual": False, "loosen": True}  # The app's.


def scores(rows, columns=None, seed=0):
    return np.random.default_rng(seed).random((rows, columns or rows))


def no_expertise(rows, columns=None):
    return Factors(np.zeros((rows, 0)), np.zeros((columns or rows, 0)))


def teams(sizes, staff=0):
    """Keywords for teams of these sizes, followed by some reserves."""
    team = np.repeat(np.arange(len(sizes)), sizes)
    shape = len(team) + staff, len(sizes)
    authorship = sparse.csr_array((np.ones(len(team), bool), (np.arange(len(team)), team)), shape)
    return {"authorship": authorship, "reserves": np.arange(shape[0]) >= len(team)}


def loads(result):
    return np.bincount(result.pairs[:, 0], minlength=len(result.reviewer_subset))


def sizes(result):
    return np.bincount(result.submission_subset)


def matrix(result):
    chosen = np.zeros((len(result.reviewer_subset), len(result.submission_subset)), dtype=bool)
    chosen[tuple(result.pairs.T)] = True
    return chosen


def mutual_pairs(result, authorship=None):
    reviews = matrix(result) if authorship is None else matrix(result) @ authorship.toarray().T
    return int((reviews & reviews.T).sum())


def across(result):
    return result.reviewer_subset[:, None] != result.submission_subset


def check(result, load, authorship=None, conflicts=None, **_):
    verdict = verify(
        result, load=load, authorship=authorship, conflicts=conflicts, max_load=result.max_load
    )
    assert verdict.ok, verdict.problems
    assert result.total <= result.optimum
    assert 0 <= result.kept <= 1
    assert result.subset_count == len(sizes(result))
    assert sizes(result).min() > 0


def linear_program(similarity, allowed, load, low, high):
    """The best total by HiGHS. The constraints are a network's, so it is that of a matching."""
    reviewers, submissions = np.nonzero(allowed)
    given = sparse.eye_array(allowed.shape[0], format="csc")[:, reviewers]
    received = sparse.eye_array(allowed.shape[1], format="csc")[:, submissions]
    ones = np.ones(allowed.shape[0])
    result = linprog(
        -similarity[allowed],
        A_ub=sparse.vstack([given, -given]),
        b_ub=np.concatenate([high * ones, -low * ones]),
        A_eq=received,
        b_eq=load * np.ones(allowed.shape[1]),
        bounds=(0, 1),
    )
    return -result.fun if result.success else None
