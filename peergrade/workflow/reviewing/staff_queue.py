"""The staff's queue: flags, appeals, work with no reviews, and reviewers who disagree."""

from django.db import transaction
from django.db.models import F, Max, Min, Q, QuerySet
from django.utils import timezone
from django.utils.translation import gettext as _

from peergrade.models import (
    Action,
    Enrolment,
    Flag,
    Homework,
    Mail,
    Origin,
    Override,
    Phase,
    Review,
    Submission,
)
from peergrade.models.submission import SubmissionQuerySet
from peergrade.workflow.reviewing import alarms, repairs
from peergrade.workflow.reviewing.impartiality import require_not_author
from peergrade.workflow.runtime import outbox
from peergrade.workflow.runtime.errors import Refused
from peergrade.workflow.runtime.locks import lock_row, locked
from peergrade.workflow.runtime.log import record
from peergrade.workflow.setup import review_deadlines

# Points out of 100 between a submission's best and worst review.
FAR_APART = 40


def open_flags(homework: Homework) -> QuerySet[Flag]:
    return Flag.objects.filter(submission__homework=homework, answered_at=None)


def _undecided(homework: Homework) -> SubmissionQuerySet:
    """Find the active work that staff have not graded by an override."""
    decided = Override.objects.filter(submission__homework=homework, in_force=True)
    return homework.submissions.active().exclude(pk__in=decided.values("submission"))


def without_reviews(homework: Homework) -> SubmissionQuerySet:
    """Find work that has no review to grade it by: while reviewing runs, that expects none."""
    if not homework.is_published:
        return homework.submissions.none()
    work, reviews = _undecided(homework), homework.reviews.expected()
    if homework.is_released and (released := homework.gradings.released().last()):
        return work.exclude(pk__in=released.grades.exclude(score=None).values("submission"))
    if homework.phase == Phase.REVIEWING:
        work = work.ready()
    else:
        reviews = reviews.finished()
    return work.exclude(pk__in=reviews.values("submission"))


def far_apart(homework: Homework) -> SubmissionQuerySet:
    """Find work whose reviewers disagree widely, unless staff have accepted or overridden that."""
    counts = Q(reviews__withdrawn_at=None) & ~Q(reviews__origin=Origin.SPOT_CHECK)
    work = _undecided(homework).filter(disagreement_accepted=False)
    ranged = work.annotate(
        lowest=Min("reviews__score", filter=counts), highest=Max("reviews__score", filter=counts)
    )
    return ranged.filter(highest__gte=F("lowest") + FAR_APART)


def count(homework: Homework) -> int:
    """Count the items in the queue."""
    lists = (open_flags, without_reviews, far_apart)
    return sum(items(homework).count() for items in lists) + len(alarms.raised(homework))


@transaction.atomic
def accept_disagreement(submission: Submission, by: Enrolment | None) -> None:
    """Take a submission's far-apart reviews off the queue, and keep counting them."""
    require_not_author(by, submission)
    submission.disagreement_accepted = True
    submission.save(update_fields=["disagreement_accepted"])
    record(Action.ANSWERED, submission.homework, by, detail=submission)


@transaction.atomic
def raise_flag(
    kind: str, by: Enrolment, submission: Submission, text: str, review: Review | None = None
) -> Flag:
    """Store a student's flag or appeal. Refuse a repeat of one that is still unanswered."""
    lock_row(by)
    if by.flags.filter(kind=kind, submission=submission, review=review, answered_at=None).exists():
        raise Refused(_("You have sent this already. Staff have not answered yet."))
    flag = by.flags.create(kind=kind, submission=submission, review=review, text=text)
    record(Action.FLAGGED, submission.homework, by, detail=f"{submission}: {flag}")
    return flag


def answer(flag: Flag, text: str, by: Enrolment | None, *, take_back: bool = False) -> None:
    """Answer the student. `take_back` withdraws the review, and hides it if it was abusive."""
    homework = flag.submission.homework
    with locked(homework):
        require_not_author(by, flag.submission)
        unanswered = Flag.objects.filter(pk=flag.pk, answered_at=None)
        if not unanswered.update(answer=text, answered_at=timezone.now()):
            raise Refused(_("Someone has answered this already."))
        if take_back and flag.review:
            repairs.take_back(flag.review, by)
            if flag.kind == Flag.Kind.ABUSIVE:
                hide(flag.review, by)
            elif not review_deadlines.had_closed_by(flag.review, flag.raised_at):
                # Its reviewer was right not to write it, however late staff say so.
                Review.objects.filter(pk=flag.review.pk).update(replaced=False)
        record(Action.ANSWERED, homework, by, subject=flag.raised_by, detail=flag)
        outbox.post(Mail.Kind.ANSWERED, [flag.raised_by_id], homework, event=flag.pk)


@transaction.atomic
def hide(review: Review, by: Enrolment | None) -> None:
    """Keep a review's comments from its author."""
    require_not_author(by, review.submission)
    review.hidden = True
    review.save(update_fields=["hidden"])
    record(Action.REVIEW_HIDDEN, review.homework, by, subject=review.reviewer)
