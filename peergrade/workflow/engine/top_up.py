"""The job that gives late work a subset and replaces missing reviews. It moves no existing pair.

It reads no expertise, which students can change after publication. Replacements come from the
standby lists, and latecomers' pairs are drawn at random.
"""

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

import spassign
from peergrade.models import Action, Homework, Mail, Method, Origin
from peergrade.models.homework import MOST_SUBSETS
from peergrade.workflow.engine import storing
from peergrade.workflow.engine.snapshot import Snapshot, read_class
from peergrade.workflow.reviewing import repairs
from peergrade.workflow.runtime import outbox
from peergrade.workflow.runtime.jobs import Run
from peergrade.workflow.runtime.log import record
from peergrade.workflow.setup import review_deadlines


def top_up(run: Run) -> None:
    """Assign more reviewers to every submission that is short of reviews."""
    # All under the lock, so that two top-ups cannot fill the same gap.
    with run.finishing() as homework:
        if not (homework.is_under_review and repairs.short_of_reviews(homework).exists()):
            return
        snapshot = read_class(homework, staff=True)
        if not homework.submissions.filter(standbys__isnull=False).exists():
            _draw_missing_lists(homework, snapshot)
        subset_of = dict(homework.submissions.in_subsets().values_list("pk", "subset"))
        result = _solve(homework, snapshot, subset_of)
        subsets = zip(snapshot.submissions, result.submission_subset.tolist(), strict=True)
        new = {pk: subset for pk, subset in subsets if pk not in subset_of and subset >= 0}
        storing.set_subsets(homework, new)
        storing.set_standbys(homework, snapshot, new, result.standbys)
        until = review_deadlines.time_for_new_review(homework)
        fields = (
            {"origin": Origin.LATECOMER if extra else Origin.TOP_UP, "open_until": until}
            for extra in result.extra
        )
        if added := storing.add_reviews(homework, snapshot, result.pairs, fields):
            review_deadlines.leave_time_after_extensions(homework)
            record(Action.TOPPED_UP, homework, run.job.requested_by, detail=len(added))
            reviewers = (review.reviewer_id for review in added)
            outbox.post(Mail.Kind.ASSIGNED, reviewers, homework, event=run.job.pk)


def _draw_missing_lists(homework: Homework, snapshot: Snapshot) -> None:
    """Draw standbys for an assignment from before there were any.

    Only the published pairs are read, so the lists are the same whatever prompted this top-up.
    """
    published = homework.reviews.filter(origin=Origin.PUBLISHED)
    people = dict(
        published.exclude(reviewer_subset=None).values_list("reviewer", "reviewer_subset")
    )
    work = dict(published.values_list("submission", "submission_subset"))
    row, column = ({pk: at for at, pk in enumerate(sorted(ids))} for ids in (people, work))
    pairs = published.exclude(reviewer_subset=None).values_list("reviewer", "submission")
    drawn = spassign.draw_standbys(
        [(row[reviewer], column[submission]) for reviewer, submission in pairs],
        np.array([people[pk] for pk in row]),
        np.array([work[pk] for pk in column]),
        authorship=sparse.csr_array((len(row), len(column))),  # The subsets already rule it out.
        seed=homework.assignment.seed,
    )
    reviewers, submissions = list(row), list(column)
    lists = snapshot.indices((reviewers[who], submissions[what]) for who, what in drawn.tolist())
    storing.set_standbys(homework, snapshot, work, lists)


def _solve(
    homework: Homework, snapshot: Snapshot, subset_of: dict[int, int | None]
) -> spassign.TopUp:
    reviews = list(homework.reviews.peer().values_list("pk", "reviewer", "submission", "origin"))
    expected = set(homework.reviews.expected().values_list("pk", flat=True))
    origins = np.array([origin for *_ids, origin in reviews])
    assignment = homework.assignment
    return spassign.top_up(
        None,
        snapshot.indices((reviewer, work) for _pk, reviewer, work, _origin in reviews),
        np.array([subset_of.get(snapshot.work_of.get(pk, 0), -1) for pk in snapshot.reviewers]),
        np.array([subset_of.get(pk, -1) for pk in snapshot.submissions]),
        load=assignment.load,
        reserves=snapshot.among_reviewers(snapshot.reserves),
        published=origins == Origin.PUBLISHED,
        extra=origins == Origin.LATECOMER,
        lapsed=np.array([pk not in expected for pk, *_rest in reviews]),
        available=snapshot.among_reviewers(snapshot.available),
        wanted=np.array([pk in snapshot.wanted for pk in snapshot.submissions]),
        subset_count=_subset_count(homework, snapshot),
        seed=assignment.seed,
        standbys=_standbys(homework, snapshot),
        # Submissions keep their positions, but who is among the reviewers changes.
        ids=(snapshot.reviewers, range(len(snapshot.submissions))),
        **snapshot.constraints(),
    )


def _subset_count(homework: Homework, snapshot: Snapshot) -> int:
    """Count the subsets. With one for each student, late work gets new ones while there is room."""
    assignment = homework.assignment
    if assignment.method != Method.MANY:
        return assignment.subset_count
    return max(assignment.subset_count, min(len(snapshot.submissions), MOST_SUBSETS))


def _standbys(homework: Homework, snapshot: Snapshot) -> NDArray[np.int64]:
    lists = homework.submissions.in_subsets().order_by("position").values_list("pk", "standbys")
    return snapshot.indices(
        (person, work)
        for work, people in lists
        for person in people or ()
        if person in snapshot.row
    )
