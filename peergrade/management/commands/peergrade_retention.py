"""The command that shows or applies retention."""

from argparse import ArgumentParser
from typing import Any

from django.core.management.base import CommandError

from peergrade.conf import options
from peergrade.management.base import WorkflowCommand
from peergrade.workflow.privacy.retention import ANONYMISE, ERASE, Policy
from peergrade.workflow.runtime.errors import Refused


class Command(WorkflowCommand):
    help = "Anonymise or erase courses that were archived long ago. Without --yes, only list them."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument(
            "--days",
            type=int,
            default=options().retention_days,
            help="how long a course stays archived first; by default PEERGRADE_RETENTION_DAYS",
        )
        parser.add_argument("--mode", choices=(ANONYMISE, ERASE), default=options().retention)
        parser.add_argument("--yes", action="store_true", help="do it; it cannot be undone")

    def handle(self, *args: Any, days: int, mode: str, yes: bool, **rest: Any) -> None:
        if not days:
            raise CommandError("Retention is off. Give --days, or set PEERGRADE_RETENTION_DAYS.")
        policy = Policy(days, mode)
        courses, failed = list(policy.due()), 0
        for course in courses:
            self.stdout.write(f"Course {course.pk}: {course}, archived {course.archived_at:%F}")
            for table, count in policy.preview(course).items():
                self.stdout.write(f"  {count:>8} {table}")
            if yes:
                try:
                    policy.apply(course)
                except Refused as refusal:
                    failed += 1
                    self.stderr.write(f"Course {course.pk} was not {mode}d. {refusal}")
        if not yes:
            self.stdout.write(f"Nothing was changed. --yes would {mode} {len(courses)} course(s).")
            return
        self.stdout.write(f"{mode.title()}d {len(courses) - failed} course(s).")
        if failed:
            raise CommandError(f"{failed} course(s) could not be {mode}d.")
