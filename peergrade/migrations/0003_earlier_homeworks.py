"""Keep what was stored before the cap, the floors and the grade for reviewing as it was."""

from typing import Any

from django.apps.registry import Apps
from django.db import migrations
from django.db.backends.base.schema import BaseDatabaseSchemaEditor


def fill_in(apps: Apps, schema_editor: BaseDatabaseSchemaEditor) -> None:
    def rows(model: str) -> Any:
        return apps.get_model("peergrade", model).objects.using(schema_editor.connection.alias)

    rows("Homework").update(chance_cap=None, reviewing_share=0)
    # They count only if the instructor changes to a curve that never lowers a grade.
    for name, floor in (("A", 90), ("B", 80), ("C", 70)):
        rows("Letter").filter(name=name, position="ABC".index(name)).update(floor=floor)
    for role in ("ta", "instructor"):
        rows("AccessLink").filter(enrolment__role=role).update(role=role)


class Migration(migrations.Migration):
    dependencies = [("peergrade", "0002_sections_practice_and_caps")]
    operations = [migrations.RunPython(fill_in, migrations.RunPython.noop)]
