"""Writing spassign's arrays to the database, for a first assignment and a top-up alike."""

from collections.abc import Iterable, Mapping

import numpy as np
from numpy.typing import NDArray

from peergrade.models import Homework, Review, Submission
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


def set_standbys(
    homework: Homework, snapshot: Snapshot, submissions: Iterable[int], pairs: NDArray[np.int64]
) -> None:
    """Store these submissions' standby lists, from (row, column) pairs in the order of asking."""
    lists: dict[int, list[int]] = {pk: [] for pk in submissions}
    for row, column in pairs.tolist():
        lists.setdefault(snapshot.submissions[column], []).append(snapshot.reviewers[row])
    rows = [Submission(pk=pk, homework=homework, standbys=people) for pk, people in lists.items()]
    upsert(Submission, rows, ["id"], ["standbys"])


def add_reviews(
    homework: Homework,
    snapshot: Snapshot,
    pairs: NDArray[np.int64],
    fields: Iterable[Mapping[str, object]],
) -> list[Review]:
    """Create a review for each (row, column) pair, with that pair's other fields."""
    reviews = [
        Review(
            homework=homework,
            reviewer_id=snapshot.reviewers[row],
            submission_id=snapshot.submissions[column],
            **others,
        )
        for (row, column), others in zip(pairs.tolist(), fields, strict=True)
    ]
    return Review.objects.bulk_create(reviews, batch_size=BATCH)
