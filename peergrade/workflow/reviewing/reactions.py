"""Authors rate their reviews' comments and answer them, and reviewers read what they said.

Nothing here opens to someone who can still change a review, which it might colour.
"""

from collections.abc import Mapping

from django.utils.crypto import salted_hmac
from django.utils.translation import gettext as _

from peergrade.formats.names import mentions
from peergrade.models import Action, Enrolment, Homework, Mail, Phase, Reaction, Review, Role
from peergrade.models.review import ReviewQuerySet
from peergrade.workflow.reviewing import feedback
from peergrade.workflow.reviewing.impartiality import require_not_author
from peergrade.workflow.runtime import outbox
from peergrade.workflow.runtime.errors import Refused
from peergrade.workflow.runtime.locks import locked
from peergrade.workflow.runtime.log import record
from peergrade.workflow.setup import deadlines, review_deadlines


def _is_done(homework: Homework, person: Enrolment) -> bool:
    """Whether this person can no longer change a review, or their work."""
    if review_deadlines.open_reviews(homework).filter(reviewer=person).exists():
        return False
    return not (deadlines.replaceable_until(homework, person) or feedback.is_held(homework, person))


def received(homework: Homework, author: Enrolment) -> ReviewQuerySet:
    """Find the reviews whose comments this author may read in order to rate them."""
    is_time = homework.is_released or (homework.phase == Phase.GRADING and not homework.taken_back)
    if not (homework.rate_reviews and is_time and _is_done(homework, author)):
        return homework.reviews.none()
    sent = homework.reviews.finished().peer().filter(submission__authors=author, hidden=False)
    # Ids are random, so their order says nothing of who wrote which.
    return sent.exclude(
        pk__in=review_deadlines.open_reviews(homework).filter(reviewer__role=Role.STUDENT)
    ).order_by("pk")


def unrated(homework: Homework, author: Enrolment) -> ReviewQuerySet:
    if author.course.archived_at:  # It takes no more ratings.
        return homework.reviews.none()
    return received(homework, author).filter(reaction=None)


def key(review: Review) -> str:
    """Name a review for its author. Its reviewer knows its id, and could be found by it."""
    return salted_hmac(__name__, str(review.pk), algorithm="sha256").hexdigest()[:12]


def rate(homework: Homework, author: Enrolment, ratings: Mapping[str, int | None]) -> None:
    """Store ratings by `key`, once each, since the scores follow. None declines to rate."""
    with locked(homework, shared=True):
        found = (each for each in unrated(homework, author) if key(each) in ratings)
        rows = [Reaction(review=each, helpfulness=ratings[key(each)]) for each in found]
        Reaction.objects.bulk_create(rows, ignore_conflicts=True)


def ask_to_rate(homework: Homework) -> None:
    """Mail the authors, once, when reviews close."""
    if homework.rate_reviews:
        reviewed = homework.authorships.filter(submission__reviews__finished_at__isnull=False)
        outbox.post(Mail.Kind.RATE_REVIEWS, reviewed.values_list("enrolment", flat=True), homework)


def answer(review: Review, author: Enrolment, text: str) -> None:
    """Store the one answer that a review's authors may give."""
    ids = ("name", "email", "student_id", "login")
    names = [name for row in review.submission.authors.values_list(*ids) for name in row if name]
    if found := mentions(text, names):
        message = _("Leave out “%(name)s”: your reviewer must not learn who you are.")
        raise Refused(message % {"name": found[0]})
    with locked(review.homework, shared=True):
        Reaction.objects.get_or_create(review=review)
        unanswered = Reaction.objects.filter(review=review, answer="")
        if not unanswered.update(answer=text, answered_by=author):
            raise Refused(_("A review can be answered once, and this one has been."))


def hide_answer(review: Review, by: Enrolment | None) -> None:
    """Keep an answer from the reviewer."""
    require_not_author(by, review.submission)
    if Reaction.objects.filter(review=review).update(hidden=True):
        record(
            Action.REVIEW_HIDDEN,
            review.homework,
            by,
            subject=review.reviewer,
            detail=_("The answer"),
        )


def may_look_back(review: Review) -> bool:
    """Whether a reviewer may read what the author said, and the work's other reviews."""
    homework = review.homework
    is_counted = review.finished_at is not None and review.withdrawn_at is None
    is_time = homework.rate_reviews and homework.is_released
    return is_time and is_counted and _is_done(homework, review.reviewer)


def others(review: Review) -> ReviewQuerySet:
    sent = review.submission.reviews.finished().filter(hidden=False)
    return sent.exclude(pk=review.pk).order_by("pk")
