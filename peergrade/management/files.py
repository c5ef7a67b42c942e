"""Writing a file that holds personal data."""

import os
import shutil
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import IO

from django.core.management.base import CommandError


@contextmanager
def new_private_file(name: str, scratch: Path | None = None) -> Iterator[IO[bytes]]:
    """Open a new file that only its owner can read, and that appears whole or not at all.

    The name `-` means standard output. Until it is whole, such a file is kept in `scratch`.
    """
    path = None if name == "-" else Path(name)
    if path and path.exists():
        raise CommandError(f"{path} exists already. Give a new name.")
    try:
        with TemporaryDirectory(
            prefix=".unfinished-", dir=path.parent if path else scratch
        ) as folder:
            draft = Path(folder, "draft")
            draft.touch(mode=0o600)
            with draft.open("r+b") as file:
                yield file
                file.flush()
                file.seek(0)
                if path:
                    os.fsync(file.fileno())
                else:
                    shutil.copyfileobj(file, sys.stdout.buffer)
            if path:
                draft.rename(path)
    except OSError as error:
        raise CommandError(f"{name} was not written: {error}") from error
