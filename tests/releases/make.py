"""Make a release's folder of fixtures, with that release's own code. All its data is generated.

    python -m tests.releases.make CHECKOUT NAME

CHECKOUT is a clone at the release. Never make a folder again, or edit one, to get a test to pass.

data.zip             the data folder, with its SQLite database
backup.zip           what `peergrade backup` wrote
bundle.json          the audit bundle of a corrected grading
contents.json.gz     the rows, files, exports and grades, as the release itself showed them
public_names.json    its public names and defaults
"""

import gzip
import json
import logging
import os
import shutil
import sqlite3
import sys
from contextlib import closing
from pathlib import Path
from tempfile import TemporaryDirectory

import django
import time_machine
from django.core.management import call_command
from django.db import connection
from django.test.utils import setup_test_environment

from tests.peergrade.lti.fake import Platform


def main(checkout, name):
    folder, checkout = Path(__file__).resolve().parent / name, Path(checkout).resolve()
    folder.mkdir()
    with TemporaryDirectory() as data:
        _start(checkout, data)
        _make(checkout, Path(data), folder)


def _start(checkout, data):
    sys.path.insert(0, str(checkout))
    # Celery puts the working directory first on the path.
    os.chdir(data)
    for variable in [name for name in os.environ if name.startswith("PEERGRADE_")]:
        del os.environ[variable]
    os.environ.update(
        DJANGO_SETTINGS_MODULE="peergrade.site.settings",
        PEERGRADE_DATA_DIR=data,
        PEERGRADE_SITE_URL="http://testserver",
        # Given here, so that none is kept in the data folder.
        PEERGRADE_SECRET_KEY=os.urandom(32).hex(),
        PEERGRADE_LTI="true",
        no_proxy="127.0.0.1",
    )
    django.setup()
    setup_test_environment()
    # Posting to every route is often refused, and each refusal would be logged.
    logging.disable(logging.WARNING)
    django.conf.settings.PEERGRADE_JOBS = "inline"
    django.conf.settings.PEERGRADE_SEND_MAIL = True
    for package in ("peergrade", "spassign"):
        assert Path(__import__(package).__file__).is_relative_to(checkout), package


def _make(checkout, data, folder):
    # These import models, so Django must be set up first.
    from tests.releases import contents, public_names, school, story

    lms = Platform()
    with lms.server, time_machine.travel(school.day(0)) as clock:
        call_command("migrate", verbosity=0)
        course = story.tell(lms, clock)
        school.move_lms(lms.url, school.NOWHERE)
        _save_site(data, folder)
        shown = {"rows": contents.rows(), "files": contents.stored_files()}

        course = school.School()
        shown["downloads"], shown["exports"] = contents.downloads(course), contents.exports(course)
        shown["grades"] = contents.released_grades(course)
        bundle = course.get(course.instructor, "bundle", course.homework("Released"), 2)
        (folder / "bundle.json").write_bytes(bundle.getvalue())
        names = public_names.describe(course, checkout)
        (folder / "public_names.json").write_text(json.dumps(names, indent=1) + "\n")

        school.move_lms(school.NOWHERE, lms.url)
        course.release(course.homework("Grading"))
        shown["previewed_grades"] = course.grades(course.homework("Grading"))
    (folder / "contents.json.gz").write_bytes(gzip.compress(json.dumps(shown).encode(), mtime=0))


def _save_site(data, folder):
    with connection.cursor() as cursor:
        for secrets in ("peergrade_lti_toolkey", "django_session"):
            cursor.execute(f"DELETE FROM {secrets}")
    call_command("backup", str(folder / "backup.zip"))
    with TemporaryDirectory() as copy, closing(sqlite3.connect(data / "db.sqlite3")) as database:
        shutil.copytree(data / "files", Path(copy, "files"))
        # Unlike a plain copy, this carries over no bytes of deleted rows.
        database.execute("VACUUM INTO ?", [f"{copy}/db.sqlite3"])
        shutil.make_archive(folder / "data", "zip", copy)


if __name__ == "__main__":
    main(*sys.argv[1:])
