"""Logs that can be shared: they hold no sign-in link, password, mail address or student's text."""

import logging
import re
import traceback
from typing import Any

from django.db import InterfaceError, OperationalError, ProgrammingError

HIDDEN = "[hidden]"
SECRETS = re.compile(
    r"""
    (?<=://) [^/\s]+ (?=@)                            # a URL's user and password
    | (?: (?<=/link/) | (?<=/join/) | (?<=/setup/) | (?<=/reset/) ) [^\s:]+
    | (?<=/) [\w-]{20,}                               # any other token in a path
    | (?<=\?) [\w.%-]+ = \S*                          # a query
    | (?<![\w.+'-]) [\w.+'-]+ (?:@|%40) [\w-]+ (?:\.[\w-]+)+
    """,
    re.VERBOSE,
)
# These speak of the machine or the code. Other errors may quote the value that they choked on.
IMPERSONAL = (
    OSError,
    OperationalError,
    InterfaceError,
    ProgrammingError,
    ImportError,
    AttributeError,
    NameError,
    TypeError,
    RuntimeError,
)


class DiscreetFormatter(logging.Formatter):
    """A formatter that hides tokens, addresses, and errors' text that may quote a user."""

    def format(self, record: logging.LogRecord) -> str:
        message = record.getMessage()
        errors = _chain(record.exc_info[1] if record.exc_info else None)
        for error in errors:  # Celery and Django repeat the error in their own message.
            if not isinstance(error, IMPERSONAL):
                message = message.replace(repr(error), type(error).__name__)
        line = f"{self.formatTime(record)} {record.levelname} {record.name} {_hide(message)}"
        return line + "\nwhich led to".join(map(_describe, errors))


def _hide(text: str) -> str:
    return SECRETS.sub(HIDDEN, text)


def _chain(error: BaseException | None) -> list[BaseException]:
    """List an error and those that led to it, the earliest first."""
    errors: list[BaseException] = []
    while error is not None and error not in errors:
        errors.insert(0, error)
        error = error.__cause__ or error.__context__
    return errors


def _describe(error: BaseException) -> str:
    frames = "".join(traceback.format_tb(error.__traceback__))
    text = _hide(str(error)) if isinstance(error, IMPERSONAL) else HIDDEN
    return f"\nTraceback (most recent call last):\n{frames}{type(error).__name__}: {text}"


def configuration(level: str) -> dict[str, Any]:
    """Return a logging configuration that writes to standard error. DEBUG hides nothing."""
    plain = {"format": "%(asctime)s %(levelname)s %(name)s %(message)s"}
    level = level.upper()
    return {
        "version": 1,
        "disable_existing_loggers": False,
        "formatters": {"site": plain if level == "DEBUG" else {"()": DiscreetFormatter}},
        "handlers": {"console": {"class": "logging.StreamHandler", "formatter": "site"}},
        "root": {"handlers": ["console"], "level": "WARNING"},
        "loggers": {
            "django": {"handlers": [], "level": "WARNING"},
            "peergrade": {"level": level},
            "celery.apps.worker": {"level": "INFO"},
            "gunicorn.error": {"handlers": [], "level": "INFO", "propagate": True},
            "gunicorn.access": {"handlers": [], "level": level, "propagate": True},
        },
    }
