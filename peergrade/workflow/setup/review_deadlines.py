"""Which reviews may still be written, and by when.

A review is due at the latest of the section's date, the reviewer's extension, and any time given
for that one review.
"""

from datetime import datetime, timedelta

from django.db.models import Max, Min, OuterRef, Q, QuerySet, Subquery
from django.utils import timezone

from peergrade.models import Action, Enrolment, Homework, Phase, Review, Role
from peergrade.models.review import ReviewQuerySet
from peergrade.workflow.runtime.compiled import compiled
from peergrade.workflow.setup import dates
from peergrade.workflow.setup.dates import Dates, is_ahead, latest

# The least time that anyone gets for a review assigned after publication.
GRACE = timedelta(days=2)


def _common_dates_apply(homework: Homework) -> bool:
    """False once reviews have closed, perhaps early, unless a date was moved to reopen them."""
    if homework.has_been_released:
        return False
    return homework.phase != Phase.GRADING or homework.reviews_reopened


def _review_due(
    homework: Homework, common: Dates, extended: datetime | None, open_until: datetime | None
) -> datetime | None:
    if homework.has_been_released:
        return extended
    if homework.phase != Phase.GRADING and common.reviews_due_at is None:
        return None
    return latest(
        common.reviews_due_at if _common_dates_apply(homework) else None, extended, open_until
    )


def _extended_reviews(homework: Homework, reviewer: Enrolment) -> datetime | None:
    own = dates.extension(homework, reviewer)
    return own.reviews_due_at if own else None


def review_due(review: Review) -> datetime | None:
    """Return this review's deadline, or None if it has none."""
    homework, reviewer = review.homework, review.reviewer
    common = dates.of_section(homework, reviewer.section_id)
    return _review_due(homework, common, _extended_reviews(homework, reviewer), review.open_until)


def had_closed_by(review: Review, moment: datetime) -> bool:
    """Whether the time for this review had run out at an earlier moment."""
    homework, reviewer = review.homework, review.reviewer
    ends = [dates.of_section(homework, reviewer.section_id).reviews_due_at]
    if not homework.reviews_reopened:  # Staff may have closed them early, by grading.
        graded = homework.course.log.filter(homework=homework, action=Action.GRADED)
        ends.append(graded.aggregate(at=Min("at"))["at"])
    common = min(filter(None, ends), default=moment)
    own = (_extended_reviews(homework, reviewer), review.open_until)
    return all(end < moment for end in (common, *own) if end)


def next_reviews_due(homework: Homework, waiting: ReviewQuerySet) -> dict[int, datetime]:
    """Return each reviewer's earliest deadline among these reviews, by enrolment id."""
    extended = homework.extensions.filter(enrolment=OuterRef("reviewer")).values("reviews_due_at")
    rows = waiting.values_list("reviewer", "reviewer__section", Subquery(extended), "open_until")
    common = dates.by_section(homework)
    found: dict[int, datetime] = {}
    for reviewer, section, *own in rows:
        if due := _review_due(homework, common.get(section, common[None]), *own):
            found[reviewer] = min(due, found.get(reviewer, due))
    return found


def next_review_due(homework: Homework, reviewer: Enrolment) -> datetime | None:
    """Return the earliest deadline among this person's open, unfinished reviews."""
    if not (waiting := waiting_reviews(homework, reviewer)):
        return None
    common = dates.of_section(homework, reviewer.section_id)
    extended = _extended_reviews(homework, reviewer)
    due = (_review_due(homework, common, extended, each.open_until) for each in waiting)
    return min(filter(None, due), default=None)


def for_student(homework: Homework, student: Enrolment) -> datetime | None:
    """Return their next review's deadline, or with none waiting, when their reviewing ends."""
    if due := next_review_due(homework, student):
        return due
    common = dates.of_section(homework, student.section_id)
    mine = homework.reviews.not_withdrawn().filter(reviewer=student)
    open_until = (
        mine.aggregate(latest=Max("open_until"))["latest"] if homework.is_published else None
    )
    return _review_due(homework, common, _extended_reviews(homework, student), open_until)


