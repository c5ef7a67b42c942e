"""The command that erases one person's data."""

from argparse import ArgumentParser
from typing import Any

from django.core.management.base import CommandError

from peergrade.management.person import PersonCommand
from peergrade.workflow import privacy


class Command(PersonCommand):
    help = "Erase one person's data for good. Without --yes, only say who that would be."

    def add_arguments(self, parser: ArgumentParser) -> None:
        super().add_arguments(parser)
        parser.add_argument("--yes", action="store_true", help="erase; it cannot be undone")

    def handle(self, *args: Any, yes: bool, **options: Any) -> None:
        enrolments = self.enrolments(options)
        for person in enrolments:
            self.stdout.write(f"Enrolment {person.pk}: {person} in {person.course}")
        if not yes:
            raise CommandError("Nothing was erased. Add --yes to erase these for good.")
        self.stdout.write(privacy.erase(enrolments))
