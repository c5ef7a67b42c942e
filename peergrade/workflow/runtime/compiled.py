"""Queries that are turned into SQL once, for the pages that a whole class opens at a deadline.

Django takes longer to build a query than the database takes to answer it. Only the SQL is kept:
every call reads its rows from the database.
"""

from collections.abc import Callable
from copy import copy
from datetime import datetime
from functools import wraps
from typing import Any, ParamSpec, TypeVar
from uuid import UUID

from django.db import connections, models

Arguments = ParamSpec("Arguments")
Row = TypeVar("Row")

FIELDS: dict[type, "models.Field[Any, Any]"] = {
    int: models.BigIntegerField(),
    str: models.TextField(),
    UUID: models.UUIDField(),
    datetime: models.DateTimeField(),
}


class _Slot(models.Expression):
    """Stands for an argument while the query is built, and among the SQL's parameters."""

    def __init__(self, position: int, kind: type) -> None:
        super().__init__(FIELDS[kind])
        self.position = position

    def as_sql(self, compiler: Any, connection: Any) -> tuple[str, list[Any]]:
        return "%s", [self]


class _Statement:
    """A queryset with slots, and its SQL."""

    def __init__(self, queryset: Any) -> None:
        self.queryset, self.compiler = queryset, queryset.query.get_compiler(queryset.db)
        self.sql, self.parameters = self.compiler.as_sql()

    def rows(self, values: tuple[Any, ...]) -> list[Any]:
        # Copies, since threads share the statement and each has its own connection.
        queryset, compiler = self.queryset.all(), copy(self.compiler)
        compiler.connection = connection = connections[compiler.using]
        stored = [FIELDS[type(each)].get_db_prep_value(each, connection) for each in values]
        filled = [stored[p.position] if isinstance(p, _Slot) else p for p in self.parameters]
        compiler.as_sql = lambda: (self.sql, filled)
        queryset.query.get_compiler = lambda *args, **kwargs: compiler
        with connection.execute_wrapper(_prepared):
            return list(queryset)


def _prepared(
    execute: Callable[..., Any], sql: str, parameters: Any, many: bool, context: Any
) -> Any:
    """Let PostgreSQL keep the query's plan too, if the database's options set `prepare_threshold`.

    Django's own cursor writes the values into the SQL, so that it is never the same twice.
    """
    driver = context["connection"].connection
    if getattr(driver, "prepare_threshold", None) is not None:
        from psycopg import Cursor  # Only a site on PostgreSQL has it.

        context["cursor"].cursor = Cursor(driver)
    return execute(sql, parameters, many, context)


def _fits_a_slot(value: Any) -> bool:
    # Django has its own answers to None, and to a number that is too large for the database.
    return abs(value) < 2**63 if type(value) is int else type(value) in FIELDS


def compiled(
    build: Callable[Arguments, "models.QuerySet[Any, Row]"],
) -> Callable[Arguments, list[Row]]:
    """Turn a function that builds a queryset into one that returns its rows.

    `build` takes ids, keys and moments, and runs once. So it may only pass its arguments to
    filters, and must read nothing else that can change, such as the time or a setting.
    """
    statements: dict[tuple[object, ...], _Statement] = {}

    @wraps(build)
    def rows(*values: Arguments.args, **named: Arguments.kwargs) -> list[Row]:
        if named or not all(map(_fits_a_slot, values)):
            return list(build(*values, **named))
        key = (connections["default"].vendor, *map(type, values))
        if key not in statements:
            slots: Any = [_Slot(position, type(each)) for position, each in enumerate(values)]
            statements[key] = _Statement(build(*slots, **named))
        return statements[key].rows(values)

    return rows


def first(rows: list[Row]) -> Row | None:
    return rows[0] if rows else None
