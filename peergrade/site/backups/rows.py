"""Reading a backup's rows with the models of its own time.

Django's deserialiser will not do, since it knows only the present models.
"""

import json
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from io import TextIOWrapper
from typing import Any
from zipfile import ZipFile

from django.apps.registry import Apps
from django.core.exceptions import ValidationError
from django.core.files.storage import Storage
from django.core.management.color import no_style
from django.db import DataError, IntegrityError, connection, models

from peergrade.site.backups import layout
from peergrade.site.backups.layout import DAMAGED, Manifest, Table
from peergrade.workflow.runtime.errors import Refused


def files_named(archive: ZipFile, apps: Apps) -> dict[str, Storage]:
    """Return each file that a row points to, by name."""
    with _reporting_damage():
        return {
            values[field.name]: field.storage
            for table, values in _read(archive, apps)
            for field in table._meta.local_fields
            if isinstance(field, models.FileField) and values[field.name]
        }


def load(archive: ZipFile, manifest: Manifest, apps: Apps) -> None:
    """Insert all rows. Foreign keys are checked at the end, so their order does not matter."""
    loaded: Counter[str] = Counter()
    with _reporting_damage():
        for table, values in _read(archive, apps):
            fields = table._meta.local_fields
            row = table(**{field.attname: field.to_python(values[field.name]) for field in fields})
            # A raw save keeps the stored times of fields that would take the present one.
            row.save_base(raw=True, force_insert=True)
            loaded[table._meta.label_lower] += 1
        connection.check_constraints()
    if loaded != Counter(manifest.rows):
        raise Refused(DAMAGED.format("it has other rows than its manifest lists"))
    with connection.cursor() as cursor:
        for statement in connection.ops.sequence_reset_sql(no_style(), layout.tables(apps)):
            cursor.execute(statement)


def _read(archive: ZipFile, apps: Apps) -> Iterator[tuple[Table, dict[str, Any]]]:
    tables = {table._meta.label_lower: table for table in layout.tables(apps)}
    with TextIOWrapper(archive.open(layout.ROWS), encoding="utf-8", newline="\n") as lines:
        for row in map(json.loads, lines):
            table = tables[row["model"]]
            values = row["fields"] | {table._meta.pk.name: row["pk"]}
            if values.keys() != {field.name for field in table._meta.local_fields}:
                raise Refused(DAMAGED.format(f"a row of {row['model']} has other columns"))
            yield table, values


@contextmanager
def _reporting_damage() -> Iterator[None]:
    try:
        yield
    except (KeyError, TypeError, ValueError, ValidationError, DataError, IntegrityError) as error:
        raise Refused(DAMAGED.format("its rows do not fit together")) from error
