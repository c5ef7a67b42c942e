"""Unpacking zips, tar files and compressed files within a budget, without tools' files."""

import bz2
import gzip
import io
import lzma
import re
import tarfile
import zlib
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import IO, Any

from peergrade.formats import limits, zips
from peergrade.formats.documents.records import Budget
from peergrade.formats.documents.tool_files import Path, work_among
from peergrade.formats.errors import FormatError

_DAMAGE = (OSError, EOFError, ValueError, RecursionError, zlib.error, lzma.LZMAError)


@dataclass(frozen=True)
class Compression:
    """A way of compressing one file. `compress` writes no name and no date."""

    extension: str
    signature: bytes
    open: Callable[[IO[bytes]], Any]
    compress: Callable[[bytes], bytes]


_COMPRESSIONS = (
    Compression(".gz", rb"\x1f\x8b", gzip.open, partial(gzip.compress, compresslevel=1, mtime=0)),
    Compression(".bz2", rb"BZh\d1AY", bz2.open, partial(bz2.compress, compresslevel=1)),
    Compression(".xz", rb"\xfd7zXZ", lzma.open, partial(lzma.compress, preset=0)),
)


def compression_of(data: bytes) -> Compression | None:
    return next((each for each in _COMPRESSIONS if re.match(each.signature, data)), None)


def decompress(data: bytes, compression: Compression, budget: Budget) -> bytes:
    """Decompress a piece at a time, so that a file that is too large is stopped early."""
    pieces = []
    with compression.open(io.BytesIO(data)) as stream:
        while piece := _next_piece(stream):
            budget.spend(len(piece))
            pieces.append(piece)
    return b"".join(pieces)


def _next_piece(stream: IO[bytes]) -> bytes:
    try:
        return stream.read(limits.MB)
    except _DAMAGE as error:
        raise zips.damaged() from error


def is_tar(data: bytes) -> bool:
    return data[257:263] in (b"ustar\0", b"ustar ")


def untar(data: bytes, budget: Budget) -> dict[Path, bytes]:
    """Return the content of each ordinary file in a tar file. Links are left out."""
    entries = {}
    try:
        with tarfile.open(fileobj=io.BytesIO(data), mode="r:", errors="replace") as archive:
            for count, entry in enumerate(archive):
                budget.check_time()
                if count > limits.DOCUMENT_LISTED_ENTRIES:
                    raise zips.too_many_entries(limits.DOCUMENT_LISTED_ENTRIES)
                if entry.isfile():
                    entries[zips.path_parts(entry.name)] = entry
            work = work_among(entries)
            kept = {path: entry for path, entry in entries.items() if path in work}
            # The tar file's own size has been counted, or is under the limit for an upload.
            budget.spend_entries(len(kept))
            budget.spend(max(0, sum(entry.size for entry in kept.values()) - len(data)))
            files = {path: archive.extractfile(entry) for path, entry in kept.items()}
            return {path: file.read() for path, file in files.items() if file}
    except FormatError:
        raise
    except (*_DAMAGE, tarfile.TarError) as error:
        raise zips.damaged() from error


def unzip(data: bytes, budget: Budget) -> dict[Path, bytes]:
    """Return the content of each file in a zip. Tools' files are not unpacked or counted."""
    archive = zips.list_zip(io.BytesIO(data), entries=limits.DOCUMENT_LISTED_ENTRIES)
    entries = dict(zips.files_in(archive))
    work = work_among(entries)
    kept = {path: entry for path, entry in entries.items() if path in work}
    budget.spend_entries(len(kept))
    budget.spend(sum(entry.file_size for entry in kept.values()))
    zips.require_readable(kept.values())
    return {path: zips.read_entry(archive, entry) for path, entry in kept.items()}
