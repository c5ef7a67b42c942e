"""The jobs that freeze the reviews, and then grade and audit each subset by itself."""

from math import isnan

from django.utils import timezone

import spassign
from peergrade.models import AuditTrial, Grade, Grading, GradingInput, Job
from peergrade.workflow.grades import bundles
from peergrade.workflow.grades.grading import apply_overrides
from peergrade.workflow.runtime import jobs
from peergrade.workflow.runtime.bulk import BATCH, upsert
from peergrade.workflow.runtime.jobs import Run, Superseded
from spassign.bundle import Bundle


def freeze(run: Run) -> None:
    """Store the grading's input, and queue a job for each subset.

    It is stored once, so that every subset's job grades from the same reviews.
    """
    with run.finishing() as homework:
        grading = Grading.objects.get(jobs=run.job)
        bundle = bundles.read(homework)
        GradingInput.objects.create(grading=grading, bundle=bundle)
        grading.options, grading.frozen_at = bundle["options"], timezone.now()
        grading.review_credit = homework.review_credit
        grading.save(update_fields=["options", "frozen_at", "review_credit"])
        # Empty for now: these rows also record whose work was active at this moment.
        active = homework.submissions.active().values_list("pk", flat=True)
        empty = (Grade(grading=grading, submission_id=pk, review_count=0) for pk in active)
        Grade.objects.bulk_create(empty, batch_size=BATCH)
        for subset in sorted(set(bundle["submission_subset"])):
            by = run.job.requested_by
            jobs.enqueue(Job.Kind.GRADE_SUBSET, homework, by, grading=grading, subset=subset)


def grade_subset(run: Run) -> None:
    """Grade and audit one subset. The last of these jobs to finish marks the grading ready."""
    frozen = GradingInput.objects.filter(grading__jobs=run.job).select_related("grading").first()
    subset = run.job.subset
    if frozen is None or subset is None:
        raise Superseded
    bundle, grading = Bundle.from_dict(frozen.bundle), frozen.grading
    grades, audit = bundle.grade_subset(subset), bundle.audit(subset)
    if not audit.ok:
        raise RuntimeError(f"Subset {subset}'s own reviews moved its grades: {audit.trials}")
    with run.finishing() as homework:
        work = homework.submissions.filter(
            grades__grading=grading, subset=subset, position__lt=len(grades.scores)
        )
        rows = [_row(grading, grades, pk, at or 0) for pk, at in work.values_list("pk", "position")]
        upsert(
            Grade,
            rows,
            ["grading", "submission"],
            ["review_count", "score", "percentile", "letter", "points"],
        )
        AuditTrial.objects.bulk_create(
            AuditTrial(grading=grading, **vars(trial)) for trial in audit.trials
        )
        if not grading.jobs.exclude(state=Job.State.DONE).exists():
            apply_overrides(grading)
            grading.ready = True
            grading.save(update_fields=["ready"])


def _row(grading: Grading, grades: spassign.Grades, submission: int, position: int) -> Grade:
    score, percentile, points = (
        None if isnan(values[position]) else float(values[position])
        for values in (grades.scores, grades.percentiles, grades.points)
    )
    return Grade(
        grading=grading,
        submission_id=submission,
        review_count=int(grades.counts[position]),
        score=score,
        percentile=percentile,
        letter=grades.letters[position] or "",
        points=points,
    )
