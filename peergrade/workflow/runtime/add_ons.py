"""peergrade's optional apps, such as LTI, which the rest knows of only through their tables."""

from django.apps import apps
from django.db import connection, models
from django.db.migrations.recorder import MigrationRecorder
from django.utils.translation import gettext as _

from peergrade.workflow.runtime.errors import Refused


def is_add_on(table: type[models.Model]) -> bool:
    """Whether a model belongs to one of peergrade's optional apps."""
    return table._meta.app_config.name.startswith("peergrade.")


def require_installed() -> None:
    """Refuse if the database has tables of an optional app that is switched off.

    Call it before anything that must reach every row, since those rows would be missed.
    """
    migrated = {app for app, _name in MigrationRecorder(connection).applied_migrations()}
    if off := sorted(
        app for app in migrated - set(apps.app_configs) if app.startswith("peergrade_")
    ):
        raise Refused(
            _(
                "The database has tables of %(apps)s, which is not installed, so they would be "
                "missed. On the standalone site, set PEERGRADE_LTI=true and try again."
            )
            % {"apps": ", ".join(off)}
        )
