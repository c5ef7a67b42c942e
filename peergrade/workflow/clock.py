"""The periodic tick, which enforces deadlines, sends reminders and retries lost work.

A tick asks the database what is due now, so missed ticks lose nothing.
"""

import logging
from collections.abc import Callable
from datetime import datetime

from django.db.models import Exists, OuterRef, Q, QuerySet
from django.utils import timezone

from peergrade import signals
from peergrade.conf import options
from peergrade.models import UNDER_REVIEW, Authorship, Extension, Homework, Job, Mail, Phase, Role
from peergrade.workflow.grades import grading
from peergrade.workflow.handing_in import renderings
from peergrade.workflow.imports import uploads
from peergrade.workflow.reviewing import assigning, feedback, repairs
from peergrade.workflow.runtime import dispatch, heartbeat, jobs, outbox, rates
from peergrade.workflow.runtime.locks import locked
from peergrade.workflow.setup import dates, homeworks, reminders
from peergrade.workflow.setup.phases import move

# The date that ends each phase. Staff end the others.
ENDS_AT: dict[str, str] = {
    Phase.DRAFT: "opens_at",
    Phase.SUBMITTING: "due_at",
    Phase.ASSIGNING: "due_at",
    Phase.REVIEWING: "reviews_due_at",
}

logger = logging.getLogger(__name__)


def tick() -> None:
    """Do all that is due now: end phases, remind, retry jobs and mail, and delete expired rows."""
    now, everything = timezone.now(), Homework.objects.select_related("course")
    ended = Q(*(Q(phase=p, **{f"{d}__lt": now}) for p, d in ENDS_AT.items()), _connector=Q.OR)
    _each(everything.filter(ended), advance)
    _each(everything.filter(extensions__holds_feedback=True).distinct(), _open_feedback)
    _each(_with_ended_extensions(), _top_up)
    if options().send_mail:
        _each(reminders.with_deadlines_soon(), reminders.remind)
    jobs.call_again()
    if outbox.is_waiting():
        dispatch.after_commit(dispatch.SEND_MAIL)
    rates.forget_old()
    uploads.discard_old()
    heartbeat.beat()
    signals.ticked.send_robust(None)
    renderings.queue_current_work()


def _each(found: QuerySet[Homework], step: Callable[[Homework], None]) -> None:
    for homework in found.filter(course__archived_at=None):
        try:
            step(homework)
        except Exception:  # One homework's trouble must not stop the others' deadlines.
            logger.exception("The clock could not serve homework %s", homework.pk)


def ended_at(homework: Homework) -> datetime | None:
    """Return when the homework's phase ran out for the last of its sections, if it has."""
    name, now = ENDS_AT.get(homework.phase), timezone.now()
    date = getattr(homework, name) if name else None
    if name in dates.Dates._fields and date and date < now:
        date = dates.last(homework, str(name))
    return date if date and date < now else None


def _phase_has_ended(homework: Homework) -> bool:
    if (date := ended_at(homework)) is None or homework.course.archived_at:
        return False
    if homework.phase == Phase.ASSIGNING:
        # One try for each deadline: after a failure, staff may have moved it to get more work.
        tried = homework.jobs.filter(kind=Job.Kind.ASSIGN)
        tried = tried.pending() | tried.filter(created_at__gte=date)
        is_left_to_staff = not homework.publish_automatically or homework.missed_due_at == date
        return not (is_left_to_staff or tried.exists())
    return True


def advance(homework: Homework) -> None:
    """End each phase whose date has passed. Pages call this too, so none shows an old phase."""
    while _phase_has_ended(homework):
        with locked(homework):
            if _phase_has_ended(homework):
                _end_phase(homework)
        homework.refresh_from_db(fields=["phase", "reviews_due_at", "missed_due_at"])


def _end_phase(homework: Homework) -> None:
    if homework.phase == Phase.DRAFT:
        homeworks.open_for_work(homework, None)
    elif homework.phase == Phase.REVIEWING:
        grading.start(homework, None)
    elif not homework.publish_automatically:
        move(homework, Phase.ASSIGNING, None)
    elif _was_missed(homework):
        _leave_to_instructors(homework)
    else:
        assigning.request_assignment(homework, None)


def _was_missed(homework: Homework) -> bool:
    """Whether the site was down when work was due, and that may have kept somebody out."""
    due, absent = ended_at(homework), len(reminders.work_due(homework))
    # With under two submissions, assigning fails by itself, and says why.
    if not (due and absent) or (handed_in := homework.authorships.count()) < 2:
        return False
    was_down = heartbeat.was_down_at(due)
    return absent > handed_in if was_down is None else was_down


def _leave_to_instructors(homework: Homework) -> None:
    homework.missed_due_at = ended_at(homework)
    homework.save(update_fields=["missed_due_at"])
    if homework.phase == Phase.SUBMITTING:
        move(homework, Phase.ASSIGNING, None)
    instructors = homework.course.enrolments.staff().filter(role=Role.INSTRUCTOR)
    people = instructors.values_list("pk", flat=True)
    outbox.post(Mail.Kind.MISSED_DEADLINE, people, homework, event=homework.missed_due_at)


def _open_feedback(homework: Homework) -> None:
    with locked(homework):
        feedback.open_due(homework)


def _with_ended_extensions() -> QuerySet[Homework]:
    """Find homeworks with work that has no subset, whose extension ended since the last top-up."""
    tried = Job.objects.filter(
        homework=OuterRef("homework"), kind=Job.Kind.TOP_UP, created_at__gt=OuterRef("due_at")
    )
    waiting = Authorship.objects.filter(
        homework=OuterRef("homework"), enrolment=OuterRef("enrolment"), submission__subset=None
    )
    ended = Extension.objects.filter(
        homework__phase__in=UNDER_REVIEW, homework__taken_back=False, due_at__lt=timezone.now()
    )
    return Homework.objects.filter(
        pk__in=ended.filter(Exists(waiting), ~Exists(tried)).values("homework")
    )


def _top_up(homework: Homework) -> None:
    with locked(homework):
        repairs.request_top_up(homework, None)
