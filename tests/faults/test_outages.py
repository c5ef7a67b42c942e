import random
import resource
import signal
from contextlib import contextmanager
from pathlib import Path

import pytest
from django.conf import settings
from django.db import connection
from redis import Redis

from peergrade import tasks
from peergrade.models import Attachment, LogEntry, Mail, Phase, Rendering, Version
from tests.faults.holds import blocked_inserting, drop_connection, hold_the_solve, no_writes_to
from tests.services import wait_for

pytestmark = pytest.mark.faults


def test_redis_down_when_the_instructor_clicks(site, room):
    site.redis.kill()
    assert room.post(room.students[0], "hand_in", text="Sent meanwhile.").status_code == 302
    room.hand_in().click("assign")

    assert room.get(room.instructor, "status").json()["running"]
    assert site.visitor().get("/health/").json()["broker"] == "down"
    assert site.visitor().get("/health/web/").status_code == 200
    site.redis.start()
    room.assert_assigned_once()
    assert room.work_of(room.students[0]).current.text == "Sent meanwhile."


def test_redis_hanging_when_the_instructor_clicks(site, room):
    room.hand_in()
    site.redis.signal(signal.SIGSTOP)
    try:
        room.click("assign")
        assert site.visitor().get("/health/").json()["broker"] == "down"
    finally:
        site.redis.signal(signal.SIGCONT)
    room.assert_assigned_once()


def test_redis_restarted_empty_with_a_task_in_it(site, room):
    site.solver.kill()
    room.hand_in().click("assign")
    with Redis.from_url(site.redis.url) as redis:
        wait_for(lambda: redis.llen("jobs"), "the task to be queued")
    site.redis.kill()

    site.redis.start()
    site.solver.start()
    room.assert_assigned_once()


def test_the_database_connection_dropped_while_a_job_writes(room, gate):
    room.hand_in()
    with no_writes_to(Mail):
        room.click("assign")
        backend, before = blocked_inserting(Mail), gate.arrivals
        gate.close()
        drop_connection(backend)

    # Only once mail can be written: senders stuck at the lock would keep the clock from a worker.
    wait_for(lambda: len(gate.arrivals) > len(before), "the next attempt")
    room.assert_nothing_assigned()
    gate.open()
    room.assert_assigned_once()


def test_the_database_connection_dropped_while_a_student_hands_in(room, meanwhile):
    student = room.students[0]
    with no_writes_to(LogEntry):
        answer = meanwhile(room.post, student, "hand_in", text="First try.")
        drop_connection(blocked_inserting(LogEntry))
        assert answer.result().status_code == 500

    assert "try again" in answer.result().text
    assert not room.homework.submissions.exists()
    assert room.post(student, "hand_in", text="Second try.").status_code == 302
    assert [version.text for version in room.work_of(student).versions.all()] == ["Second try."]


def test_the_database_crashes_during_a_solve(site, room, gate):
    assert room.post(room.students[0], "hand_in", text="Acknowledged.").status_code == 302
    hold_the_solve(room, gate)
    site.postgres.kill()
    connection.close()
    assert site.visitor().get("/health/web/").json() == {"database": "down"}

    site.postgres.start()
    # Enough requests to meet every connection that the web processes had kept.
    assert {room.get(room.instructor, "status").status_code for _ in range(16)} == {200}
    gate.open()
    room.assert_assigned_once()
    assert room.work_of(room.students[0]).current.text == "Acknowledged."


def test_the_mail_server_down_at_the_release(site, room):
    room.play(Phase.GRADING)
    mails = Mail.objects.filter(homework=room.homework)
    wait_for(lambda: not mails.filter(sent_at=None).exists(), "earlier mail")
    site.mail.kill()
    earlier = len(site.mail.received)

    room.click("release", seen=room.homework.gradings.get().pk)
    wait_for(lambda: mails.exclude(error="").exists(), "a failed try")
    assert "out of 100" in room.get(room.students[0], "my_grade").text

    site.mail.start()
    for _ in range(4):  # Senders race each other for the same mails.
        tasks.send_mail.delay()
    wait_for(lambda: not mails.filter(sent_at=None).exists(), "the mail")
    addresses = [student.email for student in room.students]
    told = [mail["To"] for mail in site.mail.received[earlier:] if mail["To"] in addresses]
    assert sorted(told) == addresses


@contextmanager
def no_room_beyond(size, web):
    """The kernel fails these processes' writes part-way through, as it does on a full disk."""
    processes = web.children()
    usual = resource.prlimit(web.pid, resource.RLIMIT_FSIZE)
    for pid in processes:
        resource.prlimit(pid, resource.RLIMIT_FSIZE, (size, usual[1]))
    try:
        yield
    finally:
        for pid in processes:
            resource.prlimit(pid, resource.RLIMIT_FSIZE, usual)


def all_work_is_rendered():
    made = Rendering.objects.filter(wanted_at=None).values("source")
    current = Attachment.objects.filter(version__current_of__isnull=False)
    return not current.exclude(anonymous__in=made).exists()


@pytest.mark.parametrize(
    ("size", "answer"),
    [(1_200_000, "could not store your file"), (6_000_000, "no room for your files")],
    ids=["in storage", "in the temporary folder"],
)
def test_storage_full_during_an_upload(site, room, size, answer):
    def stored():
        return {path for path in Path(settings.MEDIA_ROOT).rglob("*") if path.is_file()}

    student, data = room.students[0], random.Random(0).randbytes(size)
    files = [("uploads", ("notes.txt", b"Small enough.")), ("uploads", ("model.bin", data))]
    first = room.post(student, "hand_in", files={"uploads": ("first.txt", b"The first version.")})
    assert first.status_code == 302
    # Renderings go into the same storage, whenever a worker gets to them.
    wait_for(all_work_is_rendered)
    before = stored()

    wait_for(lambda: len(site.web.children()) == 2)
    with no_room_beyond(1_000_000, site.web):
        assert answer in room.post(student, "hand_in", files=files).text

    assert stored() == before
    kept = Version.objects.get(submission__homework=room.homework).attachments.get()
    assert room.get(student, "file", room.homework, kept.version, 1).text == "The first version."
    assert room.post(student, "hand_in", files=files).status_code == 302
    assert (
        room.get(student, "file", room.homework, room.work_of(student).current, 2).content == data
    )
