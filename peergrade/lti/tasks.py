"""Celery tasks. They take ids and call the workflow, and any of them may be delivered twice."""

from celery import shared_task

from peergrade.lti.workflow import passback, roster, sending


@shared_task(name=roster.SYNC, ignore_result=True)
def sync_roster(context_id: int) -> None:
    roster.sync(context_id)


@shared_task(name=passback.QUEUE, ignore_result=True)
def queue_scores(homework_id: int) -> None:
    passback.queue(homework_id)


@shared_task(name=passback.SEND, ignore_result=True)
def send_scores(registration_id: int) -> None:
    sending.send_due(registration_id)
