"""Restoring a backup into an empty site: all of it, or none."""

import json
import zlib
from collections import Counter
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from hashlib import sha256
from io import TextIOWrapper
from typing import IO
from zipfile import BadZipFile, ZipFile

from django.apps import apps
from django.contrib.auth.management import create_permissions
from django.contrib.contenttypes.models import ContentType
from django.core import serializers
from django.core.files.base import File
from django.core.files.storage import Storage
from django.core.management.color import no_style
from django.core.serializers.base import DeserializationError
from django.db import DataError, IntegrityError, connection, transaction

from peergrade.site import installation
from peergrade.site.backups import layout
from peergrade.site.backups.layout import BackupError, Manifest

# A site makes these rows by itself, so having them is not having data.
SELF_MADE = {
    "auth.permission",
    "contenttypes.contenttype",
    "peergrade_lti.toolkey",
    *layout.LEFT_OUT,
}
DAMAGED = "This file is damaged, or is not a peergrade backup ({})."


def restore(file: IO[bytes]) -> Manifest:
    with _opened(file) as (archive, manifest):
        _check_migrations(manifest)
        _check_empty()
        if not layout.is_migrated():
            installation.migrate()
        with ExitStack() as on_failure:
            try:
                with transaction.atomic():
                    _load_rows(archive, manifest)
                    _load_files(archive, manifest, on_failure)
            except (DeserializationError, UnicodeError, DataError, IntegrityError) as error:
                raise BackupError(DAMAGED.format("its rows do not fit together")) from error
            on_failure.pop_all()
    # Apps that the backup's site did not have get their permissions back.
    ContentType.objects.clear_cache()
    for app in apps.get_app_configs():
        create_permissions(app, verbosity=0)
    return manifest


@contextmanager
def _opened(file: IO[bytes]) -> Iterator[tuple[ZipFile, Manifest]]:
    """The archive, once all of it has been read and has matched its checksums."""
    try:
        archive = ZipFile(file)
        manifest = _manifest(json.loads(archive.read(layout.MANIFEST)))
        archive.getinfo(layout.ROWS)
        if bad := archive.testzip():
            raise BadZipFile(f"{bad} fails its checksum")
    except (
        BadZipFile,
        zlib.error,
        EOFError,
        KeyError,
        RuntimeError,
        TypeError,
        ValueError,
    ) as error:
        raise BackupError(DAMAGED.format(error)) from error
    with archive:
        yield archive, manifest


def _manifest(fields: object) -> Manifest:
    if not isinstance(fields, dict) or fields.get("format") != layout.FORMAT:
        raise ValueError("it has another program's manifest")
    if fields["version"] != layout.VERSION:
        raise BackupError(
            f"This backup has format version {fields['version']}, and this peergrade reads version "
            f"{layout.VERSION}. Restore it with {fields['made_by']}."
        )
    return Manifest(**fields)


def _check_migrations(manifest: Manifest) -> None:
    ours = layout.migrations()
    if absent := sorted(set(manifest.migrations) - set(ours)):
        raise BackupError(
            f"The backup holds apps that are not installed here: {', '.join(absent)}. "
            "For peergrade_lti, set PEERGRADE_LTI=true."
        )
    if any(names != ours[app] for app, names in manifest.migrations.items()):
        raise BackupError(
            f"The backup's tables are not this version's. Restore it with {manifest.made_by}, "
            "and upgrade afterwards."
        )


def _check_empty() -> None:
    present = connection.introspection.table_names()
    for table in layout.tables():
        counts = table._meta.db_table in present and table._meta.label_lower not in SELF_MADE
        if counts and table._base_manager.exists():
            raise BackupError(
                f"This site already has data ({table._meta.verbose_name_plural}). Restore into an "
                "empty database, or a new PEERGRADE_DATA_DIR."
            )


def _load_rows(archive: ZipFile, manifest: Manifest) -> None:
    for table in layout.tables():
        if table._meta.label_lower in SELF_MADE:
            table._base_manager.all().delete()
    loaded: Counter[str] = Counter()
    # Foreign keys are checked at the end, so the order of the rows does not matter.
    with TextIOWrapper(archive.open(layout.ROWS), encoding="utf-8", newline="\n") as lines:
        for row in serializers.deserialize("jsonl", lines):
            row.save(force_insert=True)
            loaded[row.object._meta.label_lower] += 1
    if loaded != Counter(manifest.rows):
        raise BackupError(DAMAGED.format("it has other rows than its manifest lists"))
    connection.check_constraints()
    with connection.cursor() as cursor:
        for statement in connection.ops.sequence_reset_sql(no_style(), layout.tables()):
            cursor.execute(statement)


def _load_files(archive: ZipFile, manifest: Manifest, on_failure: ExitStack) -> None:
    files = layout.stored_files()
    for name in manifest.missing_files:
        files.pop(name, None)
    if {layout.FILES + name for name in files} - set(archive.namelist()):
        raise BackupError(DAMAGED.format("some of its files are missing"))
    for name, storage in files.items():
        if storage.exists(name):
            _check_same(name, storage, archive)
            continue
        on_failure.callback(storage.delete, name)
        with archive.open(layout.FILES + name) as source:
            content = File(source, name)
            content.size = archive.getinfo(layout.FILES + name).file_size
            if (stored := storage.save(name, content)) != name:
                on_failure.callback(storage.delete, stored)
                raise BackupError(f"The storage renamed {name}, so rows could not find it.")


def _check_same(name: str, storage: Storage, archive: ZipFile) -> None:
    """A storage may have outlived its database."""
    with storage.open(name, "rb") as ours, archive.open(layout.FILES + name) as theirs:
        if _digest(ours) != _digest(theirs):
            raise BackupError(f"The storage holds another file named {name}. Remove it first.")


def _digest(file: IO[bytes]) -> bytes:
    digest = sha256()
    while chunk := file.read(2**20):
        digest.update(chunk)
    return digest.digest()
