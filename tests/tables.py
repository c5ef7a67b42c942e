"""Making the tables straight from the models, in a tenth of the time that the migrations take.

`make lint` checks that the two agree. The tests of upgrades, installs and Compose do migrate.
"""

from contextlib import contextmanager

from django.apps import apps
from django.db import connection
from django.db.migrations.loader import MigrationLoader
from django.db.migrations.recorder import MigrationRecorder
from django.test import override_settings


@contextmanager
def from_models():
    """Run `migrate --run-syncdb` inside this. Afterwards, each migration counts as applied."""
    with override_settings(MIGRATION_MODULES=dict.fromkeys(apps.app_configs)):
        yield
    recorder = MigrationRecorder(connection)
    for app, name in MigrationLoader(None).graph.nodes:
        recorder.record_applied(app, name)
