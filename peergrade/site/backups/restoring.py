"""Restoring a backup of this or an earlier version into an empty site: all of it, or none."""

import json
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import fields
from hashlib import sha256
from typing import IO
from zipfile import BadZipFile, ZipFile

from django.core.files.base import File
from django.core.files.storage import Storage

from peergrade.site import installation
from peergrade.site.backups import layout, rows, schema
from peergrade.site.backups.layout import DAMAGED, Manifest
from peergrade.workflow.runtime import disk
from peergrade.workflow.runtime.errors import Refused


def restore(file: IO[bytes]) -> Manifest:
    """Load the rows into the tables that they came from, and then migrate as an upgrade would."""
    with _opened(file) as (archive, manifest), installation.schema_lock():
        apps = schema.models_of(manifest)
        schema.require_empty()
        with ExitStack() as on_failure:
            # Files come first: a migration may read them, and PostgreSQL may end a transaction
            # that sits idle while they are copied.
            _copy_files(archive, manifest, rows.files_named(archive, apps), on_failure)
            with schema.one_transaction():
                schema.reset_to(manifest)
                rows.load(archive, manifest, apps)
                schema.migrate_forward()
            on_failure.pop_all()
    return manifest


@contextmanager
def _opened(file: IO[bytes]) -> Iterator[tuple[ZipFile, Manifest]]:
    """Open a backup, and check all of it against its checksums."""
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
        raise Refused(DAMAGED.format(error)) from error
    with archive:
        yield archive, manifest


def _manifest(given: object) -> Manifest:
    if not isinstance(given, dict) or given.get("format") != layout.FORMAT:
        raise ValueError("it has another program's manifest")
    if given["version"] != layout.VERSION:
        raise Refused(
            f"This backup has format version {given['version']}, and this peergrade reads version "
            f"{layout.VERSION}. Restore it with {given['made_by']}."
        )
    # A later version may say more, and is then refused for its migrations, not as damaged.
    return Manifest(**{field.name: given[field.name] for field in fields(Manifest)})


def _copy_files(
    archive: ZipFile, manifest: Manifest, files: dict[str, Storage], on_failure: ExitStack
) -> None:
    for name in manifest.missing_files:
        files.pop(name, None)
    if {layout.FILES + name for name in files} - set(archive.namelist()):
        raise Refused(DAMAGED.format("some of its files are missing"))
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
                raise Refused(f"The storage renamed {name}, so rows could not find it.")
        disk.flush(storage, name)


def _check_same(name: str, storage: Storage, archive: ZipFile) -> None:
    """Refuse a stored file that differs from the backup's. A storage may outlive its database."""
    with storage.open(name, "rb") as ours, archive.open(layout.FILES + name) as theirs:
        if _digest(ours) != _digest(theirs):
            raise Refused(f"The storage holds another file named {name}. Remove it first.")


def _digest(file: IO[bytes]) -> bytes:
    digest = sha256()
    while chunk := file.read(2**20):
        digest.update(chunk)
    return digest.digest()
