"""Searching a stored file for what would tell reviewers who wrote it."""

from collections.abc import Sequence
from hashlib import sha256

from django.core.cache import cache

from peergrade.formats import limits
from peergrade.formats.documents import clues_in_file, clues_in_text
from peergrade.models import Attachment

_CACHE_SECONDS = 3600


def in_file(file: Attachment, names: Sequence[str]) -> list[str]:
    """Search the file's sample of text and, if that is full, the whole file."""
    in_sample = clues_in_text(file.text, names)
    if len(file.text) < limits.TEXT_CHARACTERS:
        return in_sample
    key = "peergrade-clues-" + sha256(repr((file.sha256, names)).encode()).hexdigest()
    found: list[str] | None = cache.get(key)
    if found is None:
        try:
            with file.original.open("rb") as original:
                found = clues_in_file(file.name, original.read(), names)
        except OSError:  # A receipt is still shown while the storage is down.
            return in_sample
        cache.set(key, found, _CACHE_SECONDS)
    return in_sample + found
