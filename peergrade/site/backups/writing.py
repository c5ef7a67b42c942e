"""Making a backup while the site runs.

All rows are read from one snapshot, which holds up no writer. A file is stored before its row and
never changes, so copying the files afterwards finds each as the snapshot knew it.
"""

import json
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict
from datetime import datetime
from importlib.metadata import version
from io import TextIOWrapper
from typing import IO, Any
from zipfile import ZIP_DEFLATED, ZipFile

from django.core import serializers
from django.core.files.storage import Storage
from django.core.serializers.json import DjangoJSONEncoder
from django.db import connection, transaction
from django.utils import timezone

from peergrade.site.backups import layout
from peergrade.site.backups.layout import Manifest
from peergrade.workflow.runtime import add_ons
from peergrade.workflow.runtime.errors import Refused

TRIES = 3


class _ExactEncoder(DjangoJSONEncoder):
    """An encoder that keeps microseconds, which can decide whether a review beat a grading."""

    def default(self, o: Any) -> Any:
        return o.isoformat() if isinstance(o, datetime) else super().default(o)


def write(file: IO[bytes]) -> Manifest:
    """Write a backup, and start again if a file is removed from the site meanwhile."""
    if not layout.is_migrated():
        raise Refused(
            "The database is not migrated for this version of peergrade, or for PEERGRADE_LTI. "
            "Back up with the version and the variables that the server has."
        )
    add_ons.require_installed()
    for _try in range(TRIES):
        file.seek(0)
        file.truncate()
        manifest = _write_once(file)
        # A file that no row names any more was removed after the snapshot, and is not lost.
        if not manifest.missing_files or set(manifest.missing_files) <= set(layout.stored_files()):
            return manifest
    raise Refused("Files kept being removed while the backup was made. Try again.")


def _write_once(file: IO[bytes]) -> Manifest:
    with ZipFile(file, "w", ZIP_DEFLATED, compresslevel=1) as archive:
        with _snapshot():
            made_at = timezone.now()
            rows, files = _write_rows(archive), layout.stored_files()
        missing = [name for name, storage in files.items() if not _copy(name, storage, archive)]
        manifest = Manifest(
            format=layout.FORMAT,
            version=layout.VERSION,
            made_by=f"peergrade {version('peergrade')}",
            made_at=made_at.isoformat(),
            migrations=layout.migrations(),
            rows=rows,
            files=len(files) - len(missing),
            missing_files=missing,
        )
        archive.writestr(layout.MANIFEST, json.dumps(asdict(manifest), indent=1))
    return manifest


@contextmanager
def _snapshot() -> Iterator[None]:
    if connection.vendor == "postgresql":
        with transaction.atomic(), connection.cursor() as cursor:
            cursor.execute("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ, READ ONLY")
            yield
        return
    # On SQLite, the site's `atomic` would take the one writer's turn.
    with connection.cursor() as cursor:
        cursor.execute("BEGIN DEFERRED")
        try:
            yield
        finally:
            cursor.execute("ROLLBACK")


def _write_rows(archive: ZipFile) -> dict[str, int]:
    counts = {}
    entry = archive.open(layout.ROWS, "w", force_zip64=True)
    with TextIOWrapper(entry, encoding="utf-8", newline="") as text:
        for table in layout.tables():
            if table._meta.label_lower in layout.LEFT_OUT:
                continue
            rows = table._base_manager.order_by("pk")
            columns = [field.name for field in table._meta.local_fields]
            serializers.serialize(
                "jsonl", rows.iterator(200), stream=text, fields=columns, cls=_ExactEncoder
            )
            counts[table._meta.label_lower] = rows.count()
    return counts


def _copy(name: str, storage: Storage, archive: ZipFile) -> bool:
    try:
        source = storage.open(name, "rb")
    except FileNotFoundError:
        return False
    with source, archive.open(layout.FILES + name, "w", force_zip64=True) as target:
        shutil.copyfileobj(source, target)
    return True
