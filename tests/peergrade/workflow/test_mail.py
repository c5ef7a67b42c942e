"""Sending the mail in the outbox."""

from django.utils import timezone

from peergrade.models import Mail
from peergrade.workflow import mail


def queue(room):
    Mail.objects.bulk_create(
        Mail(recipient=student, kind=Mail.Kind.INVITATION, key="once") for student in room.students
    )


def test_a_worker_leaves_the_rest_of_a_long_mailing_to_the_next_tick(room, settings, mailoutbox):
    queue(room)
    settings.PEERGRADE_JOBS, settings.PEERGRADE_TICK_SECONDS = "celery", 0
    mail.send_due()
    assert len(mailoutbox) == 1

    settings.PEERGRADE_TICK_SECONDS = 3600
    mail.send_due()
    assert sorted(mail.to[0] for mail in mailoutbox) == [student.email for student in room.students]


def test_a_mail_whose_sender_died_before_noting_it_is_repeated_under_its_id(room, mailoutbox):
    queue(room)
    mail.send_due()
    Mail.objects.update(sent_at=None, next_try_at=timezone.now())
    mail.send_due()
    ids = [mail.message()["Message-ID"] for mail in mailoutbox]
    assert (len(ids), len(set(ids))) == (16, 8)