def open_reviews(homework: Homework) -> ReviewQuerySet:
    """Find the reviews that may be written or changed now."""
    now, reviews = timezone.now(), homework.reviews.not_withdrawn()
    running = homework.extensions.filter(reviews_due_at__gte=now)
    if homework.has_been_released:
        # Only by those who cannot see their own feedback yet, and nothing that was counted.
        held = running.filter(holds_feedback=True)
        return reviews.unfinished().filter(reviewer__in=held.values("enrolment"))
    in_time = _sections_in_time(homework)
    keeps_sent = _keeps_sent(homework)
    if all(in_time.values()) and not keeps_sent:
        return reviews
    has_time = (
        Q(pk__isnull=False)
        if all(in_time.values())
        else dates.in_sections("reviewer__section", in_time)
    )
    return reviews.filter(
        (has_time & Q(finished_at=None) if keeps_sent else has_time)
        | Q(open_until__gte=now)
        | Q(reviewer__in=running.values("enrolment"))
        | ~Q(reviewer__role=Role.STUDENT)
    )


def _keeps_sent(homework: Homework) -> bool:
    """Whether authors may have read their own reviews to rate them, so what they sent stays."""
    return homework.rate_reviews and homework.phase == Phase.GRADING


def _sections_in_time(homework: Homework) -> dict[int | None, bool]:
    """Say for each section whether its common time for reviewing still runs."""
    if not _common_dates_apply(homework):
        return {None: False}
    by_section = dates.by_section(homework)
    return {section: _reviews_run(homework, each) for section, each in by_section.items()}


def _reviews_run(homework: Homework, common: Dates) -> bool:
    due_at = common.reviews_due_at
    return is_ahead(due_at) if due_at else homework.phase == Phase.REVIEWING


def _has_common_time(homework: Homework, reviewer: Enrolment) -> bool:
    """Whether their section's time for reviewing still runs, which opens all their reviews."""
    common = dates.of_section(homework, reviewer.section_id)
    return _common_dates_apply(homework) and _reviews_run(homework, common)


def review_is_open(review: Review) -> bool:
    """Whether a review that has just been read is among `open_reviews`."""
    if _has_common_time(review.homework, review.reviewer) and not _keeps_sent(review.homework):
        return review.withdrawn_at is None
    return open_reviews(review.homework).filter(pk=review.pk).exists()


def waiting_reviews(homework: Homework, reviewer: Enrolment) -> list[Review]:
    """List this person's open, unfinished reviews, in the order in which to write them."""
    waiting = _unfinished(homework.pk, reviewer.pk) if homework.is_published else []
    if not waiting or _has_common_time(homework, reviewer):
        return waiting
    still_open = open_reviews(homework).filter(reviewer=reviewer).values_list("pk", flat=True)
    return [each for each in waiting if each.pk in still_open]


@compiled
def _unfinished(homework: int, reviewer: int) -> QuerySet[Review]:
    theirs = Review.objects.unfinished().filter(homework=homework, reviewer=reviewer)
    return theirs.order_by("replaced", "assigned_at", "pk").only("open_until")


def overdue_reviews(homework: Homework) -> ReviewQuerySet:
    """Find the reviews that can no longer arrive, and that nobody else has been asked to write."""
    missing = homework.reviews.unfinished().peer().filter(replaced=False)
    return missing.exclude(pk__in=open_reviews(homework).values("pk"))


def time_for_new_review(homework: Homework, start: datetime | None = None) -> datetime | None:
    """Return a new review's `open_until`, or None if the common deadline leaves enough time."""
    until = (start or timezone.now()) + GRACE
    common = (each.reviews_due_at or until for each in dates.by_section(homework).values())
    return None if homework.phase == Phase.REVIEWING and min(common) >= until else until


def leave_time_after_extensions(homework: Homework) -> None:
    """Keep reviews open for a while after their writer's extension, which hides the work."""
    running = homework.extensions.filter(due_at__gte=timezone.now(), enrolment__active=True)
    for author, due_at in running.values_list("enrolment", "due_at"):
        if due_at and (until := time_for_new_review(homework, start=due_at)):
            work = homework.submissions.filter(authors=author, is_final=False)
            theirs = homework.reviews.unfinished().filter(reviewer__submissions__in=work)
            theirs.filter(replaced=False).exclude(open_until__gt=until).update(open_until=until)
