"""Signal receivers, through which this app follows peergrade without being imported by it."""

from typing import Any

from django.db.models.signals import post_save
from django.dispatch import receiver

from peergrade import signals
from peergrade.lti.models import Member
from peergrade.lti.workflow import clock, passback, sending
from peergrade.models import Action, Course, Homework, LogEntry
from peergrade.workflow.roster import people
from peergrade.workflow.runtime import monitoring

monitoring.QUEUES["passback"] = sending


@receiver([signals.grades_released, signals.grades_withdrawn, signals.feedback_opened])
def pass_back(homework: Homework, **kwargs: Any) -> None:
    passback.request_queueing(homework)


@receiver(people.roster_changed)
def recheck_outbox(course: Course, **kwargs: Any) -> None:
    passback.recheck_outbox(course)


@receiver(signals.ticked)
def tick(**kwargs: Any) -> None:
    clock.tick()


@receiver(post_save, sender=LogEntry)
def forget_erased(instance: LogEntry, **kwargs: Any) -> None:
    """Delete an erased person's link to the platform.

    Someone who never launched has no account whose deletion would take their `sub` along.
    """
    if instance.action == Action.ERASED and instance.subject_id:
        Member.objects.filter(enrolment=instance.subject_id).delete()
