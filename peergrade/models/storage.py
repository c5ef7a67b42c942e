"""Where uploaded files go."""

from uuid import uuid4

from django.conf import settings
from django.core.files.storage import Storage, storages
from django.db import models

from peergrade.conf import options


def file_storage() -> Storage:
    """Return the storage that the settings name for uploads, or else the default one."""
    # A wrong alias must not stop the import, or the system check could never explain it.
    alias = options().storage
    return storages[alias if alias in settings.STORAGES else "default"]


def unguessable_name(row: models.Model, filename: str) -> str:
    """Make a random storage name for an upload, ignoring the name that it came with."""
    # No extension either: a host that serves its media folder will not run it as a page.
    name = uuid4().hex
    return f"peergrade/{name[:2]}/{name}"
