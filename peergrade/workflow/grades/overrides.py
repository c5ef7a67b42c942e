"""What staff change by hand in one grade: an override, or a waived deduction."""

from django.db.models import F, OuterRef, Subquery
from django.utils.translation import gettext as _

from peergrade.models import (
    Action,
    AuditTrial,
    Curve,
    CutOff,
    Enrolment,
    Grade,
    Grading,
    GradingInput,
    Homework,
    Override,
    Submission,
)
from peergrade.workflow.grades import lateness
from peergrade.workflow.grades.grading import next_version
from peergrade.workflow.reviewing.impartiality import require_not_author
from peergrade.workflow.runtime.bulk import BATCH
from peergrade.workflow.runtime.errors import Refused
from peergrade.workflow.runtime.locks import locked
from peergrade.workflow.runtime.log import record


def apply_overrides(grading: Grading) -> None:
    """Point each of the grading's grades at the override now in force, if any."""
    in_force = Override.objects.filter(submission=OuterRef("submission"), in_force=True)
    grading.grades.update(override=Subquery(in_force.values("pk")))


def override(
    submission: Submission, by: Enrolment | None, *, points: float, letter: str = "", reason: str
) -> None:
    """Set one grade by hand. After the release, this begins a correction."""
    if not reason.strip():
        raise Refused(_("Give a reason for the override. The authors will see it."))
    homework = submission.homework
    with locked(homework):
        if not homework.is_published:
            raise Refused(_("Assign reviewers first."))
        require_not_author(by, submission)
        if homework.curve == Curve.FEEDBACK:
            raise Refused(_("This homework gives feedback only, so it has no grades to set."))
        submission.overrides.update(in_force=False)
        submission.overrides.create(points=points, letter=letter, reason=reason, made_by=by)
        detail = f"{submission}: {letter} {points:g}"
        record(Action.OVERRIDDEN, homework, by, detail=detail)
        _preview_overrides(homework)


def lift_override(submission: Submission, by: Enrolment | None) -> None:
    """Remove a submission's override. After the release, this begins a correction."""
    with locked(submission.homework):
        require_not_author(by, submission)
        if submission.overrides.filter(in_force=True).update(in_force=False):
            record(Action.OVERRIDE_LIFTED, submission.homework, by, detail=submission)
            _preview_overrides(submission.homework)


def waive_lateness(submission: Submission, by: Enrolment | None, *, waived: bool = True) -> None:
    """Cancel or restore a deduction. After the release, this begins a correction."""
    homework = submission.homework
    with locked(homework):
        require_not_author(by, submission)
        submission.lateness_waived = waived
        submission.save(update_fields=["lateness_waived"])
        state = _("waived") if waived else _("restored")
        record(Action.LATENESS, homework, by, detail=f"{submission}: {state}")
        if preview := _preview_overrides(homework):
            days = 0 if waived else lateness.days_late(homework, submission)
            points = lateness.deduction(days, preview.terms.get("late_deduction", 0))
            grade = preview.grades.filter(submission=submission)
            grade.update(days_late=days if points else 0, deduction=points)


def _preview_overrides(homework: Homework) -> Grading | None:
    """Apply the overrides to the unreleased grading, beginning a correction if one is needed."""
    preview = homework.gradings.unreleased().first()
    if preview is None and (released := homework.gradings.released().last()):
        preview = carry_over(released)
    if preview:
        if preview.overrides_only:
            _add_missing_grades(preview)
        apply_overrides(preview)
        Grading.objects.filter(pk=preview.pk).update(revision=F("revision") + 1)
    return preview


def _add_missing_grades(preview: Grading) -> None:
    """Add an empty grade, to hold an override, where an author was added back since the release."""
    active = preview.homework.submissions.active()
    Grade.objects.bulk_create(
        Grade(grading=preview, submission=work, review_count=0)
        for work in active.exclude(pk__in=preview.grades.values("submission"))
    )


def carry_over(released: Grading) -> Grading:
    """Copy a released grading as the next version, so that an override moves nobody else."""
    homework = released.homework
    correction = homework.gradings.create(
        version=next_version(homework),
        options=released.options,
        frozen_at=released.frozen_at,
        review_credit=released.review_credit,
        feedback_only=released.feedback_only,
        terms=released.terms,
        ready=True,
        overrides_only=True,
    )
    GradingInput.objects.create(grading=correction, bundle=released.input.bundle)
    grades, trials = list(released.grades.all()), list(released.trials.all())
    cut_offs = list(released.cut_offs.all())
    for rows in (grades, trials, cut_offs):
        for row in rows:
            row.pk, row.grading = None, correction
    Grade.objects.bulk_create(grades, batch_size=BATCH)
    AuditTrial.objects.bulk_create(trials)
    CutOff.objects.bulk_create(cut_offs)
    return correction
