"""More time for one student, and the feedback that waits while they use it."""

from datetime import datetime

from django.db.models import Q
from django.utils import timezone
from django.utils.translation import gettext as _

from peergrade import signals
from peergrade.models import Action, Enrolment, Extension, Homework, Mail
from peergrade.workflow import outbox, repairs
from peergrade.workflow.errors import Refused
from peergrade.workflow.locks import locked
from peergrade.workflow.log import record
from peergrade.workflow.phases import announce


def extend(
    homework: Homework,
    student: Enrolment,
    by: Enrolment | None,
    *,
    due_at: datetime | None = None,
    reviews_due_at: datetime | None = None,
) -> Extension:
    """Set a student's own deadlines. With neither date, they have the common ones again."""
    with locked(homework):
        if student.course_id != homework.course_id:
            raise Refused(_("That student is in another course."))
        if homework.is_released and not holds_feedback(homework, student):
            raise Refused(_("Grades are released, so this student's deadlines can no longer move."))
        dates = {"due_at": due_at, "reviews_due_at": reviews_due_at}
        extension, _created = homework.extensions.update_or_create(
            enrolment=student, defaults=dates
        )
        open_feedback(homework)
        repairs.fill_gaps(homework, by)
        homework.extensions.filter(due_at=None, reviews_due_at=None).delete()
        detail = " / ".join(date.isoformat() if date else "-" for date in dates.values())
        record(Action.EXTENDED, homework, by, subject=student, detail=detail)
    return extension


def holds_feedback(homework: Homework, student: Enrolment) -> bool:
    held = homework.extensions.filter(enrolment=student, holds_feedback=True)
    return held.filter(_still_reviewing(homework)).exists()


def _still_reviewing(homework: Homework) -> Q:
    behind = homework.reviews.unfinished().values("reviewer")
    return Q(reviews_due_at__gte=timezone.now(), enrolment__in=behind)


def hold_feedback(homework: Homework) -> None:
    """At the release: seeing one's own reviews must not colour those still to be written."""
    homework.extensions.filter(_still_reviewing(homework)).update(holds_feedback=True)


def open_feedback(homework: Homework) -> None:
    """Let in whoever has since finished or run out of time. The caller holds the lock."""
    held = homework.extensions.filter(holds_feedback=True).select_related("enrolment")
    for extension in held.exclude(_still_reviewing(homework)):
        extension.holds_feedback = False
        extension.save(update_fields=["holds_feedback"])
        outbox.post(Mail.Kind.RELEASED, [extension.enrolment_id], homework)
        announce(signals.feedback_opened, homework, enrolment=extension.enrolment)
