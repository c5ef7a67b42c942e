"""Whether a person may still hand in or review. Pages, mail and enforcement all ask here."""

from datetime import datetime, timedelta

from django.db.models import Max, Q
from django.utils import timezone
from django.utils.translation import gettext as _

from peergrade.models import COLLECTING, Enrolment, Homework, Phase, Review, Role, Submission
from peergrade.models.review import ReviewQuerySet

# The least time that anyone gets for a review assigned after publication.
GRACE = timedelta(days=2)


def _latest(*moments: datetime | None) -> datetime | None:
    return max(filter(None, moments), default=None)


def _extended_hand_in(homework: Homework, student: Enrolment) -> datetime | None:
    """Return the latest extension among their work's authors, or else among their team."""
    theirs = Q(enrolment=student)
    if homework.in_teams:
        if work := student.submissions.filter(homework=homework).first():
            theirs |= Q(enrolment__in=work.authors.filter(active=True))
        elif student.team_id:
            theirs |= Q(enrolment__team=student.team_id, enrolment__active=True)
    found = homework.extensions.filter(theirs).aggregate(latest=Max("due_at"))
    return _latest(found["latest"])


def _has_extension(homework: Homework, student: Enrolment) -> bool:
    extended = _extended_hand_in(homework, student)
    return extended is not None and timezone.now() <= extended


def hand_in_due(homework: Homework, student: Enrolment) -> datetime | None:
    """Return when this student's work is due, counting their and their team's extensions."""
    return _latest(homework.due_at, _extended_hand_in(homework, student))


def is_late(homework: Homework, student: Enrolment) -> bool:
    """Whether work that this student handed in now would be late."""
    is_past = homework.due_at is not None and timezone.now() > homework.due_at
    return is_past and not _has_extension(homework, student)


def why_work_is_fixed(homework: Homework, student: Enrolment, submission: Submission | None) -> str:
    """Why not even staff may hand in for a student now, or "" if they may.

    This must not depend on what reviewers have done, or one could keep a rival's work a draft.
    """
    if homework.has_been_released:
        return _("Grades are released, so no more work can be handed in.")
    if submission and submission.is_final:
        return _("This work was declared final. Replacing it now takes a new extension.")
    if submission and submission.subset is not None and not _has_extension(homework, student):
        return _("This work has gone to its reviewers. Replacing it now takes an extension.")
    return ""


def why_hand_in_is_closed(
    homework: Homework, student: Enrolment, submission: Submission | None
) -> str:
    """Why this student may not hand in now, or "" if they may."""
    if homework.phase == Phase.DRAFT:
        return _("This homework is not open yet.")
    if reason := why_work_is_fixed(homework, student, submission):
        return reason
    if _has_time(homework, student):
        return ""
    on_time = submission and submission.current and not submission.current.late
    if on_time:
        return _("The deadline has passed, so this work can no longer be replaced.")
    if homework.late_until and timezone.now() <= homework.late_until:
        return ""
    return _("The deadline has passed. Ask your instructor for an extension.")


def _has_time(homework: Homework, student: Enrolment) -> bool:
    if homework.due_at:
        return not is_late(homework, student)
    # With no date, work is taken until reviewers are assigned, and after that by extension.
    return homework.phase in COLLECTING or _has_extension(homework, student)


def replaceable_until(homework: Homework, student: Enrolment) -> datetime | None:
    """Return when the extension ends under which this student can still replace their work.

    Until then they may not read anyone else's, which they could copy from.
    """
    if homework.has_been_released or student.is_staff:
        return None
    work = student.authorships.filter(homework=homework, submission__is_final=False)
    running = homework.extensions.filter(
        due_at__gte=timezone.now(),
        enrolment__active=True,
        enrolment__authorships__submission__in=work.values("submission"),
    )
    return _latest(running.aggregate(latest=Max("due_at"))["latest"])


def leave_time_after_extensions(homework: Homework) -> None:
    """Keep reviews open for a while after their writer's extension, which hides the work."""
    running = homework.extensions.filter(due_at__gte=timezone.now(), enrolment__active=True)
    for author, due_at in running.values_list("enrolment", "due_at"):
        if due_at and (until := time_for_new_review(homework, start=due_at)):
            work = homework.submissions.filter(authors=author, is_final=False)
            theirs = homework.reviews.unfinished().filter(reviewer__submissions__in=work)
            theirs.filter(replaced=False).exclude(open_until__gt=until).update(open_until=until)


def may_still_hand_in(homework: Homework) -> int:
    """Count the students who have time left, and no work with reviewers yet."""
    now = timezone.now()
    in_subsets = homework.authorships.filter(submission__subset__isnull=False).values("enrolment")
    students = homework.course.enrolments.students().exclude(pk__in=in_subsets)
    if (common := _latest(homework.due_at, homework.late_until)) and now <= common:
        return students.count()
    return students.filter(extensions__homework=homework, extensions__due_at__gte=now).count()


def _extended_reviews(homework: Homework, reviewer: Enrolment) -> datetime | None:
    mine = homework.extensions.filter(enrolment=reviewer)
    return mine.values_list("reviews_due_at", flat=True).first()


def review_due(review: Review) -> datetime | None:
    """Return this review's deadline, counting extensions and reopening, or None if it has none."""
    homework = review.homework
    extended = _extended_reviews(homework, review.reviewer)
    if homework.has_been_released:
        return extended
    common = homework.reviews_due_at if homework.phase == Phase.REVIEWING else None
    if homework.phase == Phase.REVIEWING and common is None:
        return None
    return _latest(common, extended, review.open_until)


def next_review_due(homework: Homework, reviewer: Enrolment) -> datetime | None:
    """Return the earliest deadline among this person's open, unfinished reviews."""
    waiting = open_reviews(homework).unfinished().filter(reviewer=reviewer)
    dates = (review_due(review) for review in waiting.select_related("homework", "reviewer"))
    return min(filter(None, dates), default=None)


def open_reviews(homework: Homework) -> ReviewQuerySet:
    """Find the reviews that may be written or changed now."""
    now, reviews = timezone.now(), homework.reviews.not_withdrawn()
    running = homework.extensions.filter(reviews_due_at__gte=now)
    if homework.has_been_released:
        # Only by those who cannot see their own feedback yet, and nothing that was counted.
        held = running.filter(holds_feedback=True)
        return reviews.unfinished().filter(reviewer__in=held.values("enrolment"))
    due = homework.reviews_due_at
    if homework.phase == Phase.REVIEWING and (due is None or now <= due):
        return reviews
    return reviews.filter(
        Q(open_until__gte=now)
        | Q(reviewer__in=running.values("enrolment"))
        | ~Q(reviewer__role=Role.STUDENT)
    )


def review_is_open(review: Review) -> bool:
    return open_reviews(review.homework).filter(pk=review.pk).exists()


def overdue_reviews(homework: Homework) -> ReviewQuerySet:
    """Find the reviews that can no longer arrive, and that nobody else has been asked to write."""
    missing = homework.reviews.unfinished().peer().filter(replaced=False)
    return missing.exclude(pk__in=open_reviews(homework).values("pk"))


def time_for_new_review(homework: Homework, start: datetime | None = None) -> datetime | None:
    """Return a new review's `open_until`, or None if the common deadline leaves enough time."""
    until, due = (start or timezone.now()) + GRACE, homework.reviews_due_at
    if homework.phase == Phase.REVIEWING and (due is None or due >= until):
        return None
    return until
