"""Decide what a cleaned file is, and hand it to the renderer for that kind."""

import logging
import posixpath
import re
from collections.abc import Mapping
from importlib import import_module
from itertools import count

from peergrade.formats import limits, zips
from peergrade.formats.file_types import MARKDOWN_EXTENSIONS, image_format, office_extension
from peergrade.formats.rendering import xml
from peergrade.formats.rendering.notes import Note
from peergrade.formats.rendering.records import Kind, Part, Rendering, Source
from peergrade.formats.safe_html import lower_headings

logger = logging.getLogger(__name__)

# By name, so that a process loads only the libraries that its file needs.
_RENDERERS: dict[str, tuple[Kind, str]] = {
    "text": ("code", "code.render"),
    "picture": ("picture", "pictures.render"),
    ".svg": ("picture", "pictures.render"),
    ".pdf": ("pages", "pdf.render"),
    ".md": ("prose", "markdown.render"),
    ".html": ("prose", "web.render"),
    ".ipynb": ("notebook", "notebook.render"),
    ".csv": ("sheets", "sheets.render_delimited"),
    ".docx": ("prose", "word.render"),
    ".pptx": ("slides", "slides.render"),
    ".xlsx": ("sheets", "sheets.render_workbook"),
    ".odt": ("prose", "open_document.render_text"),
    ".odp": ("slides", "open_document.render_slides"),
    ".odg": ("slides", "open_document.render_slides"),
    ".ods": ("sheets", "open_document.render_sheets"),
}
_TEXT_TYPES = {
    **dict.fromkeys(MARKDOWN_EXTENSIONS, ".md"),
    **dict.fromkeys((".html", ".htm"), ".html"),
    **dict.fromkeys((".csv", ".tsv"), ".csv"),
    ".ipynb": ".ipynb",
    ".svg": ".svg",
}


def render(name: str, data: bytes) -> Rendering:
    """Render a reviewer's copy in this process. Only the ending of `name` is used."""
    rendering = Rendering()
    _add(rendering, "", Source(name, data, rendering), depth=0)
    return rendering


def _add(rendering: Rendering, path: str, source: Source, depth: int) -> None:
    """Add a file's part, or a part for each file of a zip. A file that fails spoils no other."""
    kind: Kind = "none"
    html, file_type = "", ""
    try:
        file_type = _type(source)
        if file_type == ".zip" and depth < limits.DOCUMENT_DEPTH:
            return _add_members(rendering, path, xml.unzip(source.data), depth + 1)
        if file_type not in _RENDERERS:
            source.note(Note.UNKNOWN_TYPE)
        elif len(rendering.parts) >= limits.RENDER_FILES or not rendering.has_room():
            source.note(Note.TOO_LARGE)
        else:
            kind, html = _rendered(source, file_type)
    except ImportError:  # The server's fault, which must not be stored as the file's.
        raise
    except Exception as error:  # Each library has errors of its own.
        logger.warning("A %s file could not be rendered: %s", file_type, type(error).__name__)
        source.notes.clear()
        if file_type in _TEXT_TYPES.values():
            source.note(Note.AS_TEXT)
            kind, html = _rendered(source, "text")
        else:
            source.note(Note.TOO_LARGE if isinstance(error, MemoryError) else Note.FAILED)
    return rendering.parts.append(_part(path, kind, html, source))


def _add_members(rendering: Rendering, path: str, members: Mapping[str, bytes], depth: int) -> None:
    # A folder's own files come before its folders, so that data and libraries are cut first.
    for name in sorted(members, key=lambda name: (name.count("/"), name.lower())):
        source = Source(name, members[name], rendering, members)
        _add(rendering, posixpath.join(path, name), source, depth)


def _type(source: Source) -> str:
    data = source.data
    if data.startswith(zips.SIGNATURES):
        return office_extension(xml.unzip(data)) or ".zip"
    if image_format(data):
        return "picture"
    if data.startswith(b"%PDF-"):
        return ".pdf"
    try:
        text = data.decode()  # The cleaner has turned all text into UTF-8.
    except UnicodeDecodeError:
        return "binary"
    extension = posixpath.splitext(source.path)[1].lower()
    return "binary" if "\0" in text else _TEXT_TYPES.get(extension, "text")


def _rendered(source: Source, file_type: str) -> tuple[Kind, str]:
    if _suits_pages(source, file_type):
        from peergrade.formats.rendering import libreoffice

        if html := libreoffice.pages(source, file_type):
            return "pages", html
    kind, renderer = _RENDERERS[file_type]
    module, function = renderer.split(".")
    return kind, getattr(import_module(f"{__package__}.{module}"), function)(source)


def _suits_pages(source: Source, file_type: str) -> bool:
    """Text that reflows reads better on a phone, so a Word file is pages only if it must be."""
    if file_type == ".docx":
        from peergrade.formats.rendering import word

        return word.needs_pages(xml.unzip(source.data))
    return file_type in (".pptx", ".odt", ".odp", ".odg")


def _part(path: str, kind: Kind, html: str, source: Source) -> Part:
    if len(html) > limits.RENDER_HTML_CHARACTERS:
        return Part(path, "none", "", {Note.TOO_LARGE: 1})
    numbers = count(1)

    def picture(_tag: re.Match[str]) -> str:
        number = "" if kind == "pages" else f' data-picture="{next(numbers)}"'
        return f'<img loading="lazy"{number} src="picture:'

    html = re.sub('<img src="picture:', picture, lower_headings(html))
    return Part(path, kind, html, dict(source.notes))
