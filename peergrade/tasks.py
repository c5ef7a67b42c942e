"""Celery tasks. They take ids and call the workflow, and any of them may be delivered twice."""

from celery import shared_task

from peergrade.workflow import clock, mail
from peergrade.workflow.handing_in import renderings
from peergrade.workflow.runtime import dispatch, jobs


# Acknowledged late, so that a busy worker does not reserve jobs that an idle one could take.
@shared_task(name=dispatch.RUN_JOB, ignore_result=True, acks_late=True)
def run_job(job_id: int) -> None:
    jobs.run(job_id)


@shared_task(name=dispatch.SEND_MAIL, ignore_result=True)
def send_mail() -> None:
    mail.send_due()


@shared_task(name=dispatch.RENDER, ignore_result=True, acks_late=True)
def render() -> None:
    renderings.render_waiting()


@shared_task(name=dispatch.TICK, ignore_result=True)
def tick() -> None:
    clock.tick()
