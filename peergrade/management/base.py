"""The base class of commands that call the workflow."""

from typing import Any

from django.core.management.base import BaseCommand, CommandError
from django.db import connection

from peergrade.models import Course
from peergrade.workflow.runtime.errors import Refused


class WorkflowCommand(BaseCommand):
    """A command that reports a refusal, or a database with no tables, without a traceback."""

    def execute(self, *args: Any, **options: Any) -> str | None:
        if Course._meta.db_table not in connection.introspection.table_names():
            raise CommandError(
                "The database is empty. Run this with the server's settings. On the standalone "
                "site, check PEERGRADE_DATA_DIR and PEERGRADE_DATABASE_URL."
            )
        try:
            return super().execute(*args, **options)
        except Refused as refusal:
            raise CommandError(refusal) from refusal
