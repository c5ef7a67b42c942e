"""The job that gives late work a subset and replaces missing reviews. It moves no existing pair."""

import numpy as np

import spassign
from peergrade.models import Action, Homework, Mail, Origin
from peergrade.workflow.engine import similarity, storing
from peergrade.workflow.engine.failures import in_plain_words
from peergrade.workflow.engine.snapshot import Snapshot, read_class, require_unchanged
from peergrade.workflow.reviewing import repairs
from peergrade.workflow.runtime import outbox
from peergrade.workflow.runtime.jobs import Run
from peergrade.workflow.runtime.log import record
from peergrade.workflow.setup import deadlines


def top_up(run: Run) -> None:
    """Assign more reviewers to every submission that is short of reviews."""
    homework = run.job.homework
    if not (homework.is_under_review and repairs.short_of_reviews(homework).exists()):
        with run.finishing():
            return
    snapshot = read_class(homework, staff=True)
    with in_plain_words(homework, snapshot):
        expertise = similarity.combine_sources(homework, snapshot)
        run.progress = 0.7
        # The pairs are read under the lock, so that two top-ups cannot fill the same gap.
        with run.finishing():
            if homework.is_under_review:
                require_unchanged(homework, snapshot, staff=True)
                _fill(run, snapshot, expertise)


def _fill(run: Run, snapshot: Snapshot, expertise: similarity.Expertise) -> None:
    homework = run.job.homework
    subset_of = dict(homework.submissions.in_subsets().values_list("pk", "subset"))
    result = _solve(homework, snapshot, expertise, subset_of)
    subsets = zip(snapshot.submissions, result.submission_subset.tolist(), strict=True)
    new = {pk: subset for pk, subset in subsets if pk not in subset_of and subset >= 0}
    storing.set_subsets(homework, new)
    origins = [Origin.LATECOMER if extra else Origin.TOP_UP for extra in result.extra]
    until = deadlines.time_for_new_review(homework)
    added = storing.add_reviews(homework, snapshot, expertise, result.pairs, origins, until)
    if added:
        record(Action.TOPPED_UP, homework, run.job.requested_by, detail=len(added))
        reviewers = (review.reviewer_id for review in added)
        outbox.post(Mail.Kind.ASSIGNED, reviewers, homework, event=run.job.pk)


def _solve(
    homework: Homework,
    snapshot: Snapshot,
    expertise: similarity.Expertise,
    subset_of: dict[int, int | None],
) -> spassign.TopUp:
    reviews = list(homework.reviews.peer().defer("comment", "match"))
    expected = set(homework.reviews.expected().values_list("pk", flat=True))
    assignment = homework.assignment
    return spassign.top_up(
        expertise.similarity,
        snapshot.indices((review.reviewer_id, review.submission_id) for review in reviews),
        np.array([subset_of.get(snapshot.work_of.get(pk, 0), -1) for pk in snapshot.reviewers]),
        np.array([subset_of.get(pk, -1) for pk in snapshot.submissions]),
        load=assignment.load,
        reserves=snapshot.among_reviewers(snapshot.reserves),
        published=np.array([review.origin == Origin.PUBLISHED for review in reviews]),
        extra=np.array([review.origin == Origin.LATECOMER for review in reviews]),
        lapsed=np.array([review.pk not in expected for review in reviews]),
        available=snapshot.among_reviewers(snapshot.available),
        wanted=np.array([pk in snapshot.wanted for pk in snapshot.submissions]),
        subset_count=assignment.subset_count,
        seed=assignment.seed,
        **snapshot.constraints(),
    )
