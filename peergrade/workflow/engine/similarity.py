"""Combining the sources of expertise into one similarity, by the homework's weights."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

import spassign
from peergrade.models import Homework
from peergrade.workflow.engine.snapshot import Snapshot
from peergrade.workflow.engine.sources import READERS
from peergrade.workflow.roster.expertise import weight
from spassign.similarity import Similarity, as_similarity

SAMPLED_SUBMISSIONS = 200


@dataclass(frozen=True)
class Expertise:
    """The combined similarity of reviewers and submissions, and each source that went into it."""

    sources: dict[str, Similarity]
    similarity: spassign.Factors

    def explain(self, pairs: NDArray[np.int64]) -> list[dict[str, float]]:
        """Return, for each pair, its score in each source."""
        scores = {name: each.at(*pairs.T) for name, each in self.sources.items()}
        return [
            {name: round(float(values[at]), 4) for name, values in scores.items()}
            for at in range(len(pairs))
        ]


def combine_sources(homework: Homework, snapshot: Snapshot) -> Expertise:
    """Read each source that has weight and data, put them on one scale, and add them up."""
    found = {
        name: as_similarity(given)
        for name, reader in READERS.items()
        if weight(homework, name) > 0 and (given := reader(homework, snapshot)) is not None
    }
    # A lone source keeps its own units, so that staff recognise the figures.
    scales = {
        name: weight(homework, name) / _lead(source, snapshot) if len(found) > 1 else 1.0
        for name, source in found.items()
    }
    reviewers, submissions = ([np.zeros((count, 0))] for count in snapshot.shape)
    scores = sparse.csr_array(snapshot.shape)
    for name, source in found.items():
        reviewers.append(scales[name] * source.a)
        submissions.append(source.b)
        if source.extra is not None:
            scores += scales[name] * sparse.csr_array(source.extra)
    combined = spassign.Factors(
        np.hstack(reviewers), np.hstack(submissions), scores if scores.nnz else None
    )
    return Expertise(found, combined)


def _lead(source: Similarity, snapshot: Snapshot) -> float:
    """Measure how far a submission's best reviewer is ahead of an average one, in this source.

    Dividing by it makes equal weights mean an equal say.
    """
    count = len(snapshot.submissions)
    columns = np.linspace(0, count - 1, min(count, SAMPLED_SUBMISSIONS)).astype(int)
    own = snapshot.mask(snapshot.authorship)[:, columns].toarray()
    scores = np.ma.masked_array(source.columns(columns), own)
    lead = np.ma.filled(scores.max(axis=0) - scores.mean(axis=0), 0).mean()
    return float(lead) if lead > 1e-12 else 1.0
