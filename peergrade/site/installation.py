"""Getting a site's database ready to serve."""

from collections.abc import Iterator
from contextlib import contextmanager
from zlib import crc32

from django.conf import settings
from django.contrib.auth.models import User
from django.core.management import CommandError, call_command
from django.db import connection
from django.urls import reverse

from peergrade.site import accounts, sample

SCHEMA_LOCK = crc32(b"peergrade schema")


def migrate() -> None:
    """Bring the tables up to date."""
    with schema_lock():
        call_command("migrate", verbosity=0, interactive=False)


@contextmanager
def schema_lock() -> Iterator[None]:
    """On PostgreSQL, make processes that change the tables take turns."""
    if connection.vendor != "postgresql":
        yield
        return
    # The server lets go of the lock when the connection ends, however this process does.
    with connection.cursor() as cursor:
        cursor.execute("SELECT pg_advisory_lock(%s)", [SCHEMA_LOCK])
    try:
        yield
    finally:
        connection.close()


def refuse_sample_accounts() -> None:
    if sample.exists():
        raise CommandError(
            "This site's data holds the demo's sample accounts, whose password is public. "
            "Choose another PEERGRADE_DATA_DIR or PEERGRADE_DATABASE_URL."
        )


def way_in() -> str:
    """Say how to make the first account, if there is none."""
    if User.objects.exists():
        return ""
    path = reverse("setup", args=[accounts.setup_token()])
    return f"\nMake the first account at {settings.PEERGRADE_SITE_URL}{path}"
