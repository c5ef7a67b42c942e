"""Zip files, read without trusting what they say about themselves."""

import io
import zipfile
import zlib
from collections.abc import Iterable
from contextlib import suppress
from pathlib import PurePosixPath
from typing import IO

from django.utils.translation import gettext as _

from peergrade.formats import limits
from peergrade.formats.errors import FormatError

SIGNATURES = (b"PK\x03\x04", b"PK\x05\x06")

_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, OSError, ValueError, NotImplementedError)
_DIRECTORY_BYTES_PER_ENTRY = 400
_ENCRYPTED, _UTF8_NAME = 0x1, 0x800
_CLUTTER = {"__macosx", ".ds_store", "thumbs.db", "desktop.ini"}


def open_zip(file: IO[bytes], *, entries: int, unpacked_bytes: int) -> zipfile.ZipFile:
    """Open a zip. Refuse one that is damaged, encrypted, oddly compressed or over the limits."""
    archive = list_zip(file, entries=entries)
    if sum(entry.file_size for entry in archive.infolist()) > unpacked_bytes:
        raise unpacks_too_large(unpacked_bytes)
    require_readable(archive.infolist())
    return archive


def list_zip(file: IO[bytes], *, entries: int) -> zipfile.ZipFile:
    """Open a zip's directory. The caller must check the size of each entry that it reads."""
    try:
        oversized = _directory_bytes(file) > entries * _DIRECTORY_BYTES_PER_ENTRY
        archive = None if oversized else zipfile.ZipFile(file)
    except _DAMAGE as error:
        raise damaged() from error
    if archive is None or len(archive.infolist()) > entries:
        raise too_many_entries(entries)
    return archive


def require_readable(entries: Iterable[zipfile.ZipInfo]) -> None:
    """Refuse entries that are encrypted or oddly compressed."""
    for entry in entries:
        if entry.flag_bits & _ENCRYPTED:
            raise FormatError(_("The file has a password. Save it again without one."))
        # zipfile bounds its output for these two methods only.
        if entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise FormatError(_("The file uses unusual compression. Save it as an ordinary zip."))


def read_entry(archive: zipfile.ZipFile, entry: zipfile.ZipInfo) -> bytes:
    """Unpack an entry, up to the size that it declares. If that is too low, its checksum fails."""
    try:
        with archive.open(entry) as stream:
            return stream.read(entry.file_size + 1)
    except _DAMAGE as error:
        raise damaged() from error


def files_in(archive: zipfile.ZipFile) -> list[tuple[tuple[str, ...], zipfile.ZipInfo]]:
    """List the path and entry of each file in a zip. PowerShell ends a folder with a backslash."""
    files = (entry for entry in archive.infolist() if not entry.filename.endswith(("/", "\\")))
    return [(path_parts(_name(entry)), entry) for entry in files]


def _name(entry: zipfile.ZipInfo) -> str:
    if not entry.flag_bits & _UTF8_NAME:
        with suppress(UnicodeError):  # Many programs write UTF-8 without saying so.
            return entry.filename.encode("cp437").decode()
    return entry.filename


def path_parts(name: str) -> tuple[str, ...]:
    """Split a path in an archive into folders and name, without parts that climb out of it."""
    parts = PurePosixPath(name.replace("\\", "/").lstrip("/")).parts
    return tuple(part for part in parts if part != ".." and not part.endswith(":"))


def is_clutter(parts: tuple[str, ...]) -> bool:
    """Whether an operating system or an editor, not a person, put this entry here."""
    return not parts or any(
        part.lower() in _CLUTTER or part.startswith(("._", "~$", ".~lock.")) for part in parts
    )


def pack(members: Iterable[tuple[str, bytes]]) -> bytes:
    """Make a zip with no dates, owners or comments."""
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w") as archive:
        for name, data in members:
            entry = zipfile.ZipInfo(name)
            entry.external_attr = (0o100755 if data.startswith(b"#!") else 0o100644) << 16
            # OpenDocument is recognised by an uncompressed `mimetype`.
            method = zipfile.ZIP_STORED if name == "mimetype" else zipfile.ZIP_DEFLATED
            archive.writestr(entry, data, method, compresslevel=1)
    return out.getvalue()


def too_many_entries(limit: int) -> FormatError:
    return FormatError(
        _(
            "The file holds more than %(limit)d entries. Pack it again without folders that "
            "tools make, such as .git, node_modules or build."
        )
        % {"limit": limit}
    )


def unpacks_too_large(limit: int) -> FormatError:
    return FormatError(
        _("The file unpacks to more than %(limit)d MB.") % {"limit": limit // limits.MB}
    )


def _directory_bytes(file: IO[bytes]) -> int:
    """Measure a zip's directory before opening it: ZipFile builds every entry's object at once."""
    size = file.seek(0, io.SEEK_END)
    file.seek(max(0, size - 66_000))
    tail = file.read()
    end = tail.rfind(b"PK\x05\x06")
    if end >= 76 and tail.startswith(b"PK\x06\x07", end - 20):
        return int.from_bytes(tail[end - 36 : end - 28], "little")
    return int.from_bytes(tail[end + 12 : end + 16], "little") if end >= 0 else 0


def damaged() -> FormatError:
    return FormatError(_("The file is damaged or incomplete. Save it again and upload that copy."))
