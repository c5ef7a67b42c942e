"""The jobs that freeze the reviews, and then grade and audit each subset by itself."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from math import isnan

from django.utils import timezone

import spassign
from peergrade.models import AuditTrial, Curve, CutOff, Grade, Grading, GradingInput, Job
from peergrade.workflow.grades import bundles, lateness
from peergrade.workflow.grades.overrides import apply_overrides
from peergrade.workflow.runtime import jobs
from peergrade.workflow.runtime.bulk import BATCH, upsert
from peergrade.workflow.runtime.jobs import Run, Superseded
from peergrade.workflow.setup import options
from spassign.bundle import Bundle

# Up to this many subsets get a job each, and an audit that grades all the others again.
FEW_SUBSETS = 8
# Beyond that, a job would take longer to start than to grade one, so it takes this much work.
SUBMISSIONS_PER_JOB = 1000


def freeze(run: Run) -> None:
    """Store the grading's input, and queue the jobs that grade its subsets.

    It is stored once, so that every subset's job grades from the same reviews.
    """
    with run.finishing() as homework:
        grading = Grading.objects.get(jobs=run.job)
        bundle = bundles.read(homework)
        GradingInput.objects.create(grading=grading, bundle=bundle)
        grading.options, grading.frozen_at = bundle["options"], timezone.now()
        grading.review_credit = homework.review_credit
        grading.feedback_only = homework.curve == Curve.FEEDBACK
        grading.terms = options.terms(homework)
        grading.save()
        # Empty for now: these rows also record whose work was active at this moment.
        active = homework.submissions.active().values_list("pk", flat=True)
        section_of = bundles.sections_for(homework, grading.options)
        empty = (
            Grade(grading=grading, submission_id=pk, review_count=0, section=section_of.get(pk, 0))
            for pk in active
        )
        Grade.objects.bulk_create(empty, batch_size=BATCH)
        for pk, (days, points) in lateness.charges(homework).items():
            grading.grades.filter(submission=pk).update(days_late=days, deduction=points)
        for subsets in _shares(bundle["submission_subset"]):
            fields = {"grading": grading, "subset": subsets[0], "order": {"subsets": subsets}}
            jobs.enqueue(Job.Kind.GRADE_SUBSET, homework, run.job.requested_by, **fields)


def _shares(submission_subset: Sequence[int]) -> list[list[int]]:
    """Divide the subsets among jobs."""
    subsets = sorted(set(submission_subset))
    count = -(-len(submission_subset) // SUBMISSIONS_PER_JOB)
    count = len(subsets) if len(subsets) <= FEW_SUBSETS else min(count, len(subsets))
    return [subsets[start::count] for start in range(count)]


def grade_subsets(run: Run) -> None:
    """Grade and audit the job's subsets one by one. The last job marks the grading ready."""
    frozen = GradingInput.objects.filter(grading__jobs=run.job).select_related("grading").first()
    if frozen is None or run.job.subset is None:
        raise Superseded
    bundle, grading = Bundle.from_dict(frozen.bundle), frozen.grading
    subsets = run.job.order.get("subsets", [run.job.subset])
    witnesses = None if bundle.submission_subset.max() < FEW_SUBSETS else 1
    work: dict[int | None, list[tuple[int, int, int]]] = defaultdict(list)
    found = grading.grades.filter(
        submission__subset__in=subsets, submission__position__lt=len(bundle.submission_subset)
    )
    for pk, subset, at, section in found.values_list(
        "submission", "submission__subset", "submission__position", "section"
    ):
        work[subset].append((pk, at or 0, section))
    rows: list[Grade] = []
    trials: list[AuditTrial] = []
    cut_offs: list[CutOff] = []
    for done, subset in enumerate(subsets):
        run.progress = done / len(subsets)
        grades, audit = bundle.grade_subset(subset), bundle.audit(subset, witnesses=witnesses)
        if not audit.ok:
            raise RuntimeError(f"Subset {subset}'s own reviews moved its grades: {audit.trials}")
        rows += (_row(grading, grades, pk, at) for pk, at, _section in work[subset])
        trials += (AuditTrial(grading=grading, **vars(trial)) for trial in audit.trials)
        graded_in = {section: at for _pk, at, section in work[subset] if grades.counts[at]}
        for section, at in graded_in.items():
            cut_offs += _cut_offs(grading, subset, section, grades.cut_offs[at].tolist())
    with run.finishing():
        computed = ["review_count", "score", "percentile", "letter", "points"]
        upsert(Grade, rows, ["grading", "submission"], computed)
        AuditTrial.objects.bulk_create(trials)
        CutOff.objects.bulk_create(cut_offs)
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
        points=None if grading.feedback_only else points,
    )


def _cut_offs(grading: Grading, subset: int, section: int, scores: list[float]) -> Iterator[CutOff]:
    """Make the rows for the cut-offs that one subset's graded work in one section shares."""
    letters = (grading.options["curve"] or {}).get("letters", ())
    for (letter, _quota, _points), score in zip(letters, scores, strict=True):
        if not isnan(score):
            yield CutOff(
                grading=grading, subset=subset, section=section, letter=letter, score=score
            )
