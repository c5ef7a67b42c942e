"""The command that makes a link for Dynamic Registration."""

from argparse import ArgumentParser
from typing import Any

from django.core.management.base import CommandError

from peergrade import conf
from peergrade.lti.addresses import own
from peergrade.lti.models import Invitation
from peergrade.lti.workflow import registering
from peergrade.management.base import WorkflowCommand


class Command(WorkflowCommand):
    help = "Print a one-time Dynamic Registration URL to paste into a learning platform."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("name", help="what staff will see the platform called")
        parser.add_argument("address", help="where people use it, such as https://lms.example.edu")

    def handle(self, *args: Any, **options: Any) -> None:
        if not conf.options().site_url:
            raise CommandError("Set PEERGRADE_SITE_URL first, so that the link has an address.")
        token = registering.invite(Invitation(name=options["name"], address=options["address"]))
        self.stdout.write(own(None, "register", token))
