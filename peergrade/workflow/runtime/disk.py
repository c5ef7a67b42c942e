"""Making sure that a stored file survives a power cut."""

import errno
import os
from pathlib import Path

from django.core.files.storage import FileSystemStorage, Storage


def flush(storage: Storage, name: str) -> None:
    """Force a saved file to disk, with the folders that lead to it.

    Other storages answer only once the file is safe, so there is nothing to do for them.
    """
    if not isinstance(storage, FileSystemStorage):
        return
    _sync(storage.path(name), os.O_RDWR)
    # Windows cannot open a folder.
    for folder in Path(name).parents if os.name == "posix" else ():
        _sync(storage.path(str(folder)), os.O_RDONLY)


def _sync(path: str, flags: int) -> None:
    descriptor = os.open(path, flags)
    try:
        os.fsync(descriptor)
    except OSError as error:
        if error.errno != errno.EINVAL:  # Some network file systems cannot sync a folder.
            raise
    finally:
        os.close(descriptor)
