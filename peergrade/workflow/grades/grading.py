"""Asking for grades, and whether a preview still holds. `engine.curve` computes each subset."""

from django.db.models import Max, Q
from django.utils.translation import gettext as _

from peergrade.models import (
    Action,
    Curve,
    Enrolment,
    Grading,
    Homework,
    Job,
    Phase,
)
from peergrade.workflow.grades import bundles, lateness
from peergrade.workflow.reviewing import reactions
from peergrade.workflow.runtime import jobs
from peergrade.workflow.runtime.errors import Refused
from peergrade.workflow.runtime.locks import locked
from peergrade.workflow.runtime.log import record
from peergrade.workflow.setup import options
from peergrade.workflow.setup.phases import move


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
        grading = homework.gradings.create(version=next_version(homework))
        record(Action.GRADED, homework, by, detail=grading.version)
        jobs.enqueue(Job.Kind.GRADE, homework, by, grading=grading)
    return grading


def next_version(homework: Homework) -> int:
    return (homework.gradings.aggregate(last=Max("version"))["last"] or 0) + 1


def previous_release(grading: Grading) -> Grading | None:
    return grading.homework.gradings.released().filter(version__lt=grading.version).last()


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
