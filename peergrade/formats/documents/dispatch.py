"""Decide what a file is from its content, and hand it to the cleaner for that type."""

import math
import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import PurePosixPath

from django.utils.translation import gettext as _

from peergrade.formats import limits, zips
from peergrade.formats.decoding import declaring_utf8, decode
from peergrade.formats.documents import unpacking
from peergrade.formats.documents.images import prepare_image
from peergrade.formats.documents.office import prepare_office
from peergrade.formats.documents.records import BINARY, Budget, Document
from peergrade.formats.documents.texts import prepare_text
from peergrade.formats.errors import FormatError, too_large
from peergrade.formats.file_types import image_format, office_extension

_DATA_EXTENSIONS = {
    ".bin", ".dat", ".npy", ".mat", ".rds", ".rdata", ".dta", ".sav", ".parquet", ".h5", ".db",
    ".sqlite", ".rda", ".stl", ".class", ".wasm",
}  # fmt: skip
_ZIP_EXTENSIONS = {".jar", ".npz", ".sb3", ".ggb"}
# The extension of a copy, and those of the files that are converted to it.
_CONVERTED = {
    ".png": (".bmp", ".tif", ".tiff"),
    ".jpg": (".heic", ".heif"),
    ".zip": (".tar", ".tgz", ".tbz2", ".txz", ".gz", ".bz2", ".xz"),
}
_CLEANED_EXTENSIONS = {
    ".pdf", ".png", ".jpg", ".jpeg", ".gif", ".webp", ".tif", ".tiff", ".bmp", ".zip", ".docx",
    ".xlsx", ".pptx", ".odt", ".ods", ".odp", ".doc", ".xls", ".ppt", ".heic",
}  # fmt: skip
_BLANK = re.compile(r"[\s\0\x1a\u200b-\u200f\u2060\ufeff]*+")
_SPACE_ENCODINGS = (
    *("utf-8", "utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be"),
    *("cp1252", "cp932", "gb18030", "big5"),  # Each has a space of its own.
)


def prepare(name: str, data: bytes) -> Document:
    """Make the reviewer's anonymous copy of a file, and extract a sample of its text.

    Raises a FormatError that says what to do instead if the file cannot be cleaned.
    """
    return _prepare_upload(name, data, Budget())


def check(name: str, data: bytes) -> None:
    """Raise the FormatError that `prepare` would, if any. This is quicker, as it takes no text."""
    _prepare_upload(name, data, Budget(text_characters=0))


def whole_text(name: str, data: bytes) -> str:
    """Extract the text of the reviewer's copy, far beyond the sample that `prepare` takes."""
    return _prepare_upload(name, data, Budget(limits.SEARCHED_CHARACTERS)).text


def _prepare_upload(name: str, data: bytes, budget: Budget) -> Document:
    if len(data) > limits.DOCUMENT_BYTES:
        raise too_large(limits.DOCUMENT_BYTES)
    if _is_blank(data):
        raise FormatError(_("The file is empty."))
    return _prepare(name, data, budget, depth=0)


def _is_blank(data: bytes) -> bool:
    """Whether a file holds only white space, in any encoding."""
    for encoding in _SPACE_ENCODINGS:
        with suppress(UnicodeError):
            # Its start settles nearly every file, without decoding the rest.
            start = data[:64].decode(encoding, "ignore")
            if _BLANK.fullmatch(start) and _BLANK.fullmatch(data.decode(encoding)):
                return True
    return False


def _prepare(name: str, data: bytes, budget: Budget, depth: int) -> Document:
    budget.check_time()
    document = _clean(name, data, budget, depth)
    # Databases store neither NUL nor lone surrogates, and PDFs yield both.
    text = re.sub("[\0\ud800-\udfff]", "", document.text[: 2 * budget.text_characters])
    return replace(document, text=text[: budget.text_characters])


