"""Locks that order changes to one homework. Take a course before its homeworks."""

from collections.abc import Iterator
from contextlib import contextmanager

from django.db import connection, models, transaction
from django.db.models import F

from peergrade.models import Homework


def lock_row(row: models.Model, *, shared: bool = False) -> None:
    """Hold a row until the transaction ends. Shared holders wait only for an exclusive one."""
    found = type(row)._default_manager.filter(pk=row.pk)
    if shared and connection.vendor == "postgresql":
        table = connection.ops.quote_name(row._meta.db_table)
        with connection.cursor() as cursor:
            cursor.execute(f"SELECT 1 FROM {table} WHERE id = %s FOR SHARE", [row.pk])
    elif connection.features.has_select_for_update:
        # Rows that merely point to this one can still be written.
        no_key = connection.features.has_select_for_no_key_update
        list(found.select_for_update(no_key=no_key).values_list("pk"))
    else:
        # SQLite has one writer. Writing first queues for that turn, where a transaction that
        # had only read would fail at once with "database is locked".
        found.update(id=F("id"))


@contextmanager
def locked(homework: Homework, *, shared: bool = False) -> Iterator[None]:
    """Open a transaction, lock the homework and reload it, so that its phase cannot change.

    Students' work takes the lock shared, and so runs side by side. Publishing, grading and
    releasing take it exclusively, and so see each hand-in or review whole or not at all.
    """
    with transaction.atomic():
        lock_row(homework, shared=shared)
        course = homework.course
        homework.refresh_from_db()
        homework.course = course
        yield
