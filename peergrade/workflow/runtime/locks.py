"""Locks that order changes to one homework. Take a course before its homeworks."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any

from django.core.exceptions import ObjectDoesNotExist
from django.db import connection, models, transaction
from django.db.models import F

from peergrade.models import Homework
from peergrade.workflow.runtime.compiled import compiled, first


def lock_row(row: models.Model, *, shared: bool = False) -> models.Model | None:
    """Hold a row until the transaction ends, and return it as it is now, unless it is gone.

    Shared holders wait only for an exclusive one.
    """
    find = _for_update(row._meta.model)
    if shared and connection.vendor == "postgresql":
        with connection.execute_wrapper(_for_share):
            return first(find(row.pk))
    if not connection.features.has_select_for_update:
        # SQLite has one writer. Writing first queues for that turn, where a transaction that
        # had only read would fail at once with "database is locked".
        type(row)._default_manager.filter(pk=row.pk).update(id=F("id"))
    return first(find(row.pk))


def _for_share(execute: Callable[..., Any], sql: str, *rest: Any) -> Any:
    """Django has no way to ask for this lock."""
    return execute(sql.replace("FOR NO KEY UPDATE", "FOR SHARE"), *rest)


@cache
def _for_update(model: Any) -> Callable[[Any], list[models.Model]]:
    @compiled
    def find(pk: Any) -> Any:
        # Rows that merely point to this one can still be written.
        no_key = connection.features.has_select_for_no_key_update
        return model._default_manager.filter(pk=pk).select_for_update(no_key=no_key)

    return find


def lock_and_reload(row: models.Model, *, shared: bool = False) -> None:
    """Lock a row, and bring its fields up to date in the same query."""
    if (now := lock_row(row, shared=shared)) is None:
        raise ObjectDoesNotExist(f"This {row._meta.verbose_name} has been deleted.")
    for field in row._meta.concrete_fields:
        setattr(row, field.attname, getattr(now, field.attname))


@contextmanager
def locked(homework: Homework, *, shared: bool = False) -> Iterator[None]:
    """Open a transaction, lock the homework and reload it, so that its phase cannot change.

    Students' work takes the lock shared, and so runs side by side. Publishing, grading and
    releasing take it exclusively, and so see each hand-in or review whole or not at all.
    """
    with transaction.atomic():
        lock_and_reload(homework, shared=shared)
        # Forget related rows that were read before the lock, such as the assignment.
        homework._state.fields_cache = {"course": homework.course}
        vars(homework).pop("_prefetched_objects_cache", None)
        yield
