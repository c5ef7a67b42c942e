"""The command that serves the site from one process."""

from argparse import ArgumentParser
from typing import Any

from django.conf import settings
from django.core.handlers.wsgi import WSGIHandler
from django.core.management.base import BaseCommand, CommandError
from django.core.wsgi import get_wsgi_application
from waitress.server import create_server

from peergrade.formats import limits
from peergrade.site import installation
from peergrade.site.cli import DEFAULT_PORT
from peergrade.views.access import FORM_BYTES, hand_in_bytes
from peergrade.workflow.runtime import dispatch


def largest_request() -> int:
    """Return a size just over what any page takes, so that the page's own limit is the one met."""
    return max(limits.ARCHIVE_BYTES + FORM_BYTES, hand_in_bytes()) + FORM_BYTES


class Command(BaseCommand):
    help = "Serve the site from this one process, for a real course on one machine."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--port", type=int, default=DEFAULT_PORT)
        parser.add_argument(
            "--host",
            default="127.0.0.1",
            help="the address to listen on; for any but loopback, also set PEERGRADE_SITE_URL",
        )

    def handle(self, *args: Any, port: int, host: str = "127.0.0.1", **options: Any) -> None:
        installation.migrate()
        greeting = self.prepare()
        try:
            # The site's own middleware decides whether to believe a proxy's headers.
            server = create_server(
                self.application(),
                host=host,
                port=port,
                clear_untrusted_proxy_headers=False,
                max_request_body_size=largest_request(),
            )
        except (OSError, OverflowError, ValueError) as error:
            raise CommandError(f"Cannot listen on {host}:{port} ({error}). Try --port.") from error
        dispatch.keep_time()
        self.stdout.write(f"peergrade is at {settings.PEERGRADE_SITE_URL}/  (Ctrl-C stops it)")
        self.stdout.write(f"Its data is in {settings.DATA_DIR}\n{greeting}")
        self.stdout.flush()
        server.run()

    def application(self) -> WSGIHandler:
        return get_wsgi_application()

    def prepare(self) -> str:
        """Get the data ready, and return a message on how to sign in."""
        installation.refuse_sample_accounts()
        return installation.way_in()
