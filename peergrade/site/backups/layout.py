"""What a backup holds.

manifest.json             the format and its version, the migrations, and how many rows there are
rows.jsonl                every installed app's rows, as Django serialises them
files/<stored name>       each file that a row points to
"""

from collections.abc import Iterator
from dataclasses import dataclass

from django.apps import apps as installed_apps
from django.apps.registry import Apps
from django.core.files.storage import Storage
from django.db import connection, models
from django.db.migrations.loader import MigrationLoader

FORMAT, VERSION = "peergrade-backup", 1
MANIFEST, ROWS, FILES = "manifest.json", "rows.jsonl", "files/"
# Whoever reads a backup must not find a way to sign in there.
LEFT_OUT = {"sessions.session", "peergrade.ratecounter"}
DAMAGED = "This file is damaged, or is not a peergrade backup ({})."

Table = type[models.Model]


@dataclass(frozen=True)
class Manifest:
    format: str
    version: int
    made_by: str
    made_at: str
    migrations: dict[str, list[str]]
    rows: dict[str, int]
    files: int
    # Named by a row, but not in the storage when the backup was made.
    missing_files: list[str]


def tables(apps: Apps = installed_apps) -> list[Table]:
    """List every app's tables, with those behind many-to-many fields."""
    found = apps.get_models(include_auto_created=True)
    return [table for table in found if table._meta.managed and not table._meta.proxy]


def stored_files() -> dict[str, Storage]:
    """Return each file that a row points to, by name."""
    return {name: storage for storage, names in _file_columns() for name in names if name}


def _file_columns() -> Iterator[tuple[Storage, Iterator[str]]]:
    for table in tables():
        for field in table._meta.local_fields:
            if isinstance(field, models.FileField):
                yield (
                    field.storage,
                    table._base_manager.values_list(field.name, flat=True).iterator(),
                )


def migrations() -> dict[str, list[str]]:
    """List the migrations that this code has, for each app."""
    found: dict[str, list[str]] = {}
    for app, name in sorted(MigrationLoader(None).graph.nodes):
        found.setdefault(app, []).append(name)
    return found


def is_migrated() -> bool:
    loader = MigrationLoader(connection)
    return set(loader.graph.nodes) <= set(loader.applied_migrations)
