"""Giving an empty site the tables that a backup was made from, and migrating them afterwards.

No migration is ever reversed. Tables that are newer than the backup's are dropped and made again.
"""

from collections.abc import Iterator
from contextlib import contextmanager

from django.apps.registry import Apps
from django.contrib.contenttypes.models import ContentType
from django.core.management import call_command
from django.core.management.commands import migrate
from django.db import connection, transaction
from django.db.migrations import Migration
from django.db.migrations.executor import MigrationExecutor
from django.db.migrations.loader import MigrationLoader
from django.db.migrations.recorder import MigrationRecorder

from peergrade.site.backups import layout
from peergrade.site.backups.layout import DAMAGED, Manifest
from peergrade.workflow.runtime.errors import Refused

# A site makes these rows by itself, so having them is not having data.
SELF_MADE = {
    "auth_permission",
    "django_content_type",
    "django_session",
    "peergrade_heartbeat",
    "peergrade_lti_toolkey",
    "peergrade_ratecounter",
}


def models_of(manifest: Manifest) -> Apps:
    """Return the models as they were when the backup was made, if this code knows them."""
    loader, theirs = MigrationLoader(None), _migrations_of(manifest)
    if absent := sorted(set(manifest.migrations) - loader.migrated_apps):
        raise Refused(
            f"The backup holds apps that are not installed here: {', '.join(absent)}. "
            "For peergrade_lti, set PEERGRADE_LTI=true."
        )
    if unknown := sorted(theirs - set(loader.graph.nodes)):
        raise Refused(
            f"The backup is from a later version ({manifest.made_by}, with the migration "
            f"{'.'.join(unknown[0])}). Upgrade this site first."
        )
    if not theirs or any(set(loader.graph.forwards_plan(key)) - theirs for key in theirs):
        raise Refused(DAMAGED.format("its list of migrations has gaps"))
    return loader.project_state(sorted(theirs)).apps


def _migrations_of(manifest: Manifest) -> set[tuple[str, str]]:
    return {(app, name) for app, names in manifest.migrations.items() for name in names}


def require_empty() -> None:
    """Refuse a site that has data."""
    with connection.cursor() as cursor:
        for table in sorted(_own_tables() - SELF_MADE):
            cursor.execute(f"SELECT 1 FROM {connection.ops.quote_name(table)} LIMIT 1")
            if cursor.fetchone():
                raise Refused(
                    f"This site already has data (in {table}). Restore into an empty database, "
                    "or a new PEERGRADE_DATA_DIR."
                )


def _own_tables() -> set[str]:
    """List the site's tables, with those of another version or of an app that is switched off."""
    known = {table._meta.db_table for table in layout.tables()}
    present = connection.introspection.table_names()
    return {name for name in present if name in known or name.startswith("peergrade_")}


@contextmanager
def one_transaction() -> Iterator[None]:
    """Keep all changes to tables and rows, or none, even if the process is killed."""
    try:
        # SQLite alters tables only with foreign keys off, which it cannot switch in a transaction.
        with connection.constraint_checks_disabled(), transaction.atomic():
            yield
    finally:
        ContentType.objects.clear_cache()


def reset_to(manifest: Manifest) -> None:
    """Leave the database with exactly the backup's tables, and no rows in them."""
    require_empty()
    theirs, recorder = _migrations_of(manifest), MigrationRecorder(connection)
    if set(recorder.applied_migrations()) - theirs:
        _drop_tables()
        recorder.flush()
    executor = MigrationExecutor(connection)
    missing = theirs - set(executor.loader.applied_migrations)
    in_order = executor.migration_plan(executor.loader.graph.leaf_nodes())
    plan = [step for step in in_order if (step[0].app_label, step[0].name) in missing]
    if plan:
        executor.progress_callback = _check_between_migrations
        executor.migrate(targets=None, plan=plan)
    with connection.cursor() as cursor:
        for table in _own_tables():
            cursor.execute(f"DELETE FROM {connection.ops.quote_name(table)}")


def _drop_tables() -> None:
    names = [connection.ops.quote_name(table) for table in _own_tables()]
    # PostgreSQL drops tables that refer to each other only together, and SQLite only one by one.
    with connection.cursor() as cursor:
        for group in [", ".join(names)] if connection.vendor == "postgresql" else names:
            cursor.execute(f"DROP TABLE {group}")


def migrate_forward() -> None:
    """Apply the later migrations, and add the content types and permissions that they bring."""
    command = _Migrate()
    try:
        call_command(command, verbosity=0, interactive=False)
    except Exception as error:  # A data migration can raise anything.
        raise Refused(f"The backup's data could not be {command.doing}: {error}") from error


class _Migrate(migrate.Command):
    doing = "migrated"

    def migration_progress_callback(
        self, action: str, migration: Migration | None = None, fake: bool = False
    ) -> None:
        if action == "apply_start":
            self.doing = f"migrated by {migration}"
        _check_between_migrations(action)


def _check_between_migrations(action: str, *_details: object) -> None:
    # PostgreSQL alters no table whose foreign keys wait to be checked. A commit would check them.
    if action == "apply_success" and connection.vendor == "postgresql":
        connection.check_constraints()
