"""What renderers are given, and what they return."""

import time
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

from peergrade.formats import limits
from peergrade.formats.rendering.notes import Note

Kind = Literal["prose", "code", "notebook", "pages", "slides", "sheets", "picture", "none"]


@dataclass(frozen=True)
class Part:
    """A rendered file. A zip has one for each of its files, and any other file has just one."""

    path: str  # Inside the zip. Empty for a file by itself.
    kind: Kind
    html: str = field(repr=False)
    notes: dict[Note, int]  # What was left out, and how many times.


@dataclass
class Rendering:
    """The result for one upload. Nested files draw on the same allowance of time and space."""

    parts: list[Part] = field(default_factory=list)
    pictures: dict[str, bytes] = field(default_factory=dict, repr=False)
    picture_bytes: int = 0
    started: float = field(default_factory=time.process_time)

    def has_room(self) -> bool:
        """Whether to begin another page, picture or file."""
        in_time = time.process_time() - self.started < limits.RENDER_SECONDS * 2 / 3
        return in_time and self.picture_bytes < limits.RENDER_PICTURE_BYTES

    def add_picture(self, data: bytes, extension: str) -> str:
        """Keep a picture, and return the `src` that stands for it."""
        name = f"{len(self.pictures) + 1}.{extension}"
        self.pictures[name] = data
        self.picture_bytes += len(data)
        return f"picture:{name}"


@dataclass
class Source:
    """One file on its way through a renderer."""

    path: str
    data: bytes = field(repr=False)
    rendering: Rendering
    neighbours: Mapping[str, bytes] = field(default_factory=dict, repr=False)  # In its zip.
    notes: Counter[Note] = field(default_factory=Counter)

    def note(self, note: Note, count: int = 1) -> None:
        if count > 0:
            self.notes[note] += count
