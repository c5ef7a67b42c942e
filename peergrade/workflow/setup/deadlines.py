"""Each person's deadlines. Pages, mail and enforcement all ask here, and so agree.

A deadline is the latest of their section's date, their extension, and time given for one review.
"""

from datetime import datetime, timedelta

from django.db.models import Max, OuterRef, Q, QuerySet, Subquery
from django.utils import timezone
from django.utils.translation import gettext as _

from peergrade.models import (
    COLLECTING,
    Authorship,
    Enrolment,
    Extension,
    Homework,
    Phase,
    Review,
    Role,
    Submission,
)
from peergrade.models.review import ReviewQuerySet
from peergrade.workflow.runtime.compiled import compiled, first
from peergrade.workflow.setup import dates
from peergrade.workflow.setup.dates import Dates, latest

# The least time that anyone gets for a review assigned after publication.
GRACE = timedelta(days=2)


def dates_for(homework: Homework, student: Enrolment) -> Dates:
    """Return the dates to show a student."""
    common, extended = _hand_in_dates(homework, student)
    due_at = latest(common.due_at, extended)
    late_until = common.late_until if latest(common.late_until, due_at) != due_at else None
    return Dates(due_at, late_until, _reviews_due(homework, student))


@compiled
def _extension(homework: int, enrolment: int) -> QuerySet[Extension]:
    return Extension.objects.filter(homework=homework, enrolment=enrolment)


def _hand_in_dates(homework: Homework, student: Enrolment) -> tuple[Dates, datetime | None]:
    """Return a student's common dates and extension. A team has the latest of its members'."""
    if not homework.in_teams:
        own = first(_extension(homework.pk, student.pk))
        return dates.of_section(homework, student.section_id), own.due_at if own else None
    members = {student.pk: student.section_id}
    if work := student.submissions.filter(homework=homework).first():
        members |= dict(work.authors.filter(active=True).values_list("pk", "section"))
    elif student.team:
        members |= dict(student.team.members.filter(active=True).values_list("pk", "section"))
    theirs = [dates.of_section(homework, section) for section in set(members.values())]
    found = homework.extensions.filter(enrolment__in=members).aggregate(latest=Max("due_at"))
    return Dates(*(latest(*each) for each in zip(*theirs, strict=True))), found["latest"]


def _is_ahead(moment: datetime | None) -> bool:
    return moment is not None and timezone.now() <= moment


def _is_in_time(homework: Homework, student: Enrolment) -> bool:
    """Whether their section's date is ahead. No extension or teammate can make theirs earlier."""
    return _is_ahead(dates.of_section(homework, student.section_id).due_at)


def hand_in_due(homework: Homework, student: Enrolment) -> datetime | None:
    """Return when this student's work is due."""
    common, extended = _hand_in_dates(homework, student)
    return latest(common.due_at, extended)


def is_late(homework: Homework, student: Enrolment) -> bool:
    """Whether work that this student handed in now would be late."""
    if _is_in_time(homework, student):
        return False
    common, extended = _hand_in_dates(homework, student)
    return common.due_at is not None and not _is_ahead(latest(common.due_at, extended))


def why_work_is_fixed(homework: Homework, student: Enrolment, submission: Submission | None) -> str:
    """Why not even staff may hand in for a student now, or "" if they may.

    This must not depend on what reviewers have done, or one could keep a rival's work a draft.
    """
    if homework.has_been_released:
        return _("Grades are released, so no more work can be handed in.")
    if submission and submission.is_final:
        return _("This work was declared final. Replacing it now takes a new extension.")
    if (
        submission
        and submission.subset is not None
        and not _is_ahead(_hand_in_dates(homework, student)[1])
    ):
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
    if _is_in_time(homework, student):
        return ""
    common, extended = _hand_in_dates(homework, student)
    # With no date, work is taken until reviewers are assigned, and after that by extension.
    is_undated = common.due_at is None and homework.phase in COLLECTING
    if is_undated or _is_ahead(latest(common.due_at, extended)):
        return ""
    on_time = submission and submission.current and not submission.current.late
    if on_time:
        return _("The deadline has passed, so this work can no longer be replaced.")
    if _is_ahead(common.late_until):
        return ""
    return _("The deadline has passed. Ask your instructor for an extension.")


def replaceable_until(homework: Homework, student: Enrolment) -> datetime | None:
    """Return when the extension ends under which this student can still replace their work.

    Until then they may not read anyone else's, which they could copy from.
    """
    if homework.has_been_released or student.is_staff:
        return None
    return latest(*_authors_extensions(homework.pk, student.pk, timezone.now()))


@compiled
def _authors_extensions(
    homework: int, student: int, now: datetime
) -> QuerySet[Extension, datetime | None]:
    """Find when each running extension ends that an author of this student's unfinal work has."""
    work = Authorship.objects.filter(
        homework=homework, enrolment=student, submission__is_final=False
    )
    authors = Authorship.objects.filter(
        submission=Subquery(work.values("submission")), enrolment__active=True
    )
    running = Extension.objects.filter(homework=homework, due_at__gte=now)
    return running.filter(enrolment__in=authors.values("enrolment")).values_list(
        "due_at", flat=True
    )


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
    have_time = {
        section: _is_ahead(latest(each.due_at, each.late_until))
        for section, each in dates.by_section(homework).items()
    }
    extended = homework.extensions.filter(due_at__gte=now).values("enrolment")
    return students.filter(in_sections("section", have_time) | Q(pk__in=extended)).count()


def in_sections(path: str, chosen: dict[int | None, bool]) -> Q:
    """Match the chosen sections. The key None stands for all that are not named."""
    named = {section: is_chosen for section, is_chosen in chosen.items() if section is not None}
    if chosen[None]:
        return ~Q((f"{path}__in", [section for section in named if not named[section]]))
    return Q((f"{path}__in", [section for section in named if named[section]]))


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
    own = first(_extension(homework.pk, reviewer.pk))
    return own.reviews_due_at if own else None


def review_due(review: Review) -> datetime | None:
    """Return this review's deadline, or None if it has none."""
    homework, reviewer = review.homework, review.reviewer
    common = dates.of_section(homework, reviewer.section_id)
    return _review_due(homework, common, _extended_reviews(homework, reviewer), review.open_until)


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


def _reviews_due(homework: Homework, student: Enrolment) -> datetime | None:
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
        Q(pk__isnull=False) if all(in_time.values()) else in_sections("reviewer__section", in_time)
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
    return _is_ahead(due_at) if due_at else homework.phase == Phase.REVIEWING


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
