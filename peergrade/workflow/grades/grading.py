"""Grading, overriding and releasing. `engine.curve` computes each subset."""

from math import isclose

from django.db.models import F, Max, OuterRef, Q, Subquery
from django.utils import timezone
from django.utils.translation import gettext as _

from peergrade import signals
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
    Job,
    Mail,
    Override,
    Phase,
    Submission,
)
from peergrade.workflow.grades import bundles, difficulty, lateness, results, reviewing_grades
from peergrade.workflow.reviewing import feedback, reactions
from peergrade.workflow.reviewing.impartiality import require_not_author
from peergrade.workflow.runtime import jobs, outbox
from peergrade.workflow.runtime.bulk import BATCH
from peergrade.workflow.runtime.errors import Refused
from peergrade.workflow.runtime.locks import locked
from peergrade.workflow.runtime.log import record
from peergrade.workflow.setup import options
from peergrade.workflow.setup.phases import announce, move, unrelease


def start(homework: Homework, by: Enrolment | None) -> Grading:
    """Close reviewing and compute a preview. After the release, that is a correction."""
    with locked(homework):
        if not homework.is_published:
            raise Refused(_("Assign reviewers first."))
        if homework.phase == Phase.REVIEWING:
            if by and not by.is_instructor:
                raise Refused(_("Only an instructor can close the reviews early."))
            move(homework, Phase.GRADING, by)
            reactions.ask_to_rate(homework)
        earlier = homework.gradings.unreleased().first()
        if earlier and earlier.frozen_at is None and earlier.jobs.pending().exists():
            return earlier
        homework.gradings.unreleased().delete()
        grading = homework.gradings.create(version=_next_version(homework))
        record(Action.GRADED, homework, by, detail=grading.version)
        jobs.enqueue(Job.Kind.GRADE, homework, by, grading=grading)
    return grading


def _next_version(homework: Homework) -> int:
    return (homework.gradings.aggregate(last=Max("version"))["last"] or 0) + 1


def discard_correction(
    homework: Homework,
    by: Enrolment | None = None,
    *,
    seen: int | None = None,
    revision: int | None = None,
) -> None:
    """Delete an unreleased correction, and put the released grades' overrides back in force."""
    with locked(homework):
        released, correction = (
            homework.gradings.released().last(),
            homework.gradings.unreleased().first(),
        )
        if released and correction:
            _require_as_seen(correction, seen, revision)
            record(Action.DISCARDED, homework, by, detail=correction.version)
            _restore_waivers(released, correction)
            correction.delete()
            overrides = Override.objects.filter(submission__homework=homework)
            overrides.update(in_force=False)
            overrides.filter(pk__in=released.grades.values("override")).update(in_force=True)


def _restore_waivers(released: Grading, correction: Grading) -> None:
    was, now = (
        each.grades.filter(days_late__gt=0).values("submission") for each in (released, correction)
    )
    work = released.homework.submissions
    work.filter(pk__in=was).update(lateness_waived=False)
    if correction.overrides_only:
        work.filter(pk__in=now).exclude(pk__in=was).update(lateness_waived=True)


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
            points = min(100, days * preview.terms.get("late_deduction", 0))
            grade = preview.grades.filter(submission=submission)
            grade.update(days_late=days if points else 0, deduction=points)


def _preview_overrides(homework: Homework) -> Grading | None:
    """Apply the overrides to the unreleased grading, beginning a correction if one is needed."""
    preview = homework.gradings.unreleased().first()
    if preview is None and (released := homework.gradings.released().last()):
        preview = _carry_over(released)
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


