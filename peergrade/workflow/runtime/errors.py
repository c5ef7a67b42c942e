"""The error that workflow functions raise when they decline a change."""

from collections.abc import Iterator
from contextlib import contextmanager

from django.core.exceptions import ValidationError


class Refused(Exception):
    """The change was not made. The message tells a person why, and what to do instead."""


@contextmanager
def refusing_invalid(prefix: str = "") -> Iterator[None]:
    """Turn a model's `ValidationError` into a refusal with the same messages."""
    try:
        yield
    except ValidationError as error:
        raise Refused(prefix + " ".join(error.messages)) from error
