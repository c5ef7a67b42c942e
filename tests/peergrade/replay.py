"""Playing a course once in each process, and giving later tests copies of its rows."""

from copy import deepcopy
from functools import wraps

from django.apps import apps
from django.contrib.auth.models import User
from django.core.management.color import no_style
from django.db import connection


def replayed(play):
    """Decorate a function that returns a room. If it stores files, it takes a `RemoteStorage`.

    Copies have the first one's ids, so a database that already has a user is played in afresh.
    """
    kept = []

    @wraps(play)
    def room(*storage):
        if User.objects.exists():
            return play(*storage)
        if not kept:
            made = play(*storage)
            kept.extend([deepcopy(made), _rows(), [dict(each.objects) for each in storage]])
            return made
        made, rows, files = kept
        _insert(rows)
        for each, objects in zip(storage, files, strict=True):
            each.objects.update(objects)
        return deepcopy(made)

    return room


def _rows():
    tables = [User, *apps.get_app_config("peergrade").get_models(include_auto_created=True)]
    return {table: rows for table in tables if (rows := list(table._base_manager.all()))}


def _insert(rows):
    for table, found in rows.items():
        # Unlike `bulk_create`, this keeps the stored times.
        table._base_manager._insert(found, table._meta.concrete_fields, raw=True)
    with connection.cursor() as cursor:
        for statement in connection.ops.sequence_reset_sql(no_style(), rows):
            cursor.execute(statement)
