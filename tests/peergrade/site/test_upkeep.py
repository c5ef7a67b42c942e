"""Expired sessions, and jobs that hang."""

import threading

import pytest
from django.contrib.sessions.models import Session

from peergrade.models import Job
from peergrade.workflow import clock
from peergrade.workflow.runtime import dispatch, jobs
from tests.room import Room
from tests.services import PATIENCE, wait_for


def test_the_clock_clears_expired_sessions(room, days):
    room.client(room.students[0])
    days.travel(10)
    newer = room.client(room.students[1]).session.session_key
    days.travel(15)
    clock.tick()
    assert list(Session.objects.values_list("pk", flat=True)) == [newer]


def test_a_hung_job_fails_at_the_time_limit_and_stores_nothing_if_it_wakes(
    transactional_db, settings, monkeypatch
):
    job = Job.objects.create(homework=Room(0).homework, kind=Job.Kind.PREVIEW)
    failed, fail = threading.Event(), jobs._fail

    def hang(attempt):
        assert failed.wait(PATIENCE)
        with attempt.finishing():
            pytest.fail("It still held the job")

    monkeypatch.setattr(jobs, "import_string", lambda name: hang)
    monkeypatch.setattr(jobs, "_fail", lambda *args: (fail(*args), failed.set()))
    settings.PEERGRADE_JOBS = "thread"
    settings.PEERGRADE_JOB_LIMIT_SECONDS = settings.PEERGRADE_JOB_LEASE_SECONDS = 0.1
    jobs.run(job.pk)
    job.refresh_from_db()
    assert (job.state, "took too long" in job.failure) == (Job.State.FAILED, True)


@pytest.mark.slow
def test_with_no_broker_a_hung_job_does_not_hold_up_the_next(db, settings, monkeypatch):
    begun, over = [], threading.Event()
    monkeypatch.setattr(jobs, "run", lambda job_id: (begun.append(job_id), over.wait()))
    settings.PEERGRADE_JOBS = "thread"
    settings.PEERGRADE_JOB_LIMIT_SECONDS = settings.PEERGRADE_JOB_LEASE_SECONDS = 0.05
    try:
        for job_id in (1, 2):
            dispatch._send(dispatch.RUN_JOB, (job_id,))
        wait_for(lambda: len(begun) == 2, "the second job")
    finally:
        over.set()
