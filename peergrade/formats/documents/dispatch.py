"""Decide what a file is from its content, and hand it to the cleaner for that type."""

import re
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import PurePosixPath

from django.utils.translation import gettext as _

from peergrade.formats import limits, zips
from peergrade.formats.decoding import decode
from peergrade.formats.documents.images import image_format, prepare_image
from peergrade.formats.documents.office import office_extension, prepare_office
from peergrade.formats.documents.pdf import prepare_pdf
from peergrade.formats.documents.records import BINARY, Budget, Document
from peergrade.formats.documents.texts import prepare_text
from peergrade.formats.errors import FormatError, too_large

_DATA_EXTENSIONS = {
    ".bin", ".dat", ".npy", ".mat", ".rds", ".rdata", ".dta", ".sav", ".parquet", ".h5", ".db",
    ".sqlite", ".stl", ".class", ".wasm",
}  # fmt: skip
_ZIP_EXTENSIONS = {".jar", ".npz", ".sb3", ".ggb"}
_CONVERTED_IMAGES = (".bmp", ".tif", ".tiff", ".heic", ".heif")
_CLEANED_EXTENSIONS = {
    ".pdf", ".png", ".jpg", ".jpeg", ".gif", ".webp", ".tif", ".tiff", ".bmp", ".zip", ".docx",
    ".xlsx", ".pptx", ".odt", ".ods", ".odp", ".doc", ".xls", ".ppt", ".heic",
}  # fmt: skip
# Version control and editors record names and home folders, and none of it is the work.
_TOOL_FOLDERS = {
    ".git", ".hg", ".svn", ".idea", ".vs", ".vscode", ".ipynb_checkpoints", "__pycache__",
    ".Rproj.user", "xcuserdata",
}  # fmt: skip


def prepare(name: str, data: bytes) -> Document:
    """Make the reviewer's anonymous copy of a file, and extract its text.

    Raises a FormatError that says what to do instead if the file cannot be cleaned.
    """
    if not data:
        raise FormatError(_("The file is empty."))
    if len(data) > limits.DOCUMENT_BYTES:
        raise too_large(limits.DOCUMENT_BYTES)
    return _prepare(name, data, Budget(), depth=0)


def _prepare(name: str, data: bytes, budget: Budget, depth: int) -> Document:
    budget.check_time()
    document = _clean(PurePosixPath(name).suffix.lower(), data, budget, depth)
    # Databases store neither NUL nor lone surrogates, and PDFs yield both.
    text = re.sub("[\0\ud800-\udfff]", "", document.text[: limits.TEXT_CHARACTERS])
    return replace(document, text=text)


def _clean(extension: str, data: bytes, budget: Budget, depth: int) -> Document:
    if data.startswith(zips.SIGNATURES):
        return _clean_zip(extension, data, budget, depth)
    if image := image_format(data):
        return prepare_image(data, image)
    if re.search(rb"(?:\A|[\r\n]|\A\xef\xbb\xbf)%PDF-\d", data[:1024]):
        return prepare_pdf(data, budget)
    if advice := _advice_if_uncleanable(data):
        raise _uncleanable(advice)
    if decoded := decode(data):
        return prepare_text(decoded.text, extension)
    if extension in _CLEANED_EXTENSIONS:
        raise FormatError(
            _("The file is damaged, or is not really a %(type)s file. Save it again.")
            % {"type": extension}
        )
    return Document("other", extension if extension in _DATA_EXTENSIONS else "", BINARY, data)


def _advice_if_uncleanable(data: bytes) -> str | None:
    advice = {
        rb"\xd0\xcf\x11\xe0|\{\\rtf": _("Save it as PDF, DOCX, XLSX or PPTX, with no password."),
        rb"\0...ftyp(?:avi|crx)|8BPS\0|gimp xcf|\0\0\0\x0c(?:jP  |JXL )"
        rb"|\xc5\xd0\xd3\xc6": _("Save it as JPEG or PNG."),
        rb"\0...(?:ftyp|moov)|ID3[\x02-\x04]|OggS\0|fLaC|RIFF....(?:WAVE|AVI )|\x1a\x45\xdf\xa3"
        rb"|\x30\x26\xb2\x75|\xff[\xfb\xf3]|FORM....AIF": _("Hand in a link to the recording."),
        rb"\x1f\x8b|7z\xbc\xaf|Rar!\x1a|BZh\d1AY|\xfd7zXZ|\x28\xb5\x2f\xfd|.{257}ustar[ \0]": _(
            "Pack it as a zip file."
        ),
    }
    return next((text for start, text in advice.items() if re.match(start, data, re.S)), None)


def _uncleanable(advice: str) -> FormatError:
    return FormatError(
        _("This type of file can name its author in ways that cannot be removed. %(advice)s")
        % {"advice": advice}
    )


def _clean_zip(extension: str, data: bytes, budget: Budget, depth: int) -> Document:
    if depth >= limits.DOCUMENT_DEPTH:
        raise FormatError(_("The file has zips inside zips inside zips. Unpack the inner ones."))
    members = budget.unzip(data)
    named = {"/".join(parts): content for parts, content in members.items() if parts}
    prepare_inner = partial(_prepare_member, budget=budget, depth=depth + 1)
    if office := office_extension(named):
        return prepare_office(named, office, budget, prepare_inner)
    if named.keys() & {"[Content_Types].xml", "mimetype", "Index/Document.iwa", "Index.zip"}:
        raise _uncleanable(_("Save it as a PDF."))
    return _repack(members, extension if extension in _ZIP_EXTENSIONS else ".zip", prepare_inner)


def _prepare_member(name: str, data: bytes, *, budget: Budget, depth: int) -> Document:
    try:
        document = _prepare(name, data, budget, depth)
    except FormatError as error:
        raise FormatError(f"{name}: {error}") from error
    budget.spend(max(0, len(document.anonymous) - len(data)))
    return document


def _repack(
    members: dict[tuple[str, ...], bytes],
    extension: str,
    prepare_inner: Callable[[str, bytes], Document],
) -> Document:
    """Clean each file of an ordinary zip, and pack them again without tools' folders."""
    paths = [
        path for path in members if not zips.is_clutter(path) and _TOOL_FOLDERS.isdisjoint(path)
    ]
    if not paths:
        raise FormatError(_("The zip file has no files in it."))
    # The folder that was zipped is usually named after its author.
    has_top_folder = extension == ".zip" and all(
        len(path) > 1 and path[0] == paths[0][0] for path in paths
    )
    cleaned, texts, room = {}, [], limits.TEXT_CHARACTERS
    for path in paths:
        document = prepare_inner("/".join(path), members.pop(path))
        name = "/".join(("submission", *path[1:]) if has_top_folder else path)
        if document.kind == "image" and name.lower().endswith(_CONVERTED_IMAGES):
            name += document.extension
        cleaned[name] = document.anonymous
        texts.append(document.text[:room])
        room -= len(texts[-1])
    return Document(
        "other", extension, BINARY, zips.pack(cleaned.items()), "\n".join([*cleaned, *texts])
    )
