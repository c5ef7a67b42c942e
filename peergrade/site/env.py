"""Reading the `PEERGRADE_` variables. An empty one counts as unset, and a bad one is named.

django-environ's readers would take `2h` for 2, `ture` for false, and a secret that starts with
`$` for the name of another variable.
"""

import os
from collections.abc import Callable
from typing import TypeVar
from zoneinfo import ZoneInfo

from django.core.exceptions import ImproperlyConfigured

from peergrade.conf import PREFIX

TRUE, FALSE = ("true", "yes", "y", "on", "ok", "1"), ("false", "no", "n", "off", "0")

Value = TypeVar("Value")


def text(name: str, default: str = "") -> str:
    return os.environ.get(PREFIX + name) or default


def _parsed(name: str, parse: Callable[[str], Value], default: Value, expected: str) -> Value:
    """Return what `parse` makes of a variable. If it cannot, say what was `expected`."""
    try:
        return parse(given) if (given := text(name)) else default
    except (LookupError, OSError, ValueError):
        # The value is left out, since it may hold a password.
        raise ImproperlyConfigured(f"{PREFIX}{name} must be {expected}.") from None


def flag(name: str, default: bool) -> bool:
    meanings = dict.fromkeys(TRUE, True) | dict.fromkeys(FALSE, False)
    return _parsed(name, lambda word: meanings[word.strip().lower()], default, "true or false")


def whole(name: str, default: int) -> int:
    return _parsed(name, int, default, "a whole number")


def number(name: str, default: float) -> float:
    return _parsed(name, float, default, "a number")


def zone(name: str, default: str) -> str:
    return _parsed(name, lambda key: ZoneInfo(key).key, default, "a zone such as Europe/Paris")
