"""A secret key for sites that are given none: made once, and kept with the data."""

import os
import secrets
from contextlib import suppress
from pathlib import Path
from tempfile import NamedTemporaryFile


def kept_in(path: Path) -> str:
    """Return the secret key in this file, creating it on first use."""
    if not path.exists():
        # Written whole and then linked, so that processes which start together agree on one key.
        with NamedTemporaryFile("w", dir=path.parent) as draft, suppress(FileExistsError):
            draft.write(secrets.token_urlsafe(50))
            draft.flush()
            os.link(draft.name, path)
    return path.read_text().strip()
