"""A rendering as one file: a zip of its outline, each part's HTML, and its pictures."""

import json
import re
import zipfile
from html import escape
from typing import IO, TypedDict

from peergrade.formats.rendering.records import Rendering

_MEDIA_TYPES = {
    "webp": "image/webp",
    "png": "image/png",
    "gif": "image/gif",
    "svg": "image/svg+xml",
}
_PICTURE = re.compile(r'(<img [^<>]*?src=")picture:')


class Entry(TypedDict):
    """A part without its HTML."""

    path: str
    kind: str
    notes: dict[str, int]


def write(rendering: Rendering, file: IO[bytes]) -> None:
    entries = [
        {"path": each.path, "kind": each.kind, "notes": each.notes} for each in rendering.parts
    ]
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("outline.json", json.dumps(entries))
        for number, part in enumerate(rendering.parts):
            archive.writestr(f"{number}.html", part.html.encode(errors="replace"))
        for name, data in rendering.pictures.items():
            archive.writestr(f"pictures/{name}", data, zipfile.ZIP_STORED)


def outline(file: IO[bytes]) -> list[Entry]:
    entries: list[Entry] = json.loads(_read(file, "outline.json"))
    return entries


def part_html(file: IO[bytes], number: int, pictures_at: str) -> str:
    """A part's HTML. Each reader has an address of their own that its pictures are under."""
    html = _read(file, f"{number}.html").decode()
    return _PICTURE.sub(lambda tag: tag[1] + escape(pictures_at), html)


def picture(file: IO[bytes], name: str) -> tuple[bytes, str]:
    """A picture and its media type. Raises KeyError if there is none of that name."""
    return _read(file, f"pictures/{name}"), _MEDIA_TYPES[name.rpartition(".")[2]]


def _read(file: IO[bytes], name: str) -> bytes:
    with zipfile.ZipFile(file) as archive:
        return archive.read(name)
