"""The optimum of the whole matrix from flows on a few candidate pairs: column generation.

Solve the flow on the candidates and read off its prices. They satisfy complementary slackness on
every candidate, and the other pairs carry no flow. So if none of those has a positive surplus, the
prices are a dual certificate for the whole matrix. Otherwise add the best of them and go again.

The certificate holds up to `Matching.tolerance` on each arc, and a quarter more for the scan's
tie-breaking noise. Another assignment differs in at most two pairs for each review, so it can be
better by no more than about two tolerances for each review.

The loop ends because each round either raises the total, or keeps every candidate and adds some.
From a good guess at the prices it usually takes one to three rounds.
"""

from itertools import count

import numpy as np
from numpy.random import Generator

from spassign.arrays import Floats, Ints
from spassign.matching.gains import Gains
from spassign.matching.network import Matching, Network, tolerance
from spassign.matching.rules import union
from spassign.matching.scan import best_pairs
from spassign.progress import SILENT, Progress

# Candidates for each reviewer and submission: so many times their load, and so many more. A flow
# takes hardly longer on twice the pairs, so starting wide is cheaper than another round.
# They are for the first flow, for each scan that follows, and for what a round passes on.
FIRST_WIDTH, LATER_WIDTH, KEPT_WIDTH = (2.5, 8), (1.3, 4), (1, 3)
NOISE = 1 / 4  # Of the tolerance: enough to break ties, and too little to pass for a surplus.


def shortlist(
    gains: Gains, network: Network, prices: Floats, doubt: float, known: Ints, rng: Generator
) -> Ints:
    """`known`, and the best other pairs of each reviewer and submission at these prices.

    Among pairs whose surpluses are within about `doubt` of each other, the choice is random.
    """
    noise = max(doubt, NOISE * tolerance(gains.at(known), prices))
    found = [
        best_pairs(
            gains, prices, known, by_submission=bool(side), width=width, noise=noise, rng=rng
        )
        for side, width in enumerate(network.widths(*FIRST_WIDTH))
    ]
    return union(known, *(keys for keys, _ in found))


def optimise(
    gains: Gains,
    network: Network,
    candidates: Ints,
    prices: Floats,
    rng: Generator,
    progress: Progress = SILENT,
) -> Matching:
    """The best flow on the whole matrix, given candidates on which some flow exists."""
    best_total = -np.inf
    for turn in count():
        matching = network.solve(candidates, gains.at(candidates), prices, rng)
        progress.report(1 - 0.7 ** (turn + 1))  # Nobody knows how many rounds are left.
        prices = matching.prices
        better = _better_pairs(gains, network, matching, rng)
        if not len(better):
            break
        total = (gains.at(matching.keys) * matching.flow).sum()
        # Dropping candidates only after a gain means that the loop cannot go round in circles.
        if total > best_total:
            candidates, best_total = _promising(gains, network, matching), total
        candidates = union(candidates, better)
    return matching


def _better_pairs(gains: Gains, network: Network, matching: Matching, rng: Generator) -> Ints:
    """Pairs that beat their prices and those that come close, or none if the matching is best."""
    found = [np.empty(0, dtype=np.int64)]
    if _ceiling(gains, matching.prices) <= matching.tolerance:
        return found[0]
    for side, width in enumerate(network.widths(*LATER_WIDTH)):
        keys, surplus = best_pairs(
            gains,
            matching.prices,
            matching.candidates,
            by_submission=bool(side),
            width=width,
            noise=NOISE * matching.tolerance,
            rng=rng,
        )
        beating = np.count_nonzero(surplus > matching.tolerance)
        if beating:
            # The next prices will differ by about the largest surplus, so look that far below 0.
            found.append(keys[surplus > -surplus.max()])
        # One side's scan is proof enough. But when reviewers are alike, they all ask for the
        # same few submissions, and it takes the submissions' choices to get any further.
        if beating < len(matching.keys) / 4:
            break
    return np.concatenate(found)


def _ceiling(gains: Gains, prices: Floats) -> float:
    """A bound on every pair's surplus. With equal gains it is tight, and spares the scan."""
    people, works = gains.rules.reviewer_subset + 1, gains.rules.submission_subset + 1
    cheapest = np.full(max(people.max(), works.max()) + 1, np.inf)
    np.minimum.at(cheapest, people, prices[: len(people)])
    first, second = np.argsort(cheapest)[:2]
    outside = np.where(works == first, cheapest[second], cheapest[first])
    return float(gains.similarity.bounds[1] + (prices[len(people) :][: len(works)] - outside).max())


def _promising(gains: Gains, network: Network, matching: Matching) -> Ints:
    """The chosen pairs, and the candidates that are closest to being chosen."""
    candidates = matching.candidates
    room = int(np.dot(network.widths(*KEPT_WIDTH), network.shape))
    if len(candidates) <= room:
        return candidates
    reviewers, submissions = np.divmod(candidates, network.shape[1])
    prices = matching.prices
    slack = prices[reviewers] - prices[submissions + network.shape[0]] - gains.at(candidates)
    return candidates.compress(slack <= max(np.partition(slack, room)[room], matching.tolerance))
