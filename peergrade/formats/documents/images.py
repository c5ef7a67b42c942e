"""Removing metadata from images. Pixels are copied untouched unless they must be rotated."""

import io
import math
import re
import struct
from collections.abc import Callable

from django.utils.translation import gettext as _
from PIL import ExifTags, Image, ImageOps, JpegImagePlugin

from peergrade.formats import limits
from peergrade.formats.documents.records import Document
from peergrade.formats.errors import FormatError
from peergrade.formats.file_types import image_format

_JPEG_MARKER = re.compile(rb"\xff[^\x00\x01\xd0-\xd8\xff]")
_PNG_KEPT = {
    *(b"IHDR", b"PLTE", b"IDAT", b"IEND", b"tRNS", b"gAMA", b"cHRM", b"sRGB", b"sBIT", b"bKGD"),
    *(b"pHYs", b"cICP", b"acTL", b"fcTL", b"fdAT"),
}
_GIF_TIMING_AND_LOOPS = (b"!\xf9", b"!\xff\x0bNETSCAPE2.0")
_WEBP_KEPT = {b"VP8 ", b"VP8L", b"VP8X", b"ALPH", b"ANIM", b"ANMF"}
_WEBP_METADATA_FLAGS = 0x2C
_MOST_SEGMENTS = 200_000
_DAMAGE = (OSError, ValueError, SyntaxError, EOFError, LookupError, TypeError, struct.error)


def prepare_image(data: bytes, name: str) -> Document:
    """Make an upright copy that browsers show, without metadata. `name` is `image_format`'s."""
    if name == "HEIC":
        return Document("image", ".jpg", "image/jpeg", _heic_as_jpeg(data))
    try:
        with _open(data, name) as image:
            if name == "TIFF" and getattr(image, "is_animated", False):
                raise FormatError(_("This TIFF file has several pages. Save it as a PDF."))
            if _scale_down(image) or name not in _STRIPPERS or _is_rotated(image):
                name = "JPEG" if name == "JPEG" else "PNG"
                data = _redraw(image, name)
            else:
                image.draft(None, (64, 64))
                image.load()  # Proves that it is an image.
    except FormatError:
        raise
    except _DAMAGE as error:
        raise _damaged() from error
    extension = ".jpg" if name == "JPEG" else f".{name.lower()}"
    return Document("image", extension, f"image/{name.lower()}", strip_image(data))


def strip_image(data: bytes) -> bytes:
    """Remove an image's metadata, but keep its format and rotation.

    A document that contains the image depends on both.
    """
    name = image_format(data)
    try:
        if name == "TIFF":
            return _redraw(_open(data, name), name)
        return _STRIPPERS[name](data) if name in _STRIPPERS else data
    except FormatError:
        raise
    except _DAMAGE as error:
        raise _damaged() from error


def _open(data: bytes, name: str) -> Image.Image:
    image: Image.Image
    if name == "JPEG":  # Image.open would refuse the largest photos.
        image = JpegImagePlugin.JpegImageFile(io.BytesIO(data))
        is_progressive = "progressive" in image.info
        limit = limits.PHOTO_PIXELS if is_progressive else limits.BASELINE_JPEG_PIXELS
    else:
        limit = limits.IMAGE_PIXELS
        try:
            image = Image.open(io.BytesIO(data), formats=[name])
        except Image.DecompressionBombError as error:
            raise _too_large(limit) from error
    if image.width * image.height > limit:
        raise _too_large(limit)
    return image


