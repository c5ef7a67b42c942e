import os
import signal
from datetime import timedelta

import pytest
from django.utils import timezone

from peergrade import tasks
from peergrade.models import AuditTrial, Mail, Phase
from peergrade.workflow.runtime import jobs
from tests.faults.gate import Gate
from tests.faults.holds import blocked_inserting, hold_the_solve, no_writes_to, skip_the_lease
from tests.live import LiveRoom
from tests.services import wait_for

pytestmark = pytest.mark.faults


def turned_away(site, job):
    return site.solver.output.count(f"Job {job.pk} needs no worker")


def test_a_worker_killed_during_a_solve(site, room, gate):
    job = hold_the_solve(room, gate)
    site.solver.kill()
    gate.open()
    room.assert_nothing_assigned()

    site.solver.start()
    room.assert_assigned_once()
    assert room.homework.jobs.get().attempt > job.attempt


def test_a_worker_killed_while_it_writes_the_assignment(room, gate):
    room.hand_in()
    # Mail is the last thing stored: by then the subsets and reviews have been written.
    with no_writes_to(Mail):
        room.click("assign")
        blocked_inserting(Mail)
        gate.close()
        before = gate.arrivals
        os.kill(before[-1], signal.SIGKILL)

    skip_the_lease(room)
    wait_for(lambda: len(gate.arrivals) > len(before), "the next attempt")
    room.assert_nothing_assigned()
    gate.open()
    room.assert_assigned_once()
    assert Mail.objects.filter(homework=room.homework).count() == len(room.students)


def test_workers_killed_while_they_write_grades(site, room):
    room.play(Phase.REVIEWING).review()
    with no_writes_to(AuditTrial):
        room.click("compute")
        blocked_inserting(AuditTrial)
        site.solver.kill()

    grading = room.homework.gradings.get()
    assert not grading.grades.exclude(points=None).exists()
    assert room.post(room.instructor, "release", seen=grading.pk).status_code == 409
    skip_the_lease(room)
    site.solver.start()
    room.assert_graded_whole()


def test_a_frozen_worker_that_wakes_after_its_job_was_redone_stores_nothing(site, room, gate):
    job = hold_the_solve(room, gate)
    frozen = gate.arrivals[-1]
    os.kill(frozen, signal.SIGSTOP)
    try:
        gate.open()
        skip_the_lease(room)
        room.assert_assigned_once()
        reviews = set(room.homework.reviews.all())
    finally:
        os.kill(frozen, signal.SIGCONT)

    wait_for(lambda: f"Job {job.pk} was taken over" in site.solver.output)
    assert set(room.homework.reviews.all()) == reviews


def test_a_job_that_keeps_killing_its_worker_fails_in_words(room, gate):
    job = hold_the_solve(room, gate)
    # As if the earlier attempts had died too.
    room.homework.jobs.update(attempt=jobs.MAX_ATTEMPTS)
    os.kill(gate.arrivals[-1], signal.SIGKILL)

    skip_the_lease(room)
    wait_for(lambda: not room.homework.jobs.pending().exists())
    assert "cut short several times" in room.get(room.instructor, "homework").text
    room.assert_nothing_assigned()
    gate.open()
    room.click("assign")
    wait_for(lambda: room.homework.jobs.exclude(pk=job.pk).get().state == "done")


def test_a_task_delivered_twice(site, room):
    room.hand_in().click("assign")
    job = room.homework.jobs.get()
    tasks.run_job.delay(job.pk)
    room.assert_assigned_once()
    reviews, refusals = set(room.homework.reviews.all()), turned_away(site, job)

    tasks.run_job.delay(job.pk)
    wait_for(lambda: turned_away(site, job) > refusals)
    assert set(room.homework.reviews.all()) == reviews


def test_a_solve_that_outlasts_the_visibility_timeout_and_its_lease(site, room, gate):
    job = hold_the_solve(room, gate)
    arrivals, lease_over = gate.arrivals, timezone.now() + timedelta(seconds=3)

    # The clock does not call for a job that shows signs of life, so this call is the broker's.
    wait_for(lambda: turned_away(site, job), "Redis to deliver the task again")
    wait_for(lambda: room.homework.jobs.get().touched_at > lease_over)
    gate.open()
    room.assert_assigned_once()
    assert gate.arrivals == arrivals


def test_long_solves_run_side_by_side_and_hold_up_neither_mail_nor_deadlines(site, room, gate):
    other = LiveRoom(site)
    other_gate = Gate(other.homework)
    try:
        hold_the_solve(room, gate)
        hold_the_solve(other, other_gate)
        newcomer = room.add_student()
        ending = room.add_homework(due_at=timezone.now(), publish_automatically=False)

        wait_for(lambda: any(mail["To"] == newcomer.email for mail in site.mail.received))
        wait_for(lambda: room.course.homeworks.get(pk=ending.pk).phase == Phase.ASSIGNING)
    finally:
        other_gate.open()
    other.assert_assigned_once()
    room.assert_nothing_assigned()
    gate.open()
    room.assert_assigned_once()
