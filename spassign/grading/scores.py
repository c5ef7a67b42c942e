"""From a subset's evidence to one score for each submission, NaN where there is no review."""

from collections.abc import Callable

import numpy as np

from spassign.arrays import Floats
from spassign.grading.calibration import calibrated
from spassign.grading.evidence import Evidence

# Relative: far above rounding error, and far below any difference that a rubric makes.
ROUNDING = 1e-11


def mean(evidence: Evidence) -> Floats:
    counts = evidence.counts
    totals = np.bincount(evidence.submissions, evidence.scores, len(counts))
    return totals / np.where(counts > 0, counts, np.nan)


def median(evidence: Evidence) -> Floats:
    counts = evidence.counts
    ordered = evidence.scores[np.lexsort((evidence.scores, evidence.submissions))]
    starts, sizes = (counts.cumsum() - counts)[counts > 0], counts[counts > 0]
    medians = np.full(len(counts), np.nan)
    medians[counts > 0] = (ordered[starts + (sizes - 1) // 2] + ordered[starts + sizes // 2]) / 2
    return medians


AGGREGATES: dict[str, Callable[[Evidence], Floats]] = {
    "mean": mean,
    "median": median,
    "calibrated": calibrated,
}


def merge_near_ties(scores: Floats, evidence: Evidence) -> Floats:
    """Make scores equal where only rounding tells them apart, as with 0.1 + 0.2 and 0.3."""
    values, middle = np.sort(scores), len(evidence.scores) // 2
    # Near zero, the error follows the size of the reviews that cancelled, not of their mean.
    sizes = np.maximum(np.abs(values[1:]), np.partition(np.abs(evidence.scores), middle)[middle])
    starts = values[1:][values[1:] - values[:-1] > ROUNDING * sizes]
    merged: Floats = np.concatenate([values[:1], starts])[starts.searchsorted(scores, "right")]
    return merged
