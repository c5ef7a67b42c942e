"""Finding all of a course's rows and files, by following the relations between tables."""

from collections.abc import Collection, Iterator
from graphlib import TopologicalSorter
from typing import Any

from django.apps import apps
from django.db import models
from django.db.models import Q, QuerySet

from peergrade.models import Course

Table = type[models.Model]


def own() -> list[Table]:
    """List the tables of peergrade and its optional apps, with those behind many-to-many fields."""
    found = apps.get_models(include_auto_created=True)
    return [
        table
        for table in found
        if table._meta.app_config.name.partition(".")[0] == "peergrade" and not table._meta.proxy
    ]


def _owners(table: Table) -> list[Any]:
    """List the foreign keys that a row cannot outlive."""
    return [
        field
        for field in table._meta.concrete_fields
        if field.remote_field
        and field.remote_field.on_delete is not models.SET_NULL
        and field.related_model is not table
    ]


def of_course(course: Course) -> list[QuerySet[Any]]:
    """Return the course's rows in each table that can have any, in an order fit for deleting."""
    graph = {table: [field.related_model for field in _owners(table)] for table in own()}
    paths: dict[Table, list[str]] = {Course: ["pk"]}
    for table in TopologicalSorter(graph).static_order():
        keys = [field for field in _owners(table) if field.related_model in paths]
        # A row belongs where a key that it must have leads. Its other keys may lead elsewhere.
        required = [field for field in keys if not field.null]
        if table in graph and table is not Course and keys:
            nearest = sorted(required, key=lambda key: paths[key.related_model][0].count("__"))
            paths[table] = [
                f"{key.name}__{path}"
                for key in nearest[:1] or keys
                for path in paths[key.related_model]
            ]
    return [
        table._base_manager.filter(Q(*((path, course.pk) for path in found), _connector=Q.OR))
        for table, found in reversed(paths.items())
    ]


def _file_columns(table: Table) -> list[str]:
    return [each.name for each in table._meta.concrete_fields if isinstance(each, models.FileField)]


def file_names(rows: QuerySet[Any]) -> Iterator[str]:
    """Yield the name of each stored file that these rows point to."""
    for column in _file_columns(rows.model):
        yield from filter(None, rows.values_list(column, flat=True))


def unused(names: Collection[str]) -> set[str]:
    """Return those of these stored files that no row points to."""
    left = set(names)
    for table in own():
        for column in _file_columns(table):
            left -= set(file_names(table._base_manager.filter(**{f"{column}__in": names})))
    return left
