from datetime import timedelta

import pytest
from django.utils import timezone

from peergrade.models import Course, Homework, Job, Mail, Phase

WELL = dict.fromkeys(("database", "jobs", "mail", "passback", "clock"), "ok")


@pytest.fixture
def stalled(client):
    def stalled():
        response = client.get("/health/")
        parts = {part for part, state in response.json().items() if state != "ok"}
        assert response.status_code == (503 if parts else 200)
        return parts

    return stalled


def test_a_site_with_no_broker_is_well(client, db):
    assert client.get("/health/").json() == WELL
    assert client.get("/health/web/").json() == {"database": "ok"}


def test_a_job_may_wait_behind_a_live_one_but_not_for_nobody(room, stalled, days):
    Job.objects.create(homework=room.homework, kind=Job.Kind.ASSIGN)
    assert stalled() == set()
    days.travel(1)
    assert stalled() == {"jobs"}
    Job.objects.create(homework=room.homework, kind=Job.Kind.PREVIEW, state=Job.State.RUNNING)
    assert stalled() == set()
    days.travel(2)
    assert stalled() == {"jobs"}


def test_mail_may_wait_while_other_mail_goes_out(room, stalled, days):
    Mail.objects.create(recipient=room.ta, key="waiting")
    days.travel(1)
    assert stalled() == {"mail"}
    Mail.objects.create(recipient=room.ta, key="sent", next_try_at=None, sent_at=timezone.now())
    assert stalled() == set()


def test_a_deadline_that_nothing_acted_on(room, stalled):
    Homework.objects.update(due_at=timezone.now() - timedelta(seconds=5))
    assert stalled() == set()
    Homework.objects.update(due_at=timezone.now() - timedelta(hours=1))
    assert stalled() == {"clock"}
    Homework.objects.update(phase=Phase.ASSIGNING)
    assert stalled() == set()


def test_the_clock_owes_an_archived_course_nothing(room, stalled):
    Homework.objects.update(due_at=timezone.now() - timedelta(hours=1))
    Course.objects.update(archived_at=timezone.now() - timedelta(days=1))
    assert stalled() == set()
