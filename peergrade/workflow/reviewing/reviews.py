"""Writing a review."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from uuid import UUID

from django.db.models import QuerySet
from django.utils import timezone
from django.utils.translation import gettext as _

from peergrade.models import (
    Action,
    Criterion,
    Draft,
    Enrolment,
    Mail,
    Rating,
    Reaction,
    Review,
    Submission,
)
from peergrade.workflow.reviewing import annotations, feedback
from peergrade.workflow.reviewing.impartiality import require_not_author
from peergrade.workflow.runtime import outbox
from peergrade.workflow.runtime.bulk import upsert
from peergrade.workflow.runtime.compiled import compiled
from peergrade.workflow.runtime.errors import Refused
from peergrade.workflow.runtime.locks import lock_and_reload, locked
from peergrade.workflow.runtime.log import record
from peergrade.workflow.setup import review_deadlines, rubrics

MAX_DRAFTS = 20


@dataclass(frozen=True)
class Answer:
    """A reviewer's points and comment for one criterion."""

    points: int | None
    comment: str = ""


def note_opened(review: Review) -> None:
    """Record that the reviewer has opened the work, so that they are told if it is replaced."""
    if review.opened_at is None:
        Review.objects.filter(pk=review.pk).update(opened_at=timezone.now())


def save_draft(review: Review, tab: str, fields: Mapping[str, str]) -> None:
    """Keep a tab's text, sent or not. Even after closing, since staff may reopen the review."""
    upsert(
        Draft,
        [Draft(review=review, tab=tab, fields=dict(fields))],
        ["review", "tab"],
        ["fields", "saved_at"],
    )
    if surplus := _newest_drafts(review.pk)[MAX_DRAFTS:]:
        Draft.objects.filter(pk__in=surplus).delete()


@compiled
def _newest_drafts(review: UUID) -> QuerySet[Draft, int]:
    return Draft.objects.filter(review=review).values_list("pk", flat=True)


def finish(
    review: Review,
    answers: Mapping[int, Answer],
    comment: str = "",
    remarks: Sequence[annotations.Remark] | None = None,
) -> None:
    """Store a review, or change a finished one. `answers` is keyed by criterion id.

    `remarks` replace its comments in place. With None, those stay as they are.
    """
    homework = review.homework
    with locked(homework, shared=True):
        lock_and_reload(review)
        if not review_deadlines.review_is_open(review):
            raise Refused(_("This review is closed. Ask your instructor to reopen it."))
        criteria = rubrics.criteria_of(homework)
        check_answers(criteria, answers)
        if remarks is not None:
            annotations.store(review, remarks)
        if homework.rate_reviews:  # A rating was of the text before.
            Reaction.objects.filter(review=review).delete()
        ratings = (
            Rating(review=review, criterion=each, **vars(answers[each.pk])) for each in criteria
        )
        upsert(Rating, ratings, ["review", "criterion"], ["points", "comment"])
        points = {criterion: answer.points for criterion, answer in answers.items()}
        review.score, review.comment = rubrics.score(criteria, points), comment
        review.finished_at = timezone.now()
        review.opened_at = review.opened_at or review.finished_at
        review.save(update_fields=["score", "comment", "finished_at", "opened_at"])
        record(Action.REVIEWED, homework, review.reviewer, detail=Submission(review.submission_id))
        if homework.has_been_released:
            feedback.open_due(homework)


def check_answers(criteria: Iterable[Criterion], answers: Mapping[int, Answer]) -> None:
    """Refuse answers that leave out a rating or a comment that the rubric asks for."""
    for criterion in criteria:
        answer, values = answers.get(criterion.pk), {"title": criterion.title}
        allowed = rubrics.allowed_points(criterion) if criterion.is_rated else [None]
        if answer is None or answer.points not in allowed:
            raise Refused(_("Choose a rating for “%(title)s”.") % values)
        comment = " ".join(answer.comment.split())
        is_needed = criterion.comment_required or criterion.least_comment
        if is_needed and not any(map(str.isalnum, comment)):
            raise Refused(_("Write a comment on “%(title)s”.") % values)
        if len(comment) < criterion.least_comment:
            message = _("Write at least %(least)s characters on “%(title)s”. You have %(count)s.")
            raise Refused(
                message % (values | {"least": criterion.least_comment, "count": len(comment)})
            )


def reopen(review: Review, by: Enrolment | None) -> datetime:
    """Give the reviewer more time for this one review. Returns the new deadline."""
    with locked(review.homework):
        require_not_author(by, review.submission)
        review.refresh_from_db(fields=["withdrawn_at"])
        if review.withdrawn_at or not review.homework.is_under_review:
            raise Refused(_("A review cannot be reopened once it is withdrawn or grades are out."))
        review.open_until = until = timezone.now() + review_deadlines.GRACE
        review.save(update_fields=["open_until"])
        outbox.post(
            Mail.Kind.DEADLINE_MOVED, [review.reviewer_id], review.homework, event=until.isoformat()
        )
        record(
            Action.REOPENED, review.homework, by, subject=review.reviewer, detail=review.submission
        )
    return until
