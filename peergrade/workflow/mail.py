"""Rendering and sending the mail in the outbox, and trying again until the server takes it."""

import logging
import math
import time
from contextlib import suppress
from datetime import timedelta
from urllib.parse import urlsplit

from django.core.mail import DNS_NAME, EmailMessage, get_connection
from django.core.mail.backends.base import BaseEmailBackend
from django.db.models import F
from django.template.loader import render_to_string
from django.urls import reverse
from django.utils import timezone
from django.utils.crypto import salted_hmac
from django.utils.encoding import punycode

from peergrade.conf import options
from peergrade.models import Mail
from peergrade.workflow.roster import links
from peergrade.workflow.runtime import dispatch
from peergrade.workflow.runtime.smtp import Fault, fault_of
from peergrade.workflow.setup import deadlines

# A sender that dies has this long before another may take its mail.
CLAIM = timedelta(minutes=5)
LONGEST_WAIT = timedelta(hours=1)
BATCH = 100

logger = logging.getLogger(__name__)


class _ServerFailed(Exception):
    """The connection to the mail server is of no more use."""


def send_due() -> None:
    """Send what is due, a batch to a connection. Stop when the server fails: the rest would too.

    A worker also stops when the next tick is due, since that calls another. Otherwise a large
    mailing would soon hold every worker, and with them the clock and passback.
    """
    is_worker = dispatch.mode() == "celery"
    hand_over_at = time.monotonic() + options().tick_seconds if is_worker else math.inf
    due = Mail.objects.select_related("recipient__course", "homework").order_by("next_try_at")
    while batch := list(due.filter(next_try_at__lte=timezone.now())[:BATCH]):
        if not _send_batch(batch, hand_over_at) or time.monotonic() > hand_over_at:
            return


def _send_batch(batch: list[Mail], hand_over_at: float) -> bool:
    """Send these over one connection. Return False if the server is failing."""
    connection, sent = get_connection(), 0
    try:
        for mail in filter(_claim, batch):
            sent += _deliver(mail, connection)
            if time.monotonic() > hand_over_at:
                break
    except _ServerFailed:
        # Some servers take only so many mails on one connection.
        return sent > 0
    finally:
        with suppress(Exception):
            connection.close()
    return True


def _claim(mail: Mail) -> bool:
    """Reserve a mail for this sender. Return False if another got it first."""
    unclaimed = Mail.objects.filter(pk=mail.pk, attempts=mail.attempts, next_try_at__isnull=False)
    return bool(unclaimed.update(attempts=F("attempts") + 1, next_try_at=timezone.now() + CLAIM))


def _deliver(mail: Mail, connection: BaseEmailBackend) -> bool:
    """Send a mail, drop it, or schedule a retry. Return whether it was sent."""
    row, now = Mail.objects.filter(pk=mail.pk), timezone.now()
    expired = mail.expires_at is not None and mail.expires_at < now
    if expired or not (mail.recipient.email and mail.recipient.active):
        row.update(next_try_at=None)
        return False
    try:
        message = _compose(mail)
        connection.open()
        connection.send_messages([message])
    except Exception as error:  # A host's mail backend may raise anything.
        _note_failure(mail, error)
        return False
    row.update(next_try_at=None, sent_at=now, error="", failing_since=None)
    return True


def _note_failure(mail: Mail, error: Exception) -> None:
    """Give a mail up or schedule a retry. Raise `_ServerFailed` if the next mail would fail too."""
    logger.warning("Mail %s was not sent: %s", mail.pk, type(error).__name__)
    row, now, fault = Mail.objects.filter(pk=mail.pk), timezone.now(), fault_of(error)
    if fault == Fault.ADDRESS:
        row.update(next_try_at=None, error=str(error), refused_address=mail.recipient.email)
        return
    wait = timedelta(seconds=options().tick_seconds * 2 ** min(mail.attempts, 12))
    since = None if fault == Fault.MAILBOX else mail.failing_since or now
    row.update(next_try_at=now + min(wait, LONGEST_WAIT), error=str(error), failing_since=since)
    if fault == Fault.SERVER:
        raise _ServerFailed from error


def _compose(mail: Mail) -> EmailMessage:
    person, homework = mail.recipient, mail.homework
    context: dict[str, object] = {
        "person": person,
        "course": person.course,
        "homework": homework,
        "url": _link_for(mail),
    }
    if homework:
        context |= deadlines.dates_for(homework, person)._asdict()
    with timezone.override(person.course.zone):
        text = render_to_string(f"peergrade/mail/{mail.kind}.txt", context).strip()
    # A title may hold line breaks, so the subject ends at a marker and not at the first one.
    subject, _marker, body = text.partition("\n---\n")
    subject, headers = " ".join(subject.split()), {"Message-ID": _message_id(mail)}
    return EmailMessage(subject, body.strip() + "\n", to=[person.email], headers=headers)


def _message_id(mail: Mail) -> str:
    """Make a Message-ID that is the same on each try.

    If a sender dies just after sending, mailboxes can then spot the repeat.
    """
    name = salted_hmac(__name__, f"{mail.pk}:{mail.expires_at}", algorithm="sha256").hexdigest()
    site = urlsplit(links.absolute(mail.recipient.course, "")).hostname
    return f"<{name[:32]}@{punycode(site) if site else DNS_NAME}>"


def _link_for(mail: Mail) -> str:
    """Return the link to put in a mail, or "" for someone who can sign in only from their LMS."""
    person, homework, course = mail.recipient, mail.homework, mail.recipient.course
    # Only someone whom staff added by hand is invited to such a course.
    if course.entered_by_launch and homework and not person.made_account:
        return ""
    if person.user_id is None or mail.kind == Mail.Kind.CONFIRM_ADDRESS:
        token = links.invitation_token(person)
        return links.absolute(course, reverse("peergrade:link", args=[token]))
    return links.absolute(course, (homework or course).get_absolute_url())
