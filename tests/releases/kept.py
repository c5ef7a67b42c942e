"""Opening what the releases left. `make.py` says what each folder holds."""

import gzip
import json
import shutil
from contextlib import contextmanager
from io import StringIO
from pathlib import Path

from django.core.management import call_command
from django.test import override_settings

from tests.services import Site

RELEASES = sorted(file.parent for file in Path(__file__).parent.glob("*/backup.zip"))


def recorded(release):
    return json.loads(gzip.decompress((release / "contents.json.gz").read_bytes()))


def run(*arguments):
    call_command(*map(str, arguments), stdout=StringIO())


@contextmanager
def empty_site(database=""):
    """Attach this process to a site with no tables, and give its data folder."""
    with Site(database) as site, site.attached(), override_settings(PEERGRADE_SEND_MAIL=True):
        (site.folder / "data").mkdir()
        yield site.folder / "data"


@contextmanager
def upgraded_folder(release):
    with empty_site() as data:
        shutil.unpack_archive(release / "data.zip", data)
        run("prepare")
        yield data
