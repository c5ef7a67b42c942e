"""Sending the mail in the outbox."""

import socket
from smtplib import SMTPDataError, SMTPRecipientsRefused, SMTPSenderRefused

import pytest
from aiosmtpd.controller import Controller
from django.utils import timezone

from peergrade.models import Mail
from peergrade.workflow import mail
from peergrade.workflow.roster import courses, people
from peergrade.workflow.runtime.smtp import Fault, fault_of
from tests.services import PATIENCE, free_port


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


def test_mail_that_waits_when_its_course_is_archived_is_still_sent(room, mailoutbox):
    queue(room)
    courses.archive(room.course, room.instructor)
    mail.send_due()
    assert len(mailoutbox) == len(room.students)


class MailServer:
    """It gives `replies` by address, and takes at most `most` mails on one connection."""

    def __init__(self):
        self.greetings, self.received, self.replies, self.most = [], [], {}, 1000

    async def handle_EHLO(self, server, session, envelope, name, responses):
        session.host_name, session.taken = name, 0
        self.greetings.append(name)
        return responses

    async def handle_RCPT(self, server, session, envelope, address, options):
        if session.taken >= self.most:
            return "421 4.4.2 Too many messages"
        envelope.rcpt_tos.append(address)
        return self.replies.get(address, "250 OK")

    async def handle_DATA(self, server, session, envelope):
        session.taken += 1
        self.received.append(envelope)
        return "250 OK"


@pytest.fixture
def smtp(settings):
    server = MailServer()
    controller = Controller(server, "127.0.0.1", free_port(), ready_timeout=PATIENCE)
    settings.EMAIL_BACKEND = "django.core.mail.backends.smtp.EmailBackend"
    settings.EMAIL_HOST, settings.EMAIL_PORT = "127.0.0.1", controller.port
    controller.start()
    yield server
    controller.stop()


def health(client):
    return client.get("/health/").json()["mail"]


@pytest.mark.slow
@pytest.mark.parametrize(("most", "connections"), [(1000, 1), (5, 2)])
def test_a_batch_takes_one_connection_in_the_sites_name(room, smtp, most, connections):
    smtp.most = most
    queue(room)
    mail.send_due()
    assert smtp.greetings == ["testserver"] * connections
    assert len(smtp.received) == 9 - connections
    assert b"@testserver>" in smtp.received[0].content


@pytest.mark.slow
def test_a_permanent_refusal_ends_and_shows_until_the_address_is_mended(room, smtp, client, days):
    unknown, full = room.students[:2]
    smtp.replies = {unknown.email: "550 5.1.1 No such user", full.email: "452 4.2.2 Full"}
    queue(room)
    for day in (0, 1, 2):
        days.travel(day + 0.1)
        mail.send_due()
    assert (unknown.mails.get().attempts, full.mails.get().attempts) == (1, 3)
    assert (len(smtp.received), health(client)) == (6, "ok")
    assert room.get(room.instructor, "people", room.course).text.count("Mail refused") == 1
    assert "Mail refused" in room.get(room.instructor, "people", room.course, q=unknown.email).text
    unknown.email = "mended@example.edu"
    people.save(unknown, room.instructor)
    assert "Mail refused" not in room.get(room.instructor, "people", room.course).text


@pytest.mark.slow
@pytest.mark.parametrize("fault", ["down", "will not relay"])
def test_health_fails_for_as_long_as_the_mail_server_does(
    room, smtp, client, settings, days, fault
):
    Mail.objects.create(recipient=room.ta, kind=Mail.Kind.INVITATION)
    port = settings.EMAIL_PORT
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        if fault == "down":
            settings.EMAIL_PORT = closed.getsockname()[1]
        smtp.replies = {room.ta.email: "554 5.7.1 Relay access denied"}
        mail.send_due()
        assert health(client) == "ok"
        for day in (1, 2):
            days.travel(day)
            mail.send_due()
            assert health(client) == "stalled"
    settings.EMAIL_PORT, smtp.replies = port, {}
    days.travel(3)
    mail.send_due()
    assert (len(smtp.received), health(client)) == (1, "ok")


def at_the_address(code, reply):
    return SMTPRecipientsRefused({"someone@example.edu": (code, reply)})


@pytest.mark.parametrize(
    ("error", "fault"),
    [
        (at_the_address(550, b"Mailbox unavailable"), Fault.ADDRESS),
        (at_the_address(550, b"5.1.1 User unknown in relay recipient table"), Fault.ADDRESS),
        (at_the_address(550, b"5.4.1 Recipient address rejected"), Fault.ADDRESS),
        (SMTPDataError(550, b"5.2.1 Mailbox disabled"), Fault.ADDRESS),
        (at_the_address(450, b"4.2.0 Greylisted"), Fault.MAILBOX),
        (at_the_address(550, b"relay not permitted"), Fault.POLICY),
        (at_the_address(553, b"5.1.8 Sender address rejected"), Fault.POLICY),
        (at_the_address(530, b"5.7.0 Authentication required"), Fault.POLICY),
        (SMTPDataError(550, b"5.4.5 Daily sending limit exceeded"), Fault.POLICY),
        (SMTPSenderRefused(550, b"No", "site@example.edu"), Fault.SERVER),
        (TimeoutError(), Fault.SERVER),
    ],
)
def test_only_a_refusal_of_the_address_gives_a_mail_up(error, fault):
    assert fault_of(error) == fault
