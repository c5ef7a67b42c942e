"""The units of a partition, and the graph between them that a good partition cuts."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from spassign.arrays import Floats, Ints, Sparse

FAINT = 1e-9  # The weight of a pair that is worth nothing: it is still an edge.


@dataclass(frozen=True)
class Groups:
    """Connected components of the authorship graph: a student and their work, or a team."""

    of_reviewer: Ints  # -1 for somebody who wrote nothing.
    of_submission: Ints
    sizes: Ints  # Submissions in each group.

    @classmethod
    def of(cls, authorship: Sparse) -> "Groups":
        reviewers, submissions = authorship.shape
        authors, works = authorship.nonzero()
        nodes = submissions + reviewers
        links = sparse.csr_array(
            (np.ones(len(works)), (submissions + authors, works)), (nodes, nodes)
        )
        _, component = connected_components(links, directed=False)
        _, of_submission = np.unique(component[:submissions], return_inverse=True)
        of_reviewer = np.full(reviewers, -1)
        of_reviewer[authors] = of_submission[works]
        return cls(of_reviewer, of_submission, np.bincount(of_submission))

    def __len__(self) -> int:
        return len(self.sizes)

    @property
    def one_to_one(self) -> bool:
        return bool((self.sizes == 1).all() and (self.per_group(self.of_reviewer >= 0) == 1).all())

    def per_group(self, of_each_reviewer: np.ndarray) -> Floats:
        authors = self.of_reviewer >= 0
        totals = np.bincount(self.of_reviewer[authors], of_each_reviewer[authors], len(self))
        return totals.astype(np.float64)

    def subsets(self, labels: Ints) -> tuple[Ints, Ints]:
        """The subset of each reviewer and each submission, from that of each group."""
        people = np.where(self.of_reviewer >= 0, labels[self.of_reviewer], -1)
        return people, labels[self.of_submission]

    def apart(self) -> tuple[Ints, Ints]:
        """Subsets of reviewers and submissions that only keep people from their own group's work.

        Authorship already does that in a group with one submission, so those need no subset.
        """
        several = self.sizes > 1
        people, works = self.subsets(several.cumsum() * several)
        return np.where(people > 0, people, -1), works

    def graph(self, keys: Ints, weights: Floats) -> Sparse:
        """The symmetric graph of the pairs between groups, with weights scaled into 0..1."""
        reviewers, submissions = np.divmod(keys, len(self.of_submission))
        tails, heads = self.of_reviewer[reviewers], self.of_submission[submissions]
        weights = weights - weights.min(initial=0)
        weights = np.maximum(weights / (weights.max(initial=0) or 1), FAINT)
        between = (tails >= 0) & (tails != heads)
        edges = weights[between], (tails[between], heads[between])
        directed = sparse.csr_array(edges, shape=(len(self), len(self)))
        return directed + directed.T


def uncut_weight(graph: Sparse, labels: Ints) -> float:
    """The weight of the edges that lie inside a subset."""
    tails = np.repeat(labels, np.diff(graph.indptr))
    return float(graph.data[tails == labels[graph.indices]].sum() / 2)


def weight_to_subsets(graph: Sparse, labels: Ints, count: int) -> Floats:
    """Groups x subsets: the weight that would lie uncut at each group, were it in each subset."""
    return np.asarray(graph @ np.eye(count)[labels])
