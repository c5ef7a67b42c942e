"""The LTI app's part of each tick. Tasks and signals may be lost, so it asks what is due."""

from django.utils import timezone

from peergrade.lti.models import Invitation, Launch
from peergrade.lti.workflow import keys, passback, roster, sending
from peergrade.workflow.runtime import dispatch


def tick() -> None:
    """Dispatch the roster syncs and passback that are due, and delete expired rows and keys."""
    for task, due in (
        (roster.SYNC, roster.due),
        (passback.QUEUE, passback.behind),
        (passback.SEND, sending.waiting_platforms),
    ):
        for pk in due().values_list("pk", flat=True):
            dispatch.after_commit(task, pk)
    for model in (Launch, Invitation):
        if (old := model.objects.filter(expires_at__lt=timezone.now())).exists():
            old.delete()
    keys.retire_old()
