"""Where uploaded files go."""

from uuid import uuid4

from django.conf import settings
from django.core.files.storage import Storage, storages
from django.db import models

from peergrade.conf import options


def file_storage() -> Storage:
    # A wrong alias must not stop the import, or the system check could never explain it.
    alias = options().storage
    return storages[alias if alias in settings.STORAGES else "default"]


def unguessable_name(row: models.Model, filename: str) -> str:
    # No extension either: a host that serves its media folder will not run it as a page.
    name = uuid4().hex
    return f"peergrade/{name[:2]}/{name}"
