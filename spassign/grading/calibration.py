"""Scores corrected for harsh and lenient reviewers, and put on the staff's scale.

The model is `review = class mean + quality + reviewer's bias + noise`, with the last three normal.
Their variances are estimated from the reviews themselves (empirical Bayes), so a bias is believed
only as far as the class's reviews show that biases exist.

Sums here avoid BLAS, whose rounding may vary with threads and memory alignment.
"""

import numpy as np

from spassign.arrays import Floats, Ints
from spassign.grading.evidence import Evidence

MOST_ROUNDS = 300
SETTLED = 1e-7  # A change in quality, in standard deviations of a review.
SLOPE_VARIANCE = 0.5**2  # Before any spot check: staff spread scores 0 to 2 times as far as peers.
LEAST_SLOPE = 0.1  # A few spot checks may flatten the peers' order, but never erase or reverse it.


def calibrated(evidence: Evidence) -> Floats:
    scores = np.full(len(evidence.staff_scores), np.nan)
    reviewed, submissions = np.unique(evidence.submissions, return_inverse=True)
    reviewers = np.unique(evidence.reviewers, return_inverse=True)[1]
    estimates, doubt = _peer_estimates(reviewers, submissions, evidence.scores)
    staff_scores = evidence.staff_scores[reviewed]
    scores[reviewed] = _on_staff_scale(estimates, staff_scores, doubt, float(evidence.scores.var()))
    return scores


def _peer_estimates(reviewers: Ints, submissions: Ints, scores: Floats) -> tuple[Floats, float]:
    """Each submission's mean review once the biases are taken off, and a variance.

    The variance is that of the gap to one more unbiased review, such as a spot check.

    The biases are fitted by variational EM, on scores in standard units. The model's own estimate
    of quality is not returned: it is shrunk to the class mean, which would mark down good work
    for having few reviews.
    """
    given, received = np.bincount(reviewers), np.bincount(submissions)
    lowest, highest = scores.min(), scores.max()
    centre, unit = scores.mean(), scores.std()
    if lowest == highest or unit == 0:
        return np.full(len(received), lowest), 0.0
    standard = (scores - centre) / unit
    quality, bias = np.zeros(len(received)), np.zeros(len(given))
    quality_variance = bias_variance = noise = 1 / 3
    for _ in range(MOST_ROUNDS):
        before = quality
        quality, quality_doubt = _effects(
            submissions, received, standard - bias[reviewers], quality_variance, noise
        )
        bias, bias_doubt = _effects(
            reviewers, given, standard - quality[submissions], bias_variance, noise
        )
        residuals = standard - quality[submissions] - bias[reviewers]
        quality_variance = _variance(quality**2 + quality_doubt)
        bias_variance = _variance(bias**2 + bias_doubt)
        noise = _variance(residuals**2 + quality_doubt[submissions] + bias_doubt[reviewers])
        if np.abs(quality - before).max() < SETTLED:
            break
    corrected = np.bincount(submissions, scores - unit * bias[reviewers]) / received
    return corrected.clip(lowest, highest), float(noise * (1 + 1 / received).mean() * unit**2)


def _effects(
    owners: Ints, counts: Ints, residuals: Floats, variance: float, noise: float
) -> tuple[Floats, Floats]:
    """The posterior mean and variance of each owner's effect: its mean residual, shrunk to 0."""
    weights = counts + noise / variance
    return np.bincount(owners, residuals) / weights, noise / weights


def _variance(squares: Floats) -> float:
    """Their mean, with one imagined square of 1/3 so that a small class cannot drive it to 0."""
    return float((squares.sum() + 1 / 3) / (len(squares) + 1))


def _on_staff_scale(estimates: Floats, staff_scores: Floats, doubt: float, spread: float) -> Floats:
    """Regress staff scores on the peers' estimates. A checked submission keeps its staff score.

    Staff have time for few checks, so the line starts at "staff agree with peers" and moves as far
    as the checks justify. `doubt` is the variance expected of one check's gap to its estimate,
    and `spread` that of all reviews.
    """
    checked = ~np.isnan(staff_scores)
    if not checked.any():
        return estimates
    peers, staff = estimates[checked], staff_scores[checked]
    gap = staff.mean() - peers.mean()
    across = peers - peers.mean()
    misses = staff - peers - gap
    error = (doubt + (misses**2).sum()) / len(misses)
    # Staff may be as far from peers as reviews are from each other, or as far as the checks show.
    plausible = max(spread, gap**2)
    shift = gap * _ratio(plausible, plausible + error / len(misses))
    tilt = _ratio((across * misses).sum(), (across**2).sum() + error / SLOPE_VARIANCE)
    line = peers.mean() + shift + max(1 + tilt, LEAST_SLOPE) * (estimates - peers.mean())
    return np.where(checked, staff_scores, line)


def _ratio(numerator: float, denominator: float) -> float:
    return numerator / denominator if denominator else 0.0
