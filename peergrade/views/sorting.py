"""Sorting a table by the column that the address names, as `?sort=score` or `?sort=-score`."""

from collections.abc import Mapping
from typing import Any, TypeVar

from django.db.models import F, QuerySet
from django.http import HttpRequest

Rows = TypeVar("Rows", bound="QuerySet[Any]")


def chosen_sort(request: HttpRequest, columns: Mapping[str, object], default: str) -> str:
    """Return the sort that the address asks for, or the default if it names no column."""
    asked = request.GET.get("sort", "")
    return asked if asked.removeprefix("-") in columns else default


def in_order(rows: Rows, sort: str, columns: Mapping[str, Any]) -> Rows:
    """Order rows by a column's field or expression. Empty cells go last either way."""
    key = columns[sort.removeprefix("-")]
    key = F(key) if isinstance(key, str) else key
    order = key.desc(nulls_last=True) if sort.startswith("-") else key.asc(nulls_last=True)
    return rows.order_by(order, "pk")
