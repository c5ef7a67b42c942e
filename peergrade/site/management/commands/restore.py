"""The command that restores a backup."""

import shutil
import sys
from argparse import ArgumentParser
from pathlib import Path
from tempfile import TemporaryFile
from typing import IO, Any

from django.conf import settings
from django.core.management.base import BaseCommand, CommandError

from peergrade.site.backups import restoring
from peergrade.workflow.runtime.errors import Refused


class Command(BaseCommand):
    help = "Load a backup of this or an earlier version into a site that has no data yet."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("file", help="a file made by `backup`, or - for standard input")

    def handle(self, *args: Any, file: str, **options: Any) -> None:
        try:
            with _opened(file) as source:
                manifest = restoring.restore(source)
        except (Refused, OSError) as error:
            raise CommandError(f"Nothing was restored. {error}") from error
        self.stdout.write(
            f"Restored {sum(manifest.rows.values())} rows and {manifest.files} files, "
            f"as of {manifest.made_at}."
        )
        for name in manifest.missing_files:
            self.stderr.write(f"{name} was already lost when the backup was made.")


def _opened(file: str) -> IO[bytes]:
    if file != "-":
        return Path(file).open("rb")
    # A zip file is read from its end, which a pipe does not allow.
    copy = TemporaryFile(dir=settings.DATA_DIR)  # noqa: SIM115
    shutil.copyfileobj(sys.stdin.buffer, copy)
    return copy
