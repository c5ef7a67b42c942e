"""The command that registers a platform by hand."""

from argparse import ArgumentParser
from typing import Any

from peergrade.lti.models import Registration
from peergrade.lti.workflow import registering
from peergrade.management.base import WorkflowCommand

REQUIRED = ("issuer", "client_id", "auth_url", "token_url", "keys_url")


class Command(WorkflowCommand):
    help = "Register a learning platform by hand."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("name", help="what staff will see the platform called")
        for field in REQUIRED:
            parser.add_argument(f"--{field.replace('_', '-')}", required=True)
        parser.add_argument("--deployment-id", nargs="+", required=True)
        parser.add_argument("--token-audience", default="", help="if it is not the token URL")
        parser.add_argument(
            "--other-address",
            nargs="+",
            default=[],
            help="more hosts that serve rosters and grades",
        )

    def handle(self, *args: Any, **options: Any) -> None:
        fields = {field: options[field] for field in ("name", "token_audience", *REQUIRED)}
        registration = Registration(other_addresses="\n".join(options["other_address"]), **fields)
        registering.register(registration, options["deployment_id"])
        self.stdout.write(f"Registered {registration}.")
