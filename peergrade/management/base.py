"""The base class of commands that call the workflow."""

from typing import Any

from django.core.management.base import BaseCommand, CommandError

from peergrade.workflow.runtime.errors import Refused


class WorkflowCommand(BaseCommand):
    """A command that reports a refusal as its error, with no traceback."""

    def execute(self, *args: Any, **options: Any) -> str | None:
        try:
            return super().execute(*args, **options)
        except Refused as refusal:
            raise CommandError(refusal) from refusal
