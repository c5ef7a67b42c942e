"""Removing paths to local files from a PDF's descriptions, where Word and others put them."""

import io
import re
import zlib
from contextlib import suppress

from pypdf.filters import decode_stream_data
from pypdf.generic import (
    DictionaryObject,
    IndirectObject,
    NameObject,
    StreamObject,
    TextStringObject,
    read_object,
)

from peergrade.formats.documents.homes import without_paths
from peergrade.formats.documents.records import Budget

_DESCRIPTIONS = {"/Alt", "/ActualText", "/E", "/T", "/TU", "/Title", "/Contents", "/Name"}
_MARKED_DESCRIPTION = re.compile(
    rb"(/(?:Alt|ActualText)\s*+)"
    rb"(\((?:\\.|[^\\()]|\([^\\()]*+\)){8,2000}+\)|<[\dA-Fa-f\s]{16,8000}+>)",
    re.DOTALL,
)


def remove_paths(item: DictionaryObject, budget: Budget) -> None:
    """Clean a dictionary's descriptions and, if it is a page or a form, those in its content."""
    _remove_described(item)
    if item.get("/Subtype") == "/Form":
        _remove_marked(item)
    elif item.get("/Type") == "/Page" and "/Contents" in item:
        contents = item["/Contents"]
        for stream in contents if isinstance(contents, list) else [contents]:
            budget.check_time()
            _remove_marked(stream.get_object() if isinstance(stream, IndirectObject) else stream)


def _remove_described(item: DictionaryObject) -> None:
    """Remove paths to local files from a dictionary's descriptions and titles."""
    for key in _DESCRIPTIONS & item.keys():
        if isinstance(text := item[key], str) and (cleaned := without_paths(text)) != text:
            item[NameObject(key)] = TextStringObject(cleaned.strip())


def _remove_marked(stream: object) -> None:
    """Remove such paths from the descriptions that are written among a page's drawing commands."""

    def cleaned(found: re.Match[bytes]) -> bytes:
        item = DictionaryObject({NameObject("/Alt"): read_object(io.BytesIO(found[2]), None)})
        before = item["/Alt"]
        _remove_described(item)
        item["/Alt"].write_to_stream(out := io.BytesIO())
        return found[0] if item["/Alt"] is before else found[1] + out.getvalue()

    # A stream that cannot be decoded here may still be drawn, so it is no cause for refusal.
    with suppress(Exception):
        if isinstance(stream, StreamObject):
            commands = decode_stream_data(stream)  # get_data would keep every page's in memory.
            if (changed := _MARKED_DESCRIPTION.sub(cleaned, commands)) != commands:
                stream.pop("/DecodeParms", None)
                stream[NameObject("/Filter")] = NameObject("/FlateDecode")
                StreamObject.set_data(stream, zlib.compress(changed))
