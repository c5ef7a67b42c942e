"""The rule that of any two groups, only one may review the other: the one that sits behind."""

from dataclasses import dataclass, replace
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from spassign.arrays import Bools, Ints

# A full turn is 2**32, so differences wrap around by themselves, and read as a signed number they
# are positive for the half of the circle that lies ahead.
Angles: TypeAlias = NDArray[np.uint32]


@dataclass(frozen=True)
class Circle:
    """Seats on a circle, where a reviewer may take only the submissions in the half ahead.

    People and work of one group share a seat. Those who wrote nothing cannot be reviewed in
    return, so they have no seat and may review anywhere. A few pairs of groups can be turned
    round: `granted` holds the keys that then count as ahead, and `revoked` their answers.
    """

    reviewer_angle: Angles
    submission_angle: Angles
    seated: Bools  # For each reviewer.
    granted: Ints
    revoked: Ints

    def reversed(self) -> "Circle":
        """The other direction. No seated reviewer's pair is allowed in both."""
        return replace(
            self,
            reviewer_angle=-self.reviewer_angle,
            submission_angle=-self.submission_angle,
            granted=self.revoked,
            revoked=self.granted,
        )

    def behind(self, reviewers: Ints, submissions: Ints) -> Bools:
        """Whether the seats alone bar these pairs. The two arrays are broadcast together."""
        turn = self.submission_angle[submissions] - self.reviewer_angle[reviewers]
        barred: Bools = (turn.view(np.int32) <= 0) & self.seated[reviewers]
        return barred

    def allows(self, keys: Ints) -> Bools:
        ahead = ~self.behind(*np.divmod(keys, len(self.submission_angle)))
        return (ahead & ~np.isin(keys, self.revoked)) | np.isin(keys, self.granted)
