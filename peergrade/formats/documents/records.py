"""What every cleaner returns, and the limits on time and size that they share."""

import time
from dataclasses import dataclass, field
from typing import Literal

from django.utils.translation import gettext as _

from peergrade.formats import limits, zips
from peergrade.formats.errors import FormatError

BINARY = "application/octet-stream"


@dataclass(frozen=True)
class Document:
    """A cleaned file: the reviewer's copy, its type and its text."""

    kind: Literal["text", "image", "pdf", "other"]
    extension: str  # From a fixed list, so it cannot carry a name. May be empty.
    media_type: str  # Safe to serve.
    anonymous: bytes = field(repr=False)  # The reviewer's copy.
    text: str = field(default="", repr=False)


class Budget:
    """The processor time, unpacked bytes and zip entries that one upload may use.

    Nested files draw on the same budget, so nesting multiplies nothing.
    """

    def __init__(self, text_characters: int | None = None) -> None:
        self._started = time.thread_time()  # Not the clock: a busy server must refuse nobody.
        self._entries = self._bytes = 0
        # How much text to extract.
        self.text_characters = (
            limits.TEXT_CHARACTERS if text_characters is None else text_characters
        )

    def check_time(self) -> None:
        if time.thread_time() - self._started > limits.DOCUMENT_SECONDS:
            raise _too_complex()

    def has_time_for_text(self) -> bool:
        elapsed = time.thread_time() - self._started
        return self.text_characters > 0 and elapsed < limits.TEXT_SECONDS

    def spend(self, size: int) -> None:
        """Count these bytes, and raise FormatError if the time or size limit is passed."""
        self.check_time()
        self._bytes += size
        if self._bytes > limits.DOCUMENT_UNPACKED_BYTES:
            raise zips.unpacks_too_large(limits.DOCUMENT_UNPACKED_BYTES)

    def spend_entries(self, count: int) -> None:
        """Count these files in an archive, and raise FormatError if there are too many."""
        self._entries += count
        if self._entries > limits.DOCUMENT_ENTRIES:
            raise zips.too_many_entries(limits.DOCUMENT_ENTRIES)


def check_tags(markup: str) -> None:
    """Refuse markup that has too many tags.

    Editing it costs time and memory by the tag, and cannot be stopped midway.
    """
    if markup.count("<") > limits.MARKUP_TAGS:
        raise _too_complex()


def _too_complex() -> FormatError:
    return FormatError(_("The file is too complex to check. Save a simpler or smaller one."))
