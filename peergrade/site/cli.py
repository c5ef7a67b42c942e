"""The `peergrade` command: Django's management commands, on the standalone site's settings."""

import os
import sys
from argparse import ArgumentParser
from tempfile import TemporaryDirectory

from django.core.exceptions import ImproperlyConfigured
from django.core.management import execute_from_command_line

DEFAULT_PORT = 8000
# These must not leave a data folder behind in whatever directory they are run from.
STATELESS = {"", "help", "--help", "-h", "version", "--version", "check_roster"}


def main() -> None:
    command = sys.argv[1] if len(sys.argv) > 1 else ""
    os.environ["DJANGO_SETTINGS_MODULE"] = "peergrade.site.settings"
    if command == "demo":
        os.environ.setdefault("PEERGRADE_DATA_DIR", "peergrade-demo")
    if command in ("demo", "serve", "runserver"):
        # Settings assume HTTPS unless the site's address says otherwise.
        os.environ.setdefault("PEERGRADE_SITE_URL", f"http://127.0.0.1:{_port(sys.argv[2:])}")
    with TemporaryDirectory() as scratch:
        if command in STATELESS or {"--help", "-h"} & set(sys.argv):
            os.environ["PEERGRADE_DATA_DIR"] = scratch
        try:
            execute_from_command_line()
        except ImproperlyConfigured as error:
            sys.exit(str(error))


def _port(arguments: list[str]) -> int:
    parser = ArgumentParser(prog="peergrade", add_help=False)
    parser.add_argument("--port", type=int, default=DEFAULT_PORT)
    return int(parser.parse_known_args(arguments)[0].port)