def _clean(name: str, data: bytes, budget: Budget, depth: int) -> Document:
    extension = PurePosixPath(name).suffix.lower()
    if data.startswith(zips.SIGNATURES) or unpacking.is_tar(data):
        return _clean_archive(extension, data, budget, depth)
    if compression := unpacking.compression_of(data):
        return _clean_compressed(name, data, compression, budget, depth)
    if image := image_format(data):
        return prepare_image(data, image)
    if re.search(rb"(?:\A|[\r\n]|\A\xef\xbb\xbf)%PDF-\d", data[:1024]):
        from peergrade.formats.documents.pdf import prepare_pdf  # Slow to load, for every process.

        return prepare_pdf(data, budget)
    if advice := _advice_if_uncleanable(data):
        raise _uncleanable(advice)
    if decoded := decode(data):
        return prepare_text(declaring_utf8(decoded), extension, budget.text_characters)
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
        rb"7z\xbc\xaf|Rar!\x1a|\x28\xb5\x2f\xfd": _("Pack it as a zip file."),
    }
    return next((text for start, text in advice.items() if re.match(start, data, re.S)), None)


def _uncleanable(advice: str) -> FormatError:
    return FormatError(
        _("This type of file can name its author in ways that cannot be removed. %(advice)s")
        % {"advice": advice}
    )


def _clean_compressed(
    name: str, data: bytes, compression: unpacking.Compression, budget: Budget, depth: int
) -> Document:
    """Clean a .tar.gz as an archive, and any other file, such as data.csv.gz, as what it holds."""
    _check_depth(depth)
    path, content = PurePosixPath(name), unpacking.decompress(data, compression, budget)
    if unpacking.is_tar(content):
        return _clean_archive(".zip", content, budget, depth)
    if not depth and _is_blank(content):
        raise FormatError(_("The file is empty."))
    inner = _prepare(path.stem, content, budget, depth + 1)
    extension = path.suffix.lower()
    if extension not in _DATA_EXTENSIONS:  # R compresses its files without saying so.
        extension = inner.extension + compression.extension
    return Document("other", extension, BINARY, compression.compress(inner.anonymous), inner.text)


def _check_depth(depth: int) -> None:
    if depth >= limits.DOCUMENT_DEPTH:
        raise FormatError(_("The file has zips inside zips inside zips. Unpack the inner ones."))


def _clean_archive(extension: str, data: bytes, budget: Budget, depth: int) -> Document:
    _check_depth(depth)
    unpack = unpacking.unzip if data.startswith(zips.SIGNATURES) else unpacking.untar
    members = unpack(data, budget)
    named = {"/".join(parts): content for parts, content in members.items()}
    prepare_inner = partial(_prepare_member, budget=budget, depth=depth + 1)
    if office := office_extension(named):
        return prepare_office(named, office, budget, prepare_inner)
    if named.keys() & {"[Content_Types].xml", "mimetype", "Index/Document.iwa", "Index.zip"}:
        raise _uncleanable(_("Save it as a PDF."))
    if not depth and members and all(map(_is_blank, members.values())):
        raise FormatError(_("The files in it are empty."))
    extension = extension if extension in _ZIP_EXTENSIONS else ".zip"
    return _repack(members, extension, prepare_inner, budget.text_characters)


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
    characters: int,
) -> Document:
    """Clean each file of an ordinary archive, and pack them as a zip."""
    paths = list(members)
    if not paths:
        raise FormatError(_("The zip file has no files in it."))
    # The folder that was zipped is usually named after its author.
    has_top_folder = extension == ".zip" and all(
        len(path) > 1 and path[0] == paths[0][0] for path in paths
    )
    cleaned, texts = {}, []
    for path in paths:
        document = prepare_inner("/".join(path), members.pop(path))
        name = "/".join(("submission", *path[1:]) if has_top_folder else path)
        if name.lower().endswith(_CONVERTED.get(document.extension, ())):
            name += document.extension
        cleaned[name] = document.anonymous
        texts.append(document.text)
    sample = "\n".join(_fair_shares(["\n".join(cleaned), *texts], characters))
    return Document("other", extension, BINARY, zips.pack(cleaned.items()), sample)


def _fair_shares(texts: list[str], characters: int) -> list[str]:
    """Cut the longest texts to one length, so that a data file does not crowd out a report."""
    characters = max(characters - len(texts) + 1, 0)  # For the line breaks between them.
    for done, length in enumerate(sorted(map(len, texts))):
        if length > (share := math.ceil(characters / (len(texts) - done))):
            return [text[:share] for text in texts]
        characters -= length
    return texts
