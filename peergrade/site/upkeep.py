"""The standalone site's part of each tick: clearing expired sessions, and retention."""

import logging
from typing import Any

from celery import shared_task
from django.contrib.sessions.models import Session
from django.dispatch import receiver
from django.utils import timezone

from peergrade import signals
from peergrade.conf import options
from peergrade.workflow.privacy import retention
from peergrade.workflow.runtime import dispatch
from peergrade.workflow.runtime.rates import Limit

APPLY_RETENTION = "peergrade.site.apply_retention"
# A round may outlast many ticks, and a course that fails would be tried at each.
RETENTION_ROUNDS = Limit("rounds of retention", most=1)

logger = logging.getLogger(__name__)


@receiver(signals.ticked)
def clear_sessions(**kwargs: Any) -> None:
    # Asking first spares SQLite a write at each tick.
    if (expired := Session.objects.filter(expire_date__lt=timezone.now())).exists():
        expired.delete()


@receiver(signals.ticked)
def request_retention(**kwargs: Any) -> None:
    if retention.Policy.configured().due().exists() and not RETENTION_ROUNDS.is_reached("site"):
        RETENTION_ROUNDS.count("site")
        dispatch.after_commit(APPLY_RETENTION)


@shared_task(name=APPLY_RETENTION, ignore_result=True)
def apply_retention() -> None:
    policy = retention.Policy.configured()
    for course in policy.due():
        try:
            policy.apply(course)
        except Exception:  # One course's trouble must not keep the others.
            logger.exception("Retention could not %s course %s", options().retention, course.pk)
