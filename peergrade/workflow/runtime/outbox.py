"""Queueing mail in the transaction of the change that causes it. `workflow.mail` sends it."""

from collections.abc import Iterable
from datetime import datetime, timedelta

from django.utils import timezone

from peergrade.conf import options
from peergrade.models import Homework, Mail
from peergrade.workflow.runtime import dispatch
from peergrade.workflow.runtime.bulk import BATCH

GIVE_UP_AFTER = timedelta(days=14)


def post(
    kind: Mail.Kind,
    recipients: Iterable[int],
    homework: Homework | None = None,
    *,
    event: object = "",
    expires_at: datetime | None = None,
) -> None:
    """Queue a mail to each of these enrolments, unless they have had one for this event."""
    if not options().send_mail:
        return
    key = f"{kind}:{homework.pk if homework else ''}:{event}"
    expires_at = expires_at or timezone.now() + GIVE_UP_AFTER
    told = Mail.objects.filter(homework=homework, key=key).values_list("recipient", flat=True)
    mails = [
        Mail(recipient_id=recipient, homework=homework, kind=kind, key=key, expires_at=expires_at)
        for recipient in set(recipients).difference(told)
    ]
    if mails:
        Mail.objects.bulk_create(mails, ignore_conflicts=True, batch_size=BATCH)
        dispatch.after_commit(dispatch.SEND_MAIL)


def is_waiting() -> bool:
    """Whether any mail is due to be sent now."""
    return Mail.objects.filter(next_try_at__lte=timezone.now()).exists()


def is_stalled(since: datetime) -> bool:
    """True if a mail has been due since then, and none has gone out."""
    overdue = Mail.objects.filter(next_try_at__lt=since)
    return overdue.exists() and not Mail.objects.filter(sent_at__gte=since).exists()
