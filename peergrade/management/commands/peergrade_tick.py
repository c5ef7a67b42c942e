"""The command that runs one tick of the clock."""

from typing import Any

from peergrade.management.base import WorkflowCommand
from peergrade.workflow import clock
from peergrade.workflow.runtime import dispatch


class Command(WorkflowCommand):
    help = "Do what is due now: deadlines, reminders, mail and stalled jobs. Safe to run from cron."

    def handle(self, *args: Any, **options: Any) -> None:
        if dispatch.mode() == "celery":
            clock.tick()
            return
        # Threads would die with this process.
        with dispatch.inline():
            clock.tick()