def _carry_over(released: Grading) -> Grading:
    """Copy a released grading as the next version, so that an override moves nobody else."""
    homework = released.homework
    correction = homework.gradings.create(
        version=_next_version(homework),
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


def is_outdated(grading: Grading) -> bool:
    """True if reviews, the roster or the curve have changed since this preview was computed."""
    homework = grading.homework
    if grading.overrides_only and homework.is_released:
        return False
    section_of = bundles.sections_for(homework, grading.options)
    active = homework.submissions.active().values_list("pk", flat=True)
    graded = dict(grading.grades.values_list("submission", "section"))
    if graded != {pk: section_of.get(pk, 0) for pk in active}:
        return True
    wanted = (
        bundles.curve_options(homework),
        homework.review_credit,
        homework.curve == Curve.FEEDBACK,
        options.terms(homework),
    )
    used = grading.options, grading.review_credit, grading.feedback_only, grading.terms
    charged = grading.grades.filter(days_late__gt=0).values_list(
        "submission", "days_late", "deduction"
    )
    if {pk: tuple(charge) for pk, *charge in charged} != lateness.charges(homework):
        return True
    return wanted != used or grading.misses_a_review or reviews_changed_since(grading) > 0


def reviews_changed_since(grading: Grading) -> int:
    """Count the reviews that were sent, sent again or withdrawn since the grading read them."""
    since = Q(finished_at__gt=grading.frozen_at) | Q(withdrawn_at__gt=grading.frozen_at)
    return grading.homework.reviews.filter(since).count()


def previous_release(grading: Grading) -> Grading | None:
    return grading.homework.gradings.released().filter(version__lt=grading.version).last()


def credit_changed(grading: Grading) -> bool:
    """True for a correction that changes what reviewing or lateness counts for, for everyone."""
    before = previous_release(grading)
    if before is None:
        return False
    return (before.review_credit, before.terms) != (grading.review_credit, grading.terms)


def changes(grading: Grading) -> list[tuple[Grade | None, Grade | None]]:
    """List the old and new grade of each submission whose grade a correction changes."""
    if (before := previous_release(grading)) is None:
        return []
    old, new = (
        {grade.submission_id: grade for grade in each.grades.select_related("override")}
        for each in (before, grading)
    )
    pairs = ((old.get(pk), new.get(pk)) for pk in sorted({*old, *new}))
    return [(was, now) for was, now in pairs if (was and was.outcome) != (now and now.outcome)]


def reviewing_changes(grading: Grading) -> dict[int, tuple[float, float]]:
    """Return the old and new grade for reviewing of each enrolment whose a correction changes."""
    before = previous_release(grading)
    if before is None or grading.overrides_only or not grading.terms.get("reviewing_share"):
        return {}
    results.store_totals(before)
    old = dict(before.final_grades.exclude(reviewing=None).values_list("enrolment", "reviewing"))
    new = reviewing_grades.compute(grading, old)
    pairs = {pk: (was or 0, new[pk].grade or 0) for pk, was in old.items()}
    return {pk: pair for pk, pair in pairs.items() if not isclose(*pair)}


def release(
    homework: Homework,
    by: Enrolment | None,
    *,
    reason: str = "",
    seen: int | None = None,
    revision: int | None = None,
) -> Grading:
    """Show the preview to students. `seen` and `revision` name the one that staff looked at."""
    with locked(homework):
        grading = _releasable(homework)
        _require_as_seen(grading, seen, revision)
        if homework.is_released and not reason.strip():
            raise Refused(_("Give a reason for the correction."))
        grading.reason, grading.released_at = reason, timezone.now()
        grading.save(update_fields=["reason", "released_at"])
        if not homework.is_released:
            move(homework, Phase.RELEASED, by)
            if not homework.taken_back:
                feedback.hold(homework)
        results.store_totals(grading)
        difficulty.store(grading)
        record(Action.RELEASED, homework, by, detail=f"{grading.version} {reason}".strip())
        _tell_authors(grading)
        announce(signals.grades_released, homework, grading=grading)
    return grading


def take_back_release(homework: Homework, by: Enrolment | None) -> None:
    """Hide released grades and feedback again, and keep them as a preview. Reviews stay closed."""
    with locked(homework):
        released = homework.gradings.released().last()
        unrelease(homework)
        if released and not homework.gradings.unreleased().exists():
            _carry_over(released)
        homework.gradings.released().update(taken_back_at=timezone.now())
        record(Action.TAKEN_BACK, homework, by)
        news = Mail.objects.filter(
            homework=homework, kind__in=(Mail.Kind.RELEASED, Mail.Kind.CORRECTED)
        )
        news.filter(sent_at=None).delete()
        told = news.values_list("recipient", flat=True)
        outbox.post(Mail.Kind.TAKEN_BACK, told, homework, event=released and released.version)
        announce(signals.grades_withdrawn, homework)


def _require_as_seen(grading: Grading, seen: int | None, revision: int | None) -> None:
    if seen not in (None, grading.pk):
        raise Refused(_("Someone has graded again since you opened the page. Look at it afresh."))
    if revision not in (None, grading.revision):
        raise Refused(
            _("Someone has changed a grade since you opened the page. Look at it afresh.")
        )


def _releasable(homework: Homework) -> Grading:
    grading = homework.gradings.unreleased().first()
    if grading is None and homework.is_released:
        raise Refused(_("These grades are released already."))
    if grading is None or not grading.ready:
        raise Refused(_("Compute the grades first, and wait for that to finish."))
    if is_outdated(grading):
        raise Refused(
            _("Reviews or settings have changed since these grades were computed. Grade again.")
        )
    return grading


def _tell_authors(grading: Grading) -> None:
    homework = grading.homework
    held = homework.extensions.filter(holds_feedback=True).values("enrolment")
    authors = homework.authorships.filter(enrolment__active=True).exclude(enrolment__in=held)
    work_of = dict(authors.values_list("enrolment", "submission"))
    if previous_release(grading) is None:
        event = grading.version if homework.taken_back else ""
        outbox.post(Mail.Kind.RELEASED, work_of, homework, event=event)
        return
    moved = {now.submission_id for _was, now in changes(grading) if now}
    everyone = credit_changed(grading)
    regraded = reviewing_changes(grading)
    affected = [
        author
        for author, work in work_of.items()
        if everyone or work in moved or author in regraded
    ]
    outbox.post(Mail.Kind.CORRECTED, affected, homework, event=grading.version)
