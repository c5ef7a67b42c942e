"""Queueing mail in the transaction of the change that causes it. `workflow.mail` sends it."""

from collections.abc import Iterable
from datetime import datetime, timedelta

from django.db.models import Count, Exists, F, Max, Min, OuterRef, Q
from django.db.models.functions import Coalesce
from django.utils import timezone

from peergrade.conf import options
from peergrade.models import Course, Homework, Mail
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
    """True if a mail has been due since then, or failing, and none has gone out since."""
    waiting = Mail.objects.exclude(next_try_at=None)
    # A failure moves the next try, so such a mail is never overdue.
    failing = waiting.filter(failing_since__lt=since).aggregate(last=Max("failing_since"))["last"]
    if failing and not Mail.objects.filter(sent_at__gte=failing).exists():
        return True
    overdue = waiting.filter(next_try_at__lt=since)
    return overdue.exists() and not Mail.objects.filter(sent_at__gte=since).exists()


def count_by_state() -> dict[str, int]:
    return Mail.objects.aggregate(
        waiting=Count("next_try_at"),
        sent=Count("sent_at"),
        refused=Count("pk", filter=~Q(refused_address="")),
        dropped=Count("pk", filter=Q(next_try_at=None, sent_at=None, refused_address="")),
    )


def waiting_since() -> datetime | None:
    """Return when the mail that has waited longest fell due, or began to fail."""
    waiting = Mail.objects.exclude(next_try_at=None)
    found: datetime | None = waiting.aggregate(since=Min(Coalesce("failing_since", "next_try_at")))[
        "since"
    ]
    return found


def refused_in(course: Course) -> set[int]:
    """Find the enrolments whose present address was refused, and has taken no mail since."""
    later = Mail.objects.filter(recipient=OuterRef("recipient"), pk__gt=OuterRef("pk"))
    refused = Mail.objects.filter(recipient__course=course).exclude(refused_address="")
    refused = refused.filter(refused_address=F("recipient__email"))
    return set(
        refused.exclude(Exists(later.exclude(sent_at=None))).values_list("recipient", flat=True)
    )
