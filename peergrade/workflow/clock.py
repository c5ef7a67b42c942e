"""The periodic tick, which enforces deadlines, sends reminders and retries lost work.

A tick asks the database what is due now, so missed ticks lose nothing.
"""

import logging
from collections.abc import Callable, Iterable
from datetime import datetime, timedelta

from django.db.models import Exists, OuterRef, Q
from django.utils import timezone

from peergrade import signals
from peergrade.conf import options
from peergrade.models import UNDER_REVIEW, Authorship, Extension, Homework, Job, Mail, Phase, Role
from peergrade.workflow.grades import grading
from peergrade.workflow.handing_in import renderings
from peergrade.workflow.imports import uploads
from peergrade.workflow.reviewing import assigning, feedback, repairs
from peergrade.workflow.runtime import dispatch, jobs, outbox, rates
from peergrade.workflow.runtime.locks import locked
from peergrade.workflow.setup import deadlines, homeworks
from peergrade.workflow.setup.phases import move

REMIND_BEFORE = timedelta(days=1)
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
        soon = (now, now + REMIND_BEFORE)
        _each(_with_deadline_in(soon, "due_at"), _remind_to_hand_in)
        _each(_with_deadline_in(soon, "reviews_due_at"), _remind_to_review)
    jobs.call_again()
    if outbox.is_waiting():
        dispatch.after_commit(dispatch.SEND_MAIL)
    rates.forget_old()
    uploads.discard_old()
    signals.ticked.send_robust(None)
    renderings.queue_current_work()


def _each(found: Iterable[Homework], step: Callable[[Homework], None]) -> None:
    for homework in found:
        try:
            step(homework)
        except Exception:  # One homework's trouble must not stop the others' deadlines.
            logger.exception("The clock could not serve homework %s", homework.pk)


def _phase_has_ended(homework: Homework) -> bool:
    date = getattr(homework, ENDS_AT[homework.phase]) if homework.phase in ENDS_AT else None
    if date is None or timezone.now() <= date:
        return False
    if homework.phase == Phase.ASSIGNING:
        # One try for each deadline: after a failure, staff may have moved it to get more work.
        tried = homework.jobs.filter(kind=Job.Kind.ASSIGN)
        tried = tried.pending() | tried.filter(created_at__gte=date)
        return homework.publish_automatically and not tried.exists()
    return True


def advance(homework: Homework) -> None:
    """End each phase whose date has passed. Pages call this too, so none shows an old phase."""
    while _phase_has_ended(homework):
        with locked(homework):
            if _phase_has_ended(homework):
                _end_phase(homework)
        homework.refresh_from_db(fields=["phase", "reviews_due_at"])


def _end_phase(homework: Homework) -> None:
    if homework.phase == Phase.DRAFT:
        homeworks.open_for_work(homework, None)
    elif homework.phase == Phase.REVIEWING:
        grading.start(homework, None)
    elif homework.publish_automatically:
        assigning.request_assignment(homework, None)
    else:
        move(homework, Phase.ASSIGNING, None)


def _open_feedback(homework: Homework) -> None:
    with locked(homework):
        feedback.open_due(homework)


def _with_ended_extensions() -> Iterable[Homework]:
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


def _with_deadline_in(soon: tuple[datetime, datetime], date: str) -> Iterable[Homework]:
    near = Q((f"{date}__range", soon)) | Q((f"extensions__{date}__range", soon))
    return Homework.objects.filter(near).exclude(phase=Phase.DRAFT).distinct()


def _remind_to_hand_in(homework: Homework) -> None:
    if homework.has_been_released:
        return
    students = homework.course.enrolments.students()
    behind = students.exclude(pk__in=homework.authorships.values("enrolment"))
    extended = homework.extensions.exclude(due_at=None)
    special = Q(pk__in=extended.values("enrolment"))
    if homework.in_teams:
        special |= Q(team__in=extended.exclude(enrolment__team=None).values("enrolment__team"))
    kind = Mail.Kind.HAND_IN_REMINDER
    _remind(kind, homework, behind.exclude(special).values_list("pk", flat=True), homework.due_at)
    for student in behind.filter(special):
        _remind(kind, homework, [student.pk], deadlines.hand_in_due(homework, student))


def _remind_to_review(homework: Homework) -> None:
    waiting = deadlines.open_reviews(homework).unfinished().filter(reviewer__role=Role.STUDENT)
    behind = set(waiting.filter(replaced=False).values_list("reviewer", flat=True))
    kind = Mail.Kind.REVIEW_REMINDER
    for extension in homework.extensions.exclude(reviews_due_at=None).select_related("enrolment"):
        if extension.enrolment_id in behind:
            behind.remove(extension.enrolment_id)
            due = deadlines.next_review_due(homework, extension.enrolment)
            _remind(kind, homework, [extension.enrolment_id], due)
    if homework.phase == Phase.REVIEWING:
        _remind(kind, homework, behind, homework.reviews_due_at)


def _remind(
    kind: Mail.Kind, homework: Homework, people: Iterable[int], due: datetime | None
) -> None:
    if due and timezone.now() <= due <= timezone.now() + REMIND_BEFORE:
        outbox.post(kind, people, homework, event=int(due.timestamp()), expires_at=due)
