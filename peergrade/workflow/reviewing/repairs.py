"""Changes after publishing: drops, no-shows and swaps. `engine.top_up` fills the gaps."""

from collections.abc import Collection, Iterable

from django.db.models import Count, F, Q
from django.utils import timezone
from django.utils.translation import gettext as _

from peergrade.models import (
    Action,
    Enrolment,
    Homework,
    Job,
    Mail,
    Origin,
    PairRules,
    Review,
    Role,
    Submission,
    Withdrawal,
)
from peergrade.models.review import ReviewQuerySet
from peergrade.models.submission import SubmissionQuerySet
from peergrade.workflow.reviewing.impartiality import require_not_author, written_by
from peergrade.workflow.runtime import jobs, outbox
from peergrade.workflow.runtime.errors import Refused, refusing_invalid
from peergrade.workflow.runtime.locks import locked
from peergrade.workflow.runtime.log import record
from peergrade.workflow.setup import review_deadlines


def short_of_reviews(homework: Homework) -> SubmissionQuerySet:
    """Find the work that is ready, and has or can expect fewer reviews than its load."""
    counted = homework.reviews.expected().values("submission").annotate(count=Count("pk"))
    served = counted.filter(count__gte=F("homework__assignment__load")).values("submission")
    return homework.submissions.ready().exclude(pk__in=served)


def request_top_up(homework: Homework, by: Enrolment | None) -> None:
    """Queue a top-up, even if another is pending: that one might miss this change."""
    jobs.enqueue(Job.Kind.TOP_UP, homework, by)


def fill_gaps(homework: Homework, by: Enrolment | None) -> None:
    """Queue a top-up if reviewing is under way and any work is short of reviews."""
    if homework.is_under_review and short_of_reviews(homework).exists():
        request_top_up(homework, by)


def withdraw(homework: Homework, reviews: ReviewQuerySet, why: Withdrawal) -> None:
    """Stop these reviews from counting, and keep their text. The caller holds the lock."""
    now = timezone.now()
    if homework.has_been_released:
        # Their time is cut short, so they do not count against their reviewers' credit.
        reviews.filter(pk__in=review_deadlines.open_reviews(homework).values("pk")).update(
            open_until=now
        )
    reviews.not_withdrawn().update(withdrawn_at=now, withdrawal=why)


def follow_roster(homework: Homework) -> None:
    """Withdraw the reviews that the roster no longer allows. The caller holds the lock."""
    if homework.is_under_review:
        _withdraw_from_leavers(homework)
        rules = PairRules(homework)
        _withdraw_disallowed(homework, homework.reviews.not_withdrawn(), rules)
        _reinstate(homework, rules)
        fill_gaps(homework, None)
    elif (
        homework.has_been_released
        and (still_open := review_deadlines.open_reviews(homework)).exists()
    ):
        # What was counted stays, and so does a missed review: it is part of a released credit.
        # A reviewer who leaves keeps theirs, in case they are back before their extension ends.
        _withdraw_disallowed(homework, still_open, PairRules(homework))


def _withdraw_from_leavers(homework: Homework) -> None:
    in_no_subset = Q(reviewer__role=Role.STUDENT, reviewer_subset=None)
    left = homework.reviews.unfinished().filter(Q(reviewer__active=False) | in_no_subset)
    spot_checks = left.filter(origin=Origin.SPOT_CHECK)
    add_spot_checks(homework, list(spot_checks.values_list("submission", flat=True)))
    withdraw(homework, left, Withdrawal.REVIEWER_LEFT)


def _withdraw_disallowed(homework: Homework, reviews: ReviewQuerySet, rules: PairRules) -> None:
    needless = reviews.unfinished().exclude(submission__in=homework.submissions.active())
    withdraw(homework, needless, Withdrawal.AUTHOR_LEFT)
    for pk, reviewer, submission in reviews.values_list("pk", "reviewer", "submission"):
        if submission in rules.too_close(reviewer):
            withdraw(homework, Review.objects.filter(pk=pk), Withdrawal.CONFLICT)


def _reinstate(homework: Homework, rules: PairRules) -> None:
    """Undo withdrawals whose reason has gone, as when a student was dropped by mistake."""
    by_roster = homework.reviews.exclude(
        withdrawal__in=("", Withdrawal.STAFF, Withdrawal.SET_ASIDE)
    )
    found = by_roster.filter(submission__in=homework.submissions.active())
    restore(homework, [review for review in found if may_restore(review, rules)])


def may_restore(review: Review, rules: PairRules) -> bool:
    return not (
        any(rules.problems(review.reviewer_id, review.submission_id)) or _is_taken_over(review)
    )


def restore(homework: Homework, reviews: Iterable[Review]) -> None:
    """Make withdrawn reviews count again, with their text.

    Until the release, those that were not sent are due again.
    """
    now, due_again = timezone.now(), set()
    for review in reviews:
        without_it = homework.gradings.filter(frozen_at__gte=review.withdrawn_at)
        review.withdrawn_at, review.withdrawal = None, ""
        if review.finished_at:
            without_it.unreleased().update(misses_a_review=True)
            if without_it.released().exists():
                # It counts from now, and so is not listed under a grade that it had no part in.
                review.finished_at = now
        elif homework.is_under_review:
            review.open_until = review_deadlines.time_for_new_review(homework)
            due_again.add(review.reviewer_id)
        review.save(update_fields=["withdrawn_at", "withdrawal", "finished_at", "open_until"])
    if due_again:
        outbox.post(Mail.Kind.ASSIGNED, due_again, homework, event=now.isoformat())


