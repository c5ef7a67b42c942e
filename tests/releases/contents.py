"""What a site holds and shows, as plain JSON. A release records it, and tests compare with that."""

import csv
import json
from hashlib import sha256
from io import StringIO

from django.apps import apps
from django.core.files.storage import default_storage

from peergrade.models import Attachment


def rows():
    """Return each table's rows. Call it before opening a page, which may write some."""
    found = {
        model._meta.db_table: list(model._base_manager.order_by("pk").values())
        for model in apps.get_models(include_auto_created=True)
    }
    return json.loads(json.dumps(found, default=str))


def stored_files(folder=""):
    folders, names = default_storage.listdir(folder)
    found = {}
    for name in names:
        with default_storage.open(folder + name) as file:
            found[folder + name] = sha256(file.read()).hexdigest()
    for inner in folders:
        found |= stored_files(f"{folder}{inner}/")
    return found


def downloads(school):
    """Return the digest of each file as staff download it."""
    found = {}
    for file in Attachment.objects.select_related("version__submission"):
        place = (file.version.submission.homework_id, file.version_id, file.position)
        response = school.get(school.instructor, "file", *place, original=1)
        found[str(place)] = sha256(response.getvalue()).hexdigest()
    return found


def export(school, homework, name):
    text = school.get(school.instructor, "export_table", homework, name, "csv").getvalue()
    return list(csv.DictReader(StringIO(text.decode("utf-8-sig"), newline="")))


def exports(school):
    names = {"reviewing": ["assignment", "reviews"], "grading": ["assignment", "reviews"]}
    names["released"] = ["assignment", "reviews", "grades"]
    return {
        f"{homework.title}: {name}": export(school, homework, name)
        for homework in school.homeworks()
        for name in names.get(homework.phase, ())
    }


def released_grades(school):
    return {each.title: school.grades(each) for each in school.homeworks() if each.is_released}


def assert_holds(tables, expected):
    """Each expected table has the same rows, in the columns that it had. More columns are fine."""
    for name, then in expected.items():
        columns = then[0] if then else ()
        now = [{column: row[column] for column in columns} for row in tables[name]]
        assert now == then, name
