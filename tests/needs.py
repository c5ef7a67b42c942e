"""What a test needs from outside. Missing things skip it, except in CI, where they fail it."""

import os
import shutil
from pathlib import Path

import pytest


def missing(reason):
    if os.environ.get("CI"):
        pytest.fail(reason)
    pytest.skip(reason)


def program(name):
    found = shutil.which(name) or next(Path("/usr/lib/postgresql").glob(f"*/bin/{name}"), None)
    return str(found) if found else missing(f"{name} is not installed")


def dataset(relative):
    """A path in the public data sets, which have no licence and so are not in the project."""
    folder = os.environ.get("PEERGRADE_DATASETS")
    if not folder:
        pytest.skip("PEERGRADE_DATASETS does not name a folder with the public data sets")
    return Path(folder) / relative