def _scale_down(image: Image.Image) -> bool:
    """Have a JPEG that is over the limit decoded at half its width. Return whether it was over."""
    if is_over := image.width * image.height > limits.IMAGE_PIXELS:
        image.draft(None, (image.width // 2, image.height // 2))
    return is_over


def _is_rotated(image: Image.Image) -> bool:
    return image.getexif().get(ExifTags.Base.Orientation, 1) in range(2, 9)


def _heic_as_jpeg(data: bytes) -> bytes:
    """The main picture of a phone's photo, which the decoder turns upright."""
    import pi_heif  # Slow to load, and few files need it.

    try:
        photo = pi_heif.open_heif(io.BytesIO(data))
        if (pixels := math.prod(photo.size)) > limits.PHOTO_PIXELS:
            raise _too_large(limits.PHOTO_PIXELS)
        image = Image.frombytes(photo.mode, photo.size, photo.data, "raw", photo.mode, photo.stride)
    except FormatError:
        raise
    except (*_DAMAGE, RuntimeError) as error:
        raise _damaged() from error
    if pixels > limits.IMAGE_PIXELS:
        image = image.reduce(math.ceil(math.sqrt(pixels / limits.IMAGE_PIXELS)))
    return _strip_jpeg(_redraw(image.convert("RGB"), "JPEG"))


def _too_large(pixels: int) -> FormatError:
    return FormatError(
        _("The image has more than %(limit)d megapixels. Save a smaller one.")
        % {"limit": pixels // 1_000_000}
    )


def _redraw(image: Image.Image, name: str) -> bytes:
    """Encode the pixels afresh in the named format, upright and with no metadata."""
    ImageOps.exif_transpose(image, in_place=True)
    if image.mode in ("1", "L", "RGB", "RGBA", "I;16") and "transparency" not in image.info:
        pixels = image.copy()  # A copy has no TIFF tags.
    else:
        pixels = image.convert("RGB" if name == "JPEG" else "RGBA")
    pixels.info = {}
    options = {"JPEG": {"quality": 92}, "PNG": {"compress_level": 3}}.get(name, {})
    pixels.save(out := io.BytesIO(), name, **options)
    return out.getvalue()


def _strip_jpeg(data: bytes) -> bytes:
    kept, at = [data[:2]], 2
    for _segment in range(_MOST_SEGMENTS):
        if not (marker := _JPEG_MARKER.search(data, at)):
            return b"".join([*kept, data[at:]])  # Some scanners write no end mark.
        start, code = marker.start(), marker[0][1]
        kept.append(data[at:start])  # Compressed pixels.
        if code == 0xD9:  # Phones append further pictures and video after the end.
            return b"".join([*kept, marker[0]])
        at = start + 2 + int.from_bytes(data[start + 2 : start + 4])
        segment = data[start:at]
        # Of the application segments, these two say how to read the colours.
        if code < 0xE0 or (code, segment[4:9]) in ((0xE0, b"JFIF\0"), (0xEE, b"Adobe")):
            kept.append(segment)
    raise _damaged()


def _strip_png(data: bytes) -> bytes:
    kept, at = [data[:8]], 8
    for _chunk in range(_MOST_SEGMENTS):
        size, name = struct.unpack_from(">I4s", data, at)
        if name in _PNG_KEPT:
            kept.append(data[at : at + size + 12])
        if name == b"IEND":
            return b"".join(kept)
        at += size + 12
    raise _damaged()


def _strip_webp(data: bytes) -> bytes:
    kept, at = [b"WEBP"], 12
    end = 8 + int.from_bytes(data[4:8], "little")
    for _chunk in range(_MOST_SEGMENTS):
        if at >= end:
            return b"".join([b"RIFF", struct.pack("<I", sum(map(len, kept))), *kept])
        name, size = struct.unpack_from("<4sI", data, at)
        chunk = data[at : (at := at + 8 + size + size % 2)]
        if name == b"VP8X":
            chunk = chunk[:8] + bytes([chunk[8] & ~_WEBP_METADATA_FLAGS]) + chunk[9:]
        if name in _WEBP_KEPT:
            kept.append(chunk)
    raise _damaged()


def _strip_gif(data: bytes) -> bytes:
    at = 13 + _gif_palette_bytes(data[10])
    kept = [data[:at]]
    for _block in range(_MOST_SEGMENTS):
        if data[at : at + 1] in (b";", b""):
            return b"".join([*kept, b";"])
        start, is_frame = at, data[at] == ord(",")
        at += 11 + _gif_palette_bytes(data[at + 9]) if is_frame else 2
        while data[at]:
            at += data[at] + 1
        at += 1
        if is_frame or data.startswith(_GIF_TIMING_AND_LOOPS, start):
            kept.append(data[start:at])
    raise _damaged()


def _gif_palette_bytes(flags: int) -> int:
    return 3 << ((flags & 7) + 1) if flags & 0x80 else 0


def _damaged() -> FormatError:
    return FormatError(_("The image is damaged or incomplete. Save it again as PNG or JPEG."))


_STRIPPERS: dict[str | None, Callable[[bytes], bytes]] = {
    "JPEG": _strip_jpeg,
    "PNG": _strip_png,
    "WEBP": _strip_webp,
    "GIF": _strip_gif,
    "HEIC": _heic_as_jpeg,
}
