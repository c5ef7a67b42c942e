"""The command that replaces the tool's signing key."""

from argparse import ArgumentParser
from typing import Any

from peergrade.lti.workflow import keys
from peergrade.management.base import WorkflowCommand


class Command(WorkflowCommand):
    help = "Publish a new signing key, which takes over after a day."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument(
            "--now", action="store_true", help="after a leak: withdraw all other keys at once"
        )

    def handle(self, *args: Any, **options: Any) -> None:
        key = keys.rotate(at_once=options["now"])
        self.stdout.write(f"The new key signs from {key.signs_from:%Y-%m-%d %H:%M %Z}.")
