"""Searching a submitted file for what would tell reviewers who wrote it."""

from collections.abc import Sequence
from contextlib import suppress

from peergrade.formats.documents.dispatch import whole_text
from peergrade.formats.documents.homes import home_folders
from peergrade.formats.errors import FormatError
from peergrade.formats.names import mentions

_MOST_FOLDERS = 5


def clues_in_text(text: str, names: Sequence[str]) -> list[str]:
    """List those of these names, addresses and ids that a text holds, and any home folders."""
    return [*mentions(text, names), *home_folders(text)[:_MOST_FOLDERS]]


def clues_in_file(name: str, data: bytes, names: Sequence[str]) -> list[str]:
    """List the clues in all of a file's text, and not only in the sample that `prepare` takes."""
    with suppress(FormatError):  # It was accepted, but reading all of it takes longer.
        return clues_in_text(whole_text(name, data), names)
    return []
