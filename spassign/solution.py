"""An assignment in the making."""

from dataclasses import dataclass, field

import numpy as np

from spassign.arrays import Ints
from spassign.chance.lottery import Lottery
from spassign.matching.loads import Plan
from spassign.matching.network import Matching


@dataclass(frozen=True)
class Solution:
    labels: Ints  # The subset of each group.
    plan: Plan
    matching: Matching
    total: float
    prices: dict[str, float] = field(default_factory=dict)
    mutual: bool = True
    max_chance: float | None = None
    lottery: Lottery | None = None

    @property
    def subset_sizes(self) -> Ints:
        return np.bincount(self.plan.rules.submission_subset)
