"""The command that backs up the site."""

from argparse import ArgumentParser
from typing import Any

from django.conf import settings
from django.core.management.base import CommandError

from peergrade.management.base import WorkflowCommand
from peergrade.management.files import new_private_file
from peergrade.site.backups import writing


class Command(WorkflowCommand):
    help = "Write the database and all uploaded files to one zip file. The site can keep running."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("file", help="a new file, or - for standard output")

    def handle(self, *args: Any, file: str, **options: Any) -> None:
        with new_private_file(file, scratch=settings.DATA_DIR) as target:
            manifest = writing.write(target)
        # Standard output may be the backup itself.
        report = f"Backed up {sum(manifest.rows.values())} rows and {manifest.files} files."
        self.stderr.write(report, style_func=str)
        if manifest.missing_files:
            names = "\n".join(manifest.missing_files)
            raise CommandError(
                f"The backup was made, but the storage has lost:\n{names}", returncode=3
            )
