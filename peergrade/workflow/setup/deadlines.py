"""Who may still hand in, and by when. Pages, mail and enforcement all ask here, and so agree.

Work is due at the later of the section's date and the student's extension.
"""

from datetime import datetime

from django.db.models import Max, Q, QuerySet, Subquery
from django.utils import timezone
from django.utils.translation import gettext as _

from peergrade.models import (
    COLLECTING,
    Authorship,
    Enrolment,
    Extension,
    Homework,
    Phase,
    Submission,
)
from peergrade.workflow.runtime.compiled import compiled
from peergrade.workflow.setup import dates, review_deadlines
from peergrade.workflow.setup.dates import Dates, is_ahead, latest


def dates_for(homework: Homework, student: Enrolment) -> Dates:
    """Return the dates to show a student."""
    common, extended = _hand_in_dates(homework, student)
    due_at = latest(common.due_at, extended)
    late_until = common.late_until if latest(common.late_until, due_at) != due_at else None
    return Dates(due_at, late_until, review_deadlines.for_student(homework, student))


def _hand_in_dates(homework: Homework, student: Enrolment) -> tuple[Dates, datetime | None]:
    """Return a student's common dates and extension. A team has the latest of its members'."""
    if not homework.in_teams:
        own = dates.extension(homework, student)
        return dates.of_section(homework, student.section_id), own.due_at if own else None
    members = {student.pk: student.section_id}
    if work := student.submissions.filter(homework=homework).first():
        members |= dict(work.authors.filter(active=True).values_list("pk", "section"))
    elif student.team:
        members |= dict(student.team.members.filter(active=True).values_list("pk", "section"))
    theirs = [dates.of_section(homework, section) for section in set(members.values())]
    found = homework.extensions.filter(enrolment__in=members).aggregate(latest=Max("due_at"))
    return Dates(*(latest(*each) for each in zip(*theirs, strict=True))), found["latest"]


def _is_in_time(homework: Homework, student: Enrolment) -> bool:
    """Whether their section's date is ahead. No extension or teammate can make theirs earlier."""
    return is_ahead(dates.of_section(homework, student.section_id).due_at)


def hand_in_due(homework: Homework, student: Enrolment) -> datetime | None:
    """Return when this student's work is due."""
    common, extended = _hand_in_dates(homework, student)
    return latest(common.due_at, extended)


def is_late(homework: Homework, student: Enrolment) -> bool:
    """Whether work that this student handed in now would be late."""
    if _is_in_time(homework, student):
        return False
    common, extended = _hand_in_dates(homework, student)
    return common.due_at is not None and not is_ahead(latest(common.due_at, extended))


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
        and not is_ahead(_hand_in_dates(homework, student)[1])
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
    if is_undated or is_ahead(latest(common.due_at, extended)):
        return ""
    on_time = submission and submission.current and not submission.current.late
    if on_time:
        return _("The deadline has passed, so this work can no longer be replaced.")
    if is_ahead(common.late_until):
        return ""
    return _("The deadline has passed. Ask your instructor for an extension.")


def is_past_handing_in(homework: Homework, student: Enrolment) -> bool:
    """Whether neither this student nor a teammate can hand in or replace work any more.

    Only then may they see what could be copied: the solution, and practice examples. An extension
    or a later deadline makes it false again.
    """
    if homework.phase == Phase.DRAFT:
        return False
    team = [student]
    if homework.in_teams:
        mates = Q(submissions__in=student.submissions.filter(homework=homework))
        if student.team_id:
            mates |= Q(team=student.team_id)
        team += (
            homework.course.enrolments.students().filter(mates).exclude(pk=student.pk).distinct()
        )
    return all(
        why_hand_in_is_closed(homework, each, each.submissions.filter(homework=homework).first())
        for each in team
    )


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


def may_still_hand_in(homework: Homework) -> int:
    """Count the students who have time left, and no work with reviewers yet."""
    now = timezone.now()
    in_subsets = homework.authorships.filter(submission__subset__isnull=False).values("enrolment")
    students = homework.course.enrolments.students().exclude(pk__in=in_subsets)
    have_time = {
        section: is_ahead(latest(each.due_at, each.late_until))
        for section, each in dates.by_section(homework).items()
    }
    extended = homework.extensions.filter(due_at__gte=now).values("enrolment")
    return students.filter(dates.in_sections("section", have_time) | Q(pk__in=extended)).count()
