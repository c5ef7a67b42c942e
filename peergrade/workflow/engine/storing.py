"""Writing spassign's arrays to the database, for a first assignment and a top-up alike."""

from collections.abc import Sequence
from datetime import datetime

import numpy as np
from numpy.typing import NDArray

from peergrade.models import Homework, Origin, Review, Submission
from peergrade.workflow.engine.similarity import Expertise
from peergrade.workflow.engine.snapshot import Snapshot
from peergrade.workflow.runtime.bulk import BATCH, upsert


def set_subsets(homework: Homework, subsets: dict[int, int]) -> None:
    """Give these submissions their subsets, and the next positions in the order given."""
    taken = homework.submissions.in_subsets().count()
    rows = [
        Submission(pk=pk, homework=homework, subset=subset, position=position)
        for position, (pk, subset) in enumerate(subsets.items(), start=taken)
    ]
    upsert(Submission, rows, ["id"], ["subset", "position"])


def add_reviews(
    homework: Homework,
    snapshot: Snapshot,
    expertise: Expertise,
    pairs: NDArray[np.int64],
    origins: Sequence[Origin],
    open_until: datetime | None = None,
) -> list[Review]:
    """Create a review for each (row, column) pair, with its score in each source of expertise."""
    reviews = [
        Review(
            homework=homework,
            reviewer_id=snapshot.reviewers[row],
            submission_id=snapshot.submissions[column],
            origin=origin,
            match=match,
            open_until=open_until,
        )
        for (row, column), origin, match in zip(
            pairs.tolist(), origins, expertise.explain(pairs), strict=True
        )
    ]
    return Review.objects.bulk_create(reviews, batch_size=BATCH)
