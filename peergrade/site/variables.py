"""Reading the `PEERGRADE_` variables strictly."""

import math
import os
import re
from collections.abc import Callable
from typing import Any
from zoneinfo import ZoneInfo

from django.core.exceptions import ImproperlyConfigured
from environ import Env

from peergrade.conf import PREFIX

FLAGS = dict.fromkeys(Env.BOOLEAN_TRUE_STRINGS, True)
FLAGS |= dict.fromkeys(("false", "f", "off", "no", "n", "none", "null", "disabled"), False)


def _flag(text: str) -> bool:
    word = text.strip().lower()
    return FLAGS[word] if word in FLAGS else int(word) != 0


def _seconds(text: str) -> float:
    if not math.isfinite(seconds := float(re.sub(r"(?i)s(ec(ond)?s?)?$", "", text.strip()))):
        raise ValueError(text)
    return seconds


# For each type: how to read it, and what to say if that fails.
READERS: dict[object, tuple[Callable[[str], object], str]] = {
    bool: (_flag, "true or false"),
    int: (int, "a whole number"),
    float: (_seconds, "a number of seconds"),
    list: (lambda text: text.replace(",", " ").split(), "a list"),
    ZoneInfo: (lambda text: ZoneInfo(text).key, "a time zone such as Europe/Paris"),
}


class Variables(Env):  # type: ignore[misc]
    """An `Env` that takes an empty variable as unset, and names one that it cannot read.

    Its parent takes `2h` for 2, `ture` for false, and a secret that starts with `$` for the name
    of another variable.
    """

    def __init__(self) -> None:
        super().__init__()
        self.prefix, self.escape_proxy = PREFIX, True
        self.ENVIRON = {name: text.replace("$", r"\$") for name, text in os.environ.items() if text}

    def get_value(self, var: str, cast: Any = None, default: Any = Env.NOTSET, **more: Any) -> Any:
        try:
            return super().get_value(var, cast, default, **more)
        except (LookupError, OSError, ValueError):
            raise ImproperlyConfigured(f"{PREFIX}{var} must be {READERS[cast][1]}.") from None

    @classmethod
    def parse_value(cls, value: str, cast: Any) -> Any:
        return READERS[cast][0](value) if cast in READERS else super().parse_value(value, cast)

    def zone(self, var: str, default: str) -> str:
        return str(self.get_value(var, ZoneInfo, default))
