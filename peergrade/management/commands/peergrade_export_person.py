"""The command that exports one person's data."""

from argparse import ArgumentParser
from typing import Any

from peergrade.management.files import new_private_file
from peergrade.management.person import PersonCommand
from peergrade.workflow import privacy


class Command(PersonCommand):
    help = "Write what is held about one person to a zip file that they may be given."

    def add_arguments(self, parser: ArgumentParser) -> None:
        super().add_arguments(parser)
        parser.add_argument("file", help="a new file, or - for standard output")

    def handle(self, *args: Any, file: str, **options: Any) -> None:
        with new_private_file(file) as target:
            privacy.export(self.enrolments(options), target)