def _is_taken_over(review: Review) -> bool:
    """True for a spot check that another member of staff has now."""
    checks = Review.objects.not_withdrawn().filter(origin=Origin.SPOT_CHECK)
    return (
        review.origin == Origin.SPOT_CHECK
        and checks.filter(submission=review.submission_id).exists()
    )


def ask_to_look_again(submission: Submission) -> None:
    """After work is replaced, give those who had opened it time, and tell them once a day."""
    homework = submission.homework
    opened = homework.reviews.not_withdrawn().filter(submission=submission).exclude(opened_at=None)
    # Not those who have missed their deadline.
    opened = opened.filter(
        Q(finished_at__isnull=False) | Q(pk__in=review_deadlines.open_reviews(homework))
    )
    if until := review_deadlines.time_for_new_review(homework):
        opened.exclude(open_until__gt=until).update(open_until=until)
    event = f"{submission.pk} {timezone.now().date()}"
    outbox.post(
        Mail.Kind.REPLACED, opened.values_list("reviewer", flat=True), homework, event=event
    )


def add_spot_checks(homework: Homework, submissions: Collection[int]) -> list[Review]:
    """Deal these submissions out among the staff who may review them."""
    if not submissions:
        return []
    impartial = homework.course.enrolments.staff().exclude(authorships__homework=homework)
    staff = list(impartial.order_by("pk").values_list("pk", flat=True))
    rules, checks = PairRules(homework, staff), []
    for turn, submission in enumerate(submissions):
        if able := [member for member in staff if not any(rules.problems(member, submission))]:
            pair = {"reviewer_id": able[turn % len(able)], "submission_id": submission}
            checks.append(Review(homework=homework, origin=Origin.SPOT_CHECK, **pair))
    return Review.objects.bulk_create(checks)


def _require_under_review(homework: Homework) -> None:
    if not homework.is_under_review:
        raise Refused(_("Reviewers can change only between the assignment and the release."))


def replace_missing(
    homework: Homework, by: Enrolment | None, reviewer: Enrolment | None = None
) -> int:
    """Ask others for the overdue reviews, or for all that one reviewer has not finished."""
    with locked(homework):
        _require_under_review(homework)
        missing = review_deadlines.overdue_reviews(homework)
        if reviewer:
            missing = homework.reviews.unfinished().peer().filter(reviewer=reviewer, replaced=False)
        if by:
            missing = missing.exclude(submission__in=written_by(by))
        count = missing.update(replaced=True)
        record(Action.REPLACED, homework, by, subject=reviewer, detail=count)
        request_top_up(homework, by)
    return count


def add_reviewer(submission: Submission, reviewer: Enrolment, by: Enrolment | None) -> Review:
    """Give a submission one more reviewer, chosen by staff. Refuse a pair that the rules forbid.

    A review that was taken back from this person returns, with their text.
    """
    homework = submission.homework
    with locked(homework):
        _require_under_review(homework)
        require_not_author(by, submission)
        earlier = (
            submission.reviews.peer().filter(reviewer=reviewer).exclude(withdrawn_at=None).first()
        )
        if earlier and may_restore(earlier, PairRules(homework, [reviewer.pk])):
            restore(homework, [review := earlier])
            submission.reviews.filter(pk=review.pk).update(replaced=False)
        else:
            review = _new_review(submission, reviewer)
            if reviewer != by:
                outbox.post(Mail.Kind.ASSIGNED, [reviewer.pk], homework, event=review.pk)
        review_deadlines.leave_time_after_extensions(homework)
        record(Action.REVIEW_ADDED, homework, by, subject=reviewer, detail=submission)
    return review


def _new_review(submission: Submission, reviewer: Enrolment) -> Review:
    homework = submission.homework
    until = review_deadlines.time_for_new_review(homework)
    review = Review(homework=homework, submission=submission, reviewer=reviewer, open_until=until)
    with refusing_invalid():
        review.clean()
    review.save()
    return review


def take_back(review: Review, by: Enrolment | None, *, successor: Enrolment | None = None) -> None:
    """Stop counting a review. It goes to `successor`, or else to the work's next standby.

    After the release there is no successor, and grades change only by a correction.
    """
    homework = review.homework
    with locked(homework):
        require_not_author(by, review.submission)
        # A missed review stays missed, whoever writes it instead.
        review_deadlines.overdue_reviews(homework).filter(pk=review.pk).update(replaced=True)
        withdraw(homework, Review.objects.filter(pk=review.pk), Withdrawal.STAFF)
        record(
            Action.REVIEW_WITHDRAWN, homework, by, subject=review.reviewer, detail=review.submission
        )
        if successor:
            add_reviewer(review.submission, successor, by)
        elif homework.is_under_review:
            request_top_up(homework, by)
