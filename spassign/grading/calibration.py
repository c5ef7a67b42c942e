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
    quality, doubt = _peer_estimates(reviewers, submissions, evidence.scores)
    scores[reviewed] = _on_staff_scale(quality, doubt, evidence.staff_scores[reviewed])
    return scores


def _peer_estimates(reviewers: Ints, submissions: Ints, scores: Floats) -> tuple[Floats, float]:
    """Each submission's expected score from an unbiased reviewer, and its typical variance.

    Fitted by variational EM, on scores in standard units.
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
    return np.clip(centre + unit * quality, lowest, highest), float(quality_doubt.mean() * unit**2)


def _effects(
    owners: Ints, counts: Ints, residuals: Floats, variance: float, noise: float
) -> tuple[Floats, Floats]:
    """The posterior mean and variance of each owner's effect: its mean residual, shrunk to 0."""
    weights = counts + noise / variance
    return np.bincount(owners, residuals) / weights, noise / weights


def _variance(squares: Floats) -> float:
    """Their mean, with one imagined square of 1/3 so that a small class cannot drive it to 0."""
    return float((squares.sum() + 1 / 3) / (len(squares) + 1))


def _on_staff_scale(quality: Floats, doubt: float, staff_scores: Floats) -> Floats:
    """Regress staff scores on the peers' estimates. A checked submission keeps its staff score.

    The shift is taken at face value. The slope needs more checks than staff usually have time
    for, so it starts from 1 and moves as far as they justify.
    """
    checked = ~np.isnan(staff_scores)
    if not checked.any():
        return quality
    peers, staff = quality[checked], staff_scores[checked]
    across = peers - peers.mean()
    gaps = staff - staff.mean() - across
    error = (doubt + (gaps**2).sum()) / len(gaps)
    weight = (across**2).sum() + error / SLOPE_VARIANCE
    slope = max(1 + (across * gaps).sum() / weight, LEAST_SLOPE) if weight > 0 else 1.0
    return np.where(checked, staff_scores, staff.mean() + slope * (quality - peers.mean()))
