"""No two people review each other. A flow cannot say that, so ban pairs and match again."""

import numpy as np
from numpy.random import Generator
from scipy import sparse

from spassign.arrays import Ints, Sparse
from spassign.errors import Infeasible
from spassign.matching.best import best_matching
from spassign.matching.gains import Gains
from spassign.matching.loads import Plan
from spassign.matching.network import Matching
from spassign.matching.rules import answers, marked, mask_of, union
from spassign.progress import Progress

BAN = 16  # Times the penalty on a pair to avoid: that one is a wish, and this one a rule.
MOST_FOR_INTEGER_PROGRAM = 10_000  # Pairs in the matrix.


def without_mutual_pairs(
    gains: Gains,
    plan: Plan,
    matching: Matching,
    authorship: Sparse,
    rng: Generator,
    progress: Progress,
) -> Ints:
    """Ban the weaker of each two pairs that answer each other, until there are none."""
    banned = np.empty(0, dtype=np.int64)
    while True:
        keys = matching.keys
        first, second = _answering(keys, authorship)
        if not len(first):
            return keys
        progress.report(len(banned) / (len(banned) + 10 * len(first)))
        rank = np.argsort(np.lexsort((rng.random(len(keys)), gains.at(keys))))
        losers = keys[np.where(rank[first] < rank[second], first, second)]
        if np.isin(losers, banned).all():
            return _integer_program(gains, plan, authorship, keys[first])
        banned = union(banned, losers)
        # Answers to the pairs that stay are banned for one round too, or they would be next.
        staying = np.setdiff1d(keys, losers)
        shunned = mask_of(banned, gains.shape) + answers(mask_of(staying, gains.shape), authorship)
        # Or tied pairs would all be dealt again, making new mutual pairs as fast as these go.
        steady = gains if gains.arbitrary else gains.keeping(staying)
        matching = best_matching(steady.shunning(shunned, BAN), plan, rng, near=matching)


def _answering(keys: Ints, authorship: Sparse) -> tuple[Ints, Ints]:
    """Positions in `keys` of each two pairs that answer each other."""
    suspects = np.flatnonzero(marked(answers(mask_of(keys, authorship.shape), authorship), keys))
    reviewers, submissions = np.divmod(keys[suspects], authorship.shape[1])
    is_reviewed_by = authorship[reviewers][:, submissions]
    first, second = sparse.triu(is_reviewed_by.multiply(is_reviewed_by.T), k=1).nonzero()
    return suspects[first], suspects[second]


def _integer_program(gains: Gains, plan: Plan, authorship: Sparse, stuck: Ints) -> Ints:
    """Bans can paint a small class into a corner, so search it in full before giving up."""
    from scipy.optimize import LinearConstraint, milp  # Slow to import, and rarely needed.

    if gains.shape[0] * gains.shape[1] <= MOST_FOR_INTEGER_PROGRAM:
        keys, network = plan.rules.every_pair(), plan.network
        reviewers, submissions = np.divmod(keys, gains.shape[1])
        tails = np.concatenate([reviewers, network.arcs.tail])
        heads = np.concatenate([submissions + gains.shape[0], network.arcs.head])
        nodes = sparse.eye_array(len(network.supply), format="csc")
        arcs = sparse.eye_array(len(tails), format="csr")
        first, second = _answering(keys, authorship)
        values = gains.at(keys) - gains.at(keys).max()
        result = milp(
            np.concatenate([values / (np.median(values) or values.min() or -1), network.arcs.cost]),
            integrality=1,
            bounds=(0, np.concatenate([np.ones(len(keys)), network.arcs.capacity])),
            constraints=[
                LinearConstraint(nodes[:, tails] - nodes[:, heads], network.supply, network.supply),
                LinearConstraint(arcs[first] + arcs[second], ub=1),
            ],
            options={"node_limit": 500, "mip_rel_gap": 0.01},
        )
        if result.x is not None:
            return keys.compress(result.x[: len(keys)] > 0.5)
    raise Infeasible(
        "With this load and these subsets, some people have to review each other. Allow mutual "
        "reviews, lower the load or use more subsets.",
        cause="mutual",
        reviewers=np.unique(stuck // gains.shape[1]),
    )
