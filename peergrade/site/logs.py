"""Logs that can be shared: they hold no sign-in link, password, mail address or student's text."""

import json
import logging
import re
import traceback
from datetime import UTC, datetime
from typing import Any

from django.core.exceptions import ImproperlyConfigured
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
# gunicorn's line for a request, as `web_server` lays it out.
REQUEST = re.compile(r"(\S+) (.*) (\d{3}) (\d+) ms")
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
        message, trace = _discreet(record)
        return f"{self.formatTime(record)} {record.levelname} {record.name} {message}{trace}"


class JsonFormatter(logging.Formatter):
    """A formatter that writes each record as one line of JSON, and hides the same if `discreet`."""

    def __init__(self, *, discreet: bool) -> None:
        super().__init__()
        self.discreet = discreet

    def format(self, record: logging.LogRecord) -> str:
        if self.discreet:
            message, trace = _discreet(record)
        else:
            message = record.getMessage()
            trace = self.formatException(record.exc_info) if record.exc_info else ""
        time = datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds")
        entry: dict[str, object] = {"time": time, "level": record.levelname, "logger": record.name}
        entry["message"] = message
        if record.name == "gunicorn.access" and (request := REQUEST.fullmatch(message)):
            method, path, status, taken = request.groups()
            entry |= {"method": method, "path": path, "status": int(status), "ms": int(taken)}
        if trace:
            entry["traceback"] = trace.strip()
        return json.dumps(entry)


def _discreet(record: logging.LogRecord) -> tuple[str, str]:
    """Return a record's message and its tracebacks, with what must not be shared hidden."""
    message = record.getMessage()
    errors = _chain(record.exc_info[1] if record.exc_info else None)
    for error in errors:  # Celery and Django repeat the error in their own message.
        if not isinstance(error, IMPERSONAL):
            message = message.replace(repr(error), type(error).__name__)
    return _hide(message), "\nwhich led to".join(map(_describe, errors))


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


def configuration(level: str, form: str) -> dict[str, Any]:
    """Return a logging configuration that writes to standard error. DEBUG hides nothing."""
    plain = {"format": "%(asctime)s %(levelname)s %(name)s %(message)s"}
    level = level.upper()
    if level not in logging.getLevelNamesMapping():
        raise ImproperlyConfigured("PEERGRADE_LOG_LEVEL must be DEBUG, INFO, WARNING or ERROR.")
    formatters = {
        "text": plain if level == "DEBUG" else {"()": DiscreetFormatter},
        "json": {"()": JsonFormatter, "discreet": level != "DEBUG"},
    }
    if form not in formatters:
        raise ImproperlyConfigured("PEERGRADE_LOG_FORMAT must be text or json.")
    return {
        "version": 1,
        "disable_existing_loggers": False,
        "formatters": {"site": formatters[form]},
        "handlers": {"console": {"class": "logging.StreamHandler", "formatter": "site"}},
        "root": {"handlers": ["console"], "level": "WARNING"},
        "loggers": {
            "django": {"handlers": [], "level": "WARNING"},
            "peergrade": {"level": level},
            "celery.apps.worker": {"level": "INFO"},
            # It warns whenever a request waits for a thread, as a page's own styles do.
            "waitress.queue": {"level": "ERROR"},
            "gunicorn.error": {"handlers": [], "level": "INFO", "propagate": True},
            "gunicorn.access": {"handlers": [], "level": level, "propagate": True},
        },
    }
