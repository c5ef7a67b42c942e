"""The jobs that compare methods, and that compute, check and store an assignment."""

import secrets
from dataclasses import asdict
from typing import Any

import numpy as np
from django.utils.translation import gettext as _
from numpy.typing import NDArray

import spassign
from peergrade import signals
from peergrade.models import Aggregate, Assignment, Homework, Mail, Method, Origin, Phase
from peergrade.models.homework import MOST_SUBSETS
from peergrade.workflow.engine import history, similarity, storing
from peergrade.workflow.engine.failures import check_sections, in_plain_words
from peergrade.workflow.engine.snapshot import Snapshot, read_class, require_unchanged
from peergrade.workflow.reviewing import repairs
from peergrade.workflow.runtime import outbox
from peergrade.workflow.runtime.errors import Refused
from peergrade.workflow.runtime.jobs import Outdated, Run
from peergrade.workflow.setup import rescheduling
from peergrade.workflow.setup.options import FOR_ASSIGNING, WEIGHTS
from peergrade.workflow.setup.phases import announce, move


def _read_for_assigning(homework: Homework) -> Snapshot:
    snapshot = read_class(homework, staff=homework.staff_reserves)
    if len(snapshot.submissions) < 2:
        raise Refused(
            _("At least two submissions are needed. Wait for more work, or move the deadline.")
        )
    check_sections(homework, snapshot)
    return snapshot


def _keywords(run: Run, snapshot: Snapshot) -> dict[str, Any]:
    """Build the arguments that `spassign.assign` and `spassign.compare` share."""
    homework = run.job.homework

    def report(stage: str, fraction: float) -> None:
        # Reading the class comes before the solve, and storing it after.
        run.progress = 0.1 + 0.8 * fraction

    return {
        **snapshot.constraints(),
        "load": homework.load,
        "reserves": snapshot.among_reviewers(snapshot.reserves),
        "min_subsets": homework.min_subsets,
        "balance": history.earlier_grades(homework, snapshot) if homework.balance else None,
        "mutual": not homework.forbid_mutual,
        "max_chance": homework.max_chance,
        "loosen": homework.max_chance is not None,
        "avoid": history.earlier_pairs(homework, snapshot) if homework.avoid_repeats else None,
        "objective": "maxmin" if homework.lift_worst else "total",
        "seed": homework.seed,
        "progress": report,
    }


def preview(run: Run) -> None:
    """Compare the methods on the work so far, and store the table as the job's result."""
    homework = run.job.homework
    snapshot = _read_for_assigning(homework)
    with in_plain_words(homework, snapshot):
        expertise = similarity.combine_sources(homework, snapshot)
        comparison = spassign.compare(
            expertise.similarity, many=not homework.balance, **_keywords(run, snapshot)
        )
    with run.finishing():
        run.job.result = {
            "rows": [asdict(row) for row in comparison.rows],
            "recommended": asdict(comparison.recommended),
            "submissions": len(snapshot.submissions),
            "sources": list(expertise.sources),
        }


def publish(run: Run) -> None:
    """Assign reviewers, verify and store the assignment, and start the reviewing phase."""
    homework = run.job.homework
    load, settings = homework.load, _settings(homework)
    subsets = {Method.ANNEAL: homework.min_subsets, Method.MANY: MOST_SUBSETS}
    snapshot = _read_for_assigning(homework)
    with in_plain_words(homework, snapshot):
        expertise = similarity.combine_sources(homework, snapshot)
        result = spassign.assign(
            expertise.similarity,
            method=homework.method,
            subsets=homework.subsets or subsets.get(Method(homework.method)),
            **_keywords(run, snapshot),
        )
    verdict = spassign.verify(result, load=load, max_load=result.max_load, **snapshot.constraints())
    if not verdict.ok:
        raise RuntimeError(f"The checker refused the assignment: {verdict.problems}")
    standbys = _draw_standbys(homework, snapshot, result)
    with run.finishing():
        if _settings(homework) != settings:
            raise Outdated
        require_unchanged(homework, snapshot, staff=homework.staff_reserves)
        move(homework, Phase.REVIEWING, run.job.requested_by)
        _store(homework, snapshot, expertise, result)
        storing.set_standbys(homework, snapshot, snapshot.submissions, standbys)
        rescheduling.leave_time_to_review(homework)
        repairs.fill_gaps(homework, None)


def _settings(homework: Homework) -> list[object]:
    """List all that staff can change and that the solve depends on."""
    return [getattr(homework, name) for name in (*FOR_ASSIGNING, *WEIGHTS, "reference")]


def _draw_standbys(
    homework: Homework, snapshot: Snapshot, result: spassign.Assignment
) -> NDArray[np.int64]:
    """Draw the standby lists, keeping room for the students who are not in, and for a few more."""
    students = homework.course.enrolments.students().count()
    expected_late = max(0, students - len(snapshot.work_of)) + students // 50
    return spassign.draw_standbys(
        result.pairs,
        result.reviewer_subset,
        result.submission_subset,
        prefer=result.had_no_chance,
        mutual=result.mutual,
        late_reviews=expected_late * (homework.load + 1),
        seed=homework.seed,
        **snapshot.constraints(),
    )


def _store(
    homework: Homework,
    snapshot: Snapshot,
    expertise: similarity.Expertise,
    result: spassign.Assignment,
) -> None:
    assignment = Assignment.objects.create(
        homework=homework,
        method=result.method,
        seed=homework.seed,
        load=homework.load,
        subset_count=result.subset_count,
        total=result.total,
        optimum=result.optimum,
        kept=result.kept,
        worst=result.worst,
        random_total=result.random_total,
        max_chance=result.max_chance,
        mutual=result.mutual,
        prices=dict(result.prices),
        sources=list(expertise.sources),
    )
    subsets = list(zip(snapshot.submissions, result.submission_subset.tolist(), strict=True))
    # Positions appear in the downloadable bundle, so they must not follow the order of handing in.
    secrets.SystemRandom().shuffle(subsets)
    storing.set_subsets(homework, dict(subsets))
    fields = ({"origin": Origin.PUBLISHED, "match": m} for m in expertise.explain(result.pairs))
    reviews = storing.add_reviews(homework, snapshot, result.pairs, fields)
    if homework.aggregate == Aggregate.CALIBRATED:
        drawn = spassign.draw_spot_checks(
            result.submission_subset, homework.spot_checks, seed=homework.seed
        )
        reviews += repairs.add_spot_checks(homework, [snapshot.submissions[at] for at in drawn])
    outbox.post(Mail.Kind.ASSIGNED, (review.reviewer_id for review in reviews), homework)
    announce(signals.assignment_published, homework, assignment=assignment)
