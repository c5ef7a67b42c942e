"""Reading npz files, and writing any output whole or not at all."""

import io
import os
import sys
import zipfile
import zlib
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from spassign.errors import InvalidInput


class Arrays(dict[str, Any]):
    """An npz file's arrays. Asking for one that it lacks is the user's error."""

    def __init__(self, path: Path) -> None:
        self.path = path
        try:
            with path.open("rb") as file, np.lib.npyio.NpzFile(file) as archive:
                super().__init__({name: np.asarray(archive[name]) for name in archive})
        except (ValueError, EOFError, NotImplementedError, zipfile.BadZipFile, zlib.error):
            raise InvalidInput(
                f"{path} is not an npz file of plain arrays. Save it with numpy.savez, "
                "without Python objects."
            ) from None

    def __missing__(self, name: str) -> Any:
        raise InvalidInput(f"{self.path} has no array {name!r}, only: {', '.join(self)}.")


def is_npz(path: Path | None) -> bool:
    return path is not None and path.suffix.lower() == ".npz"


def to_npz(arrays: Mapping[str, Any]) -> bytes:
    output = io.BytesIO()
    np.savez_compressed(output, **arrays)
    return output.getvalue()


def check_output(path: Path | None, inputs: Iterable[Path]) -> None:
    """Refuse a hopeless or harmful destination before any long work."""
    if path is None:
        return
    if path.is_dir() or not path.parent.is_dir():
        raise InvalidInput(f"Cannot write {path}: name a file in a folder that exists.")
    if path.is_file() and any(other.exists() and path.samefile(other) for other in inputs):
        raise InvalidInput(f"{path} is one of the inputs. Choose another output file.")


def write(path: Path | None, content: str | bytes) -> None:
    if isinstance(content, str):
        # Excel takes a file for UTF-8 only if it is marked. ASCII needs no mark, nor does a pipe.
        content = content.encode("utf-8" if path is None or content.isascii() else "utf-8-sig")
    if path is None:
        sys.stdout.buffer.write(content)
        sys.stdout.buffer.flush()
    elif path.exists() and not path.is_file():  # A pipe or a device must not be replaced.
        path.write_bytes(content)
    else:
        _replace(path.resolve(), content)


def _replace(path: Path, content: bytes) -> None:
    draft = path.with_name(f".{path.name}.{os.getpid()}.tmp")
    try:
        draft.touch(path.stat().st_mode if path.exists() else 0o666)  # Private stays private.
        draft.write_bytes(content)
        draft.replace(path)
    except OSError as error:
        raise InvalidInput(f"Cannot write {path}: {error.strerror}.") from None
    finally:
        draft.unlink(missing_ok=True)
