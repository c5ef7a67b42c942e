"""Homeworks from before there was a grade for reviewing go without one."""

from django.apps.registry import Apps
from django.db import migrations
from django.db.backends.base.schema import BaseDatabaseSchemaEditor


def fill_in(apps: Apps, schema_editor: BaseDatabaseSchemaEditor) -> None:
    homeworks = apps.get_model("peergrade", "Homework").objects
    homeworks.using(schema_editor.connection.alias).update(reviewing_share=0)


class Migration(migrations.Migration):
    dependencies = [("peergrade", "0004_reviewing_and_terms")]
    operations = [migrations.RunPython(fill_in, migrations.RunPython.noop)]
