"""What the cleaners and the renderers both need to know of a file's type."""

import re

MARKDOWN_EXTENSIONS = (".md", ".markdown", ".rmd", ".qmd")

_IMAGES = {
    "JPEG": rb"\xff\xd8\xff",
    "PNG": rb"\x89PNG\r\n\x1a\n",
    "GIF": rb"GIF8[79]a",
    "WEBP": rb"RIFF....WEBP",
    "TIFF": rb"II\*\x00|MM\x00\*",
    "BMP": rb"BM....\x00{4}",
    "HEIC": rb"\0...ftyp(?:hei[cxms]|hev[cx]|mif1|msf1)",
}
_OFFICE_FOLDERS = {"word": ".docx", "xl": ".xlsx", "ppt": ".pptx"}
_OPEN_DOCUMENT = {
    f"application/vnd.oasis.opendocument.{kind}".encode(): extension
    for kind, extension in {
        "text": ".odt",
        "spreadsheet": ".ods",
        "presentation": ".odp",
        "graphics": ".odg",
        "formula": ".odf",
    }.items()
}


def image_format(data: bytes) -> str | None:
    """Return Pillow's name for the image format that the bytes start with, or None."""
    return next((name for name, start in _IMAGES.items() if re.match(start, data, re.S)), None)


def office_extension(members: dict[str, bytes]) -> str | None:
    """Return the extension of the office format that a zip's members make up, or None."""
    if "[Content_Types].xml" not in members:
        return _OPEN_DOCUMENT.get(members.get("mimetype", b"").strip().removesuffix(b"-template"))
    folders = {name.partition("/")[0] for name in members}
    return next((value for key, value in _OFFICE_FOLDERS.items() if key in folders), None)
