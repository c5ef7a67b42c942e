"""Writing thousands of rows in few queries."""

from collections.abc import Iterable, Sequence
from typing import TypeVar

from django.db import models

BATCH = 2000

Row = TypeVar("Row", bound=models.Model)


def upsert(
    model: type[Row], rows: Iterable[Row], key: Sequence[str], fields: Sequence[str]
) -> None:
    """Insert rows, or update these fields where the key exists.

    Also for rows that are known to exist: it is many times quicker than `bulk_update`, which
    builds a CASE for each row and field.
    """
    model._default_manager.bulk_create(
        rows, update_conflicts=True, unique_fields=key, update_fields=fields, batch_size=BATCH
    )
