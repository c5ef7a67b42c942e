"""Holding back the grade and reviews of a student who is still reviewing at the release."""

from django.db.models import Q
from django.utils import timezone

from peergrade import signals
from peergrade.models import Enrolment, Homework, Mail
from peergrade.workflow.runtime import outbox
from peergrade.workflow.setup.phases import announce


def is_held(homework: Homework, student: Enrolment) -> bool:
    """Whether the student's grade and received reviews are hidden until they finish reviewing."""
    held = homework.extensions.filter(enrolment=student, holds_feedback=True)
    return held.filter(_still_reviewing(homework)).exists()


def _still_reviewing(homework: Homework) -> Q:
    behind = homework.reviews.unfinished().values("reviewer")
    return Q(reviews_due_at__gte=timezone.now(), enrolment__in=behind)


def hold(homework: Homework) -> None:
    """At the release, hide the feedback of students who are still reviewing on an extension.

    Seeing the reviews of one's own work must not colour those still to be written.
    """
    homework.extensions.filter(_still_reviewing(homework)).update(holds_feedback=True)


def open_due(homework: Homework) -> None:
    """Show held feedback to whoever has finished or run out of time. The caller holds the lock."""
    held = homework.extensions.filter(holds_feedback=True).select_related("enrolment")
    for extension in held.exclude(_still_reviewing(homework)):
        extension.holds_feedback = False
        extension.save(update_fields=["holds_feedback"])
        if homework.is_released:
            outbox.post(Mail.Kind.RELEASED, [extension.enrolment_id], homework)
            announce(signals.feedback_opened, homework, enrolment=extension.enrolment)
