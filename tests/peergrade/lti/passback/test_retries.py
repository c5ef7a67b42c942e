"""Scores get through an LMS that is down, slow or refusing, or else are reported."""

import socket

import pytest
from django.utils import timezone
from django.utils.http import http_date

from peergrade.lti.adapter.services import Services
from peergrade.lti.models import Context, Registration, Score
from peergrade.lti.workflow import passback, sending
from peergrade.models import Course
from peergrade.site.celery import app
from peergrade.workflow.runtime import dispatch
from tests.peergrade.lti.passback.outbox import (
    correct,
    is_reported,
    overview,
    page,
    released,
    retry,
    states,
)

pytestmark = pytest.mark.lti


@pytest.fixture
def closed_port():
    """Ours for the whole test, with nothing listening."""
    with socket.socket() as held:
        held.bind(("127.0.0.1", 0))
        yield f"http://127.0.0.1:{held.getsockname()[1]}"


@pytest.mark.parametrize("fault", ["closed port", "server error", "no token"])
def test_a_platform_that_is_down_loses_nothing(lms, room, later, closed_port, fault):
    if fault == "closed port":
        Registration.objects.update(token_url=closed_port)
    elif fault == "server error":
        lms.always["scores"] = (503, "Down")
    else:
        lms.always["token"] = (400, {"error": "invalid_client"})
    room.release()
    assert Score.objects.filter(attempts=1).count() == 1
    for _week in range(6):
        later(days=7)
    assert states() == ["waiting"] * 4
    assert "Next try" in page(room).text
    lms.always.clear()
    Registration.objects.update(token_url=f"{lms.url}/token")
    later(hours=1)
    assert lms.points() == released(room)


def test_one_grade_that_always_fails_waits_ever_longer_and_holds_up_no_other(lms, room, later):
    sub = f'"sub-{room.students[0].pk}"'
    lms.always["scores"] = lambda call: sub in call.body and (500, "Error")
    room.release()
    for _tick in range(16):
        later(seconds=16)
    assert states() == ["sent"] * 3 + ["waiting"]
    assert Score.objects.get(state="waiting").attempts == 4


@pytest.mark.parametrize(
    ("status", "body", "retry_after", "seconds"),
    [
        (429, "", lambda: "600", 600),
        (429, "", lambda: http_date(timezone.now().timestamp() + 600), 600),
        (403, "403 Forbidden (Rate Limit Exceeded)", lambda: "", 60),
    ],
)
def test_throttling_pauses_the_whole_platform(lms, room, later, status, body, retry_after, seconds):
    lms.next_answers["scores"] = [None, (status, body, {"Retry-After": retry_after()})]
    room.release()
    retry(room)
    later(seconds=seconds - 15)
    assert len(lms.calls_to("scores")) == 2
    assert "slow down" in page(room).text
    later(seconds=20)
    assert lms.points() == released(room)


def test_any_other_refusal_is_final_until_staff_try_again(lms, room, later):
    lms.next_answers["scores"] = [None, (403, "<b>Course concluded</b>")]
    room.release()
    later(days=1)
    assert states() == ["refused"] + ["sent"] * 3
    shown = page(room)
    assert "&lt;b&gt;Course concluded" in shown.text
    assert shown.context["lines"][0][1].state == "refused"
    retry(room)
    assert (states(), len(lms.calls_to("scores"))) == (["sent"] * 4, 5)
    lms.gradebook.clear()
    retry(room, everything="")
    assert lms.points() == released(room)


def test_a_forgotten_token_is_replaced_and_a_lost_answer_does_no_harm(lms, room, later):
    lms.next_answers["scores"] = [
        lambda call: lms.tokens.clear(),
        lambda call: lms.serve_scores(call) and (504, "Timed out"),
    ]
    room.release()
    retry(room)
    assert (states(), len(lms.calls_to("token"))) == (["sent"] * 4, 2)


def test_a_correction_during_a_send_is_not_lost(lms, room, monkeypatch):
    send = Services.send

    def send_and_correct(*args):
        monkeypatch.setattr(Services, "send", send)
        send(*args)
        correct(room, 12)

    monkeypatch.setattr(Services, "send", send_and_correct)
    room.release()
    assert lms.points()[f"sub-{room.students[0].pk}"] == 12


def test_the_clock_makes_up_for_lost_calls_and_a_dead_sender(lms, room, later, monkeypatch):
    for step in (room.release, lambda: correct(room, 12)):
        with monkeypatch.context() as patch:
            patch.setattr(passback, "request_queueing", lambda homework: None)
            step()
        Registration.objects.update(sending_until=timezone.now() + sending.LEASE)
        later(minutes=1)
        assert lms.points() != released(room)
        later(minutes=5)
        assert lms.points() == released(room)


def test_an_unpublished_assignment_is_reported_and_gets_its_grades_once_published(lms, room, later):
    lms.is_published = False
    assert "not reached the LMS" not in overview(room)
    room.release()
    assert "4 grades have not reached the LMS" in overview(room)
    assert "422: “cannot be changed at this time" in overview(room)
    assert not is_reported()
    later(days=3)
    assert is_reported()
    lms.is_published = True
    later(hours=1)
    assert lms.points() == released(room)
    assert "not reached the LMS" not in overview(room)
    assert not is_reported()


def test_a_refusal_that_never_passes_ends_after_a_month(lms, room, later):
    lms.is_published = False
    room.release()
    later(days=31)
    for _grade in range(4):
        later(seconds=15)
    assert states() == ["refused"] * 4


def test_a_final_refusal_is_reported_for_a_week_and_to_staff_until_it_is_mended(lms, room, later):
    lms.next_answers["scores"] = [(403, "Not allowed")]
    room.release()
    later(days=3)
    assert is_reported()
    later(days=5)
    assert not is_reported()
    assert "1 grade has not reached the LMS" in overview(room)


def test_an_archived_course_is_left_alone(lms, room, later):
    lms.always["scores"] = (503, "Down")
    room.release()
    Context.objects.update(roster_url=f"{lms.url}/members", next_sync_at=timezone.now())
    Course.objects.update(archived_at=timezone.now())
    lms.always.clear()
    lms.calls.clear()
    later(days=1)
    assert (lms.calls, is_reported()) == ([], False)
    Course.objects.update(archived_at=None)
    Context.objects.update(next_sync_at=None)
    later(minutes=1)
    assert lms.points() == released(room)


def test_passback_goes_through_the_apps_dispatcher_to_the_default_queue(room, monkeypatch):
    sent, run = [], dispatch._send
    monkeypatch.setattr(dispatch, "_send", lambda task, args: sent.append(task) or run(task, args))
    room.release()
    ours = [task for task in sent if task.startswith("peergrade.lti")]
    assert ours == [passback.QUEUE, passback.SEND]
    assert {app.amqp.router.route({}, task)["queue"].name for task in ours} == {"celery"}


def test_a_success_counts_whatever_its_body(lms, room):
    lms.always["scores"] = lambda call: lms.serve_scores(call) and (200, "OK")
    room.release()
    assert states() == ["sent"] * 4


def test_a_token_that_cannot_be_read_is_no_success(lms, room):
    lms.always["token"] = (200, "OK")
    room.release()
    assert states() == ["waiting"] * 4
