"""What each pair is worth to the matching: its similarity, less any penalty."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from spassign.arrays import Floats, Ints, Shape, Sparse
from spassign.matching.rules import Rules, mask_of
from spassign.similarity import Similarity

# A penalty must outweigh a chain of exchanges, but a larger one takes digits from the similarity.
LONGEST_CHAIN = 1024
# As a share of the scores' spread: far above the flow's tolerance, and too small a loss to show.
TIE_BREAK = 1e-4


@dataclass(frozen=True)
class Gains:
    similarity: Similarity
    rules: Rules
    penalty: Sparse
    arbitrary: bool = False  # The similarity only breaks ties, so its optimum is not needed.

    @classmethod
    def of(cls, similarity: Similarity, rules: Rules) -> "Gains":
        return cls(similarity, rules, sparse.csr_array(similarity.shape))

    @classmethod
    def nothing(cls, rules: Rules) -> "Gains":
        """Every allowed pair is worth 0."""
        reviewers, submissions = rules.shape
        return cls.of(Similarity(np.zeros((reviewers, 0)), np.zeros((submissions, 0)), None), rules)

    @property
    def shape(self) -> Shape:
        return self.rules.shape

    def shunning(self, mask: Sparse, weight: int = 1) -> "Gains":
        """Make the pairs in `mask` a last resort.

        Getting rid of a pair takes a chain of exchanges, each of which loses at most the range
        of the similarities. The penalty outweighs any chain of up to `LONGEST_CHAIN`.
        """
        low, high = self.similarity.bounds
        penalty = weight * (min(*self.shape, LONGEST_CHAIN) + 1) * (high - low or 1.0)
        return replace(self, penalty=self.penalty + penalty * mask)

    def keeping(self, keys: Ints) -> "Gains":
        """Break ties in favour of these pairs, which must be among the next candidates."""
        low, high = self.similarity.bounds
        scores = self.similarity.at_keys(keys)
        spread = np.median(np.abs(scores - np.median(scores))) or np.ptp(scores) or high - low
        return replace(self, penalty=self.penalty - TIE_BREAK * spread * mask_of(keys, self.shape))

    def at(self, keys: Ints) -> Floats:
        pairs = np.divmod(keys, self.shape[1])
        gains = self.similarity.at(*pairs)
        return gains - self.penalty[pairs] if self.penalty.nnz and len(keys) else gains
