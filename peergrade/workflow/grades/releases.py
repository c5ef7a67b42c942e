"""Releasing grades, what a correction changes, and discarding one or taking a release back."""

from math import isclose

from django.utils import timezone
from django.utils.translation import gettext as _

from peergrade import signals
from peergrade.models import (
    Action,
    Enrolment,
    Grade,
    Grading,
    Homework,
    Mail,
    Override,
    Phase,
)
from peergrade.workflow.grades import difficulty, results, reviewing_grades
from peergrade.workflow.grades.grading import is_outdated, previous_release
from peergrade.workflow.grades.overrides import carry_over
from peergrade.workflow.reviewing import feedback
from peergrade.workflow.runtime import outbox
from peergrade.workflow.runtime.errors import Refused
from peergrade.workflow.runtime.locks import locked
from peergrade.workflow.runtime.log import record
from peergrade.workflow.setup.phases import announce, move, unrelease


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
            carry_over(released)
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
