"""The command that gets the database ready before the site starts."""

from typing import Any

from django.core.management.base import BaseCommand

from peergrade.site import installation


class Command(BaseCommand):
    help = "Migrate, taking turns with other processes, and say how to make the first account."

    def handle(self, *args: Any, verbosity: int, **options: Any) -> None:
        installation.migrate()
        installation.refuse_sample_accounts()
        if verbosity:
            self.stdout.write(f"The database is ready.{installation.way_in()}")
