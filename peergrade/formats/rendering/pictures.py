"""Pictures, drawn anew at a size that suits a screen, so that they hold nothing but pixels."""

import base64
import io
import posixpath
import re
from html import escape
from urllib.parse import unquote, unquote_to_bytes

from django.utils.translation import gettext as _
from PIL import Image, ImageOps

from peergrade.formats import limits
from peergrade.formats.documents.images import strip_image
from peergrade.formats.rendering.notes import Note
from peergrade.formats.rendering.records import Source
from peergrade.formats.rendering.svg import clean_svg, is_svg

# Pillow would hand some other formats to outside programs.
_FORMATS = ["PNG", "JPEG", "GIF", "WEBP", "BMP", "TIFF"]
_LARGEST = (2400, 8000)
_LOSSLESS_PIXELS = 2_000_000
_FILE_NAME = re.compile(r"[\\/].*[\\/]|\.(?:png|jpe?g|gif|svg|webp|bmp|tiff?|heic|pdf)\b", re.I)


def render(source: Source) -> str:
    """A file that is a picture."""
    return picture(source, source.data)


def picture(source: Source, data: bytes, alt: str = "", width: int = 0) -> str:
    """An <img> for these bytes, or a mark where it would have been."""
    if not source.rendering.has_room():
        return left_out(source, Note.PICTURES)
    try:
        content, extension, size = _drawn(data)
    except MemoryError:
        raise
    except Exception:  # On a damaged picture, decoders raise nearly every built-in type.
        return left_out(source, Note.PICTURES)
    if width:
        size = (width, max(1, round(width * size[1] / size[0])))
    # A description is often just the file's name, which may be its author's.
    alt = alt if alt.strip() and not _FILE_NAME.search(alt) else _("Picture")
    address = source.rendering.add_picture(content, extension)
    return f'<img src="{address}" alt="{escape(alt)}" width="{size[0]}" height="{size[1]}">'


def picture_at(source: Source, address: str, alt: str = "", width: int = 0) -> str:
    """The same for an address in a document, which is followed only inside the upload."""
    address = address.strip()
    if inline := re.match(r"data:[^,]*?(;base64)?,", address, re.IGNORECASE):
        data = unquote_to_bytes(address[inline.end() :])
        return picture(source, from_base64(data) if inline[1] else data, alt, width)
    if re.match(r"(?:https?:)?//", address, re.IGNORECASE):
        return left_out(source, Note.REMOTE_PICTURES)
    path = unquote(re.split("[?#]", address)[0]).replace("\\", "/")
    beside = posixpath.normpath(posixpath.join(posixpath.dirname(source.path), path))
    if found := source.neighbours.get(path) or source.neighbours.get(beside):
        return picture(source, found, alt, width)
    return left_out(source, Note.MISSING_PICTURES)


def from_base64(encoded: str | bytes) -> bytes:
    """The bytes, or none if they are damaged."""
    try:
        return base64.b64decode((encoded.encode() if isinstance(encoded, str) else encoded) + b"==")
    except ValueError:
        return b""


def left_out(source: Source, note: Note) -> str:
    """Note that something is left out, and mark its place."""
    source.note(note)
    words = {
        Note.DRAWINGS: _("Chart or drawing left out"),
        Note.INTERACTIVE: _("Interactive item left out"),
    }.get(note, _("Picture left out"))
    return f'<span class="pg-text-left-out">{words}</span>'


def as_webp(image: Image.Image, *, lossless: bool = False) -> bytes:
    # Without loss, `quality` is the effort spent on compressing.
    quality = 20 if lossless else 80
    image.save(out := io.BytesIO(), "WEBP", lossless=lossless, quality=quality, method=1)
    return out.getvalue()


def _drawn(data: bytes) -> tuple[bytes, str, tuple[int, int]]:
    if is_svg(data):
        drawing, size = clean_svg(data)
        return drawing, "svg", size
    image: Image.Image = Image.open(io.BytesIO(data), formats=_FORMATS)
    if image.width * image.height > limits.IMAGE_PIXELS:
        raise ValueError("Too many pixels")
    kind = image.format or ""
    if kind in ("GIF", "PNG", "WEBP") and getattr(image, "is_animated", False):
        return strip_image(data), kind.lower(), image.size
    image.draft(None, (_LARGEST[0], _LARGEST[0] * image.height // image.width or 1))
    ImageOps.exif_transpose(image, in_place=True)
    if image.mode.startswith("I;16"):  # Converting would clip it to white.
        image = image.point(lambda level: level / 256)
    image = image.convert("RGBA" if image.has_transparency_data else "RGB")
    image.thumbnail(_LARGEST)
    image.info = {}
    is_plot = kind in ("PNG", "GIF") and image.width * image.height <= _LOSSLESS_PIXELS
    return as_webp(image, lossless=is_plot), "webp", image.size
