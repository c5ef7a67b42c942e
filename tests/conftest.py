import gc
import secrets
from contextlib import nullcontext
from random import Random
from uuid import UUID

import pytest
from django.core.management.color import no_style
from django.db import connection, transaction
from django.test.utils import setup_databases, teardown_databases

from peergrade.models import Enrolment, Review
from tests import scheduling, tables
from tests.room import Room


def pytest_itemcollected(item):
    if isinstance(item, pytest.Function) and scheduling.is_slow(item):
        item.add_marker(pytest.mark.slow)


@pytest.hookimpl(trylast=True)
def pytest_collection_modifyitems(config, items):
    if worker := getattr(config, "workerinput", None):
        items[:] = scheduling.longest_first(items, worker["workercount"])


def pytest_collection_finish():
    # Spare the garbage collector its walks over Django, SciPy and the tests, which all stay.
    gc.freeze()
    gc.set_threshold(20_000)


@pytest.fixture(scope="session")
def django_db_setup(django_test_environment, django_db_modify_db_settings, django_db_blocker):
    """Make the test database: from the models on SQLite, and by the migrations on PostgreSQL."""
    making = tables.from_models() if connection.vendor == "sqlite" else nullcontext()
    with django_db_blocker.unblock(), making:
        databases = setup_databases(0, interactive=False, serialized_aliases=set())
    yield
    with django_db_blocker.unblock():
        teardown_databases(databases, 0)


@pytest.fixture
def seeded(db, request, monkeypatch):
    """Make the app's own draws the same on each run, whichever tests came before."""
    random = Random(request.node.nodeid)
    monkeypatch.setattr(secrets, "SystemRandom", lambda: random)
    monkeypatch.setattr(secrets, "randbits", random.getrandbits)
    monkeypatch.setattr(Review._meta.pk, "get_default", lambda: UUID(bytes=random.randbytes(16)))
    # Replacements are drawn by people's ids.
    people = [{"table": Enrolment._meta.db_table, "column": "id"}]
    connection.ops.execute_sql_flush(connection.ops.sequence_reset_by_name_sql(no_style(), people))


@pytest.fixture
def commits(seeded, monkeypatch):
    """Run on-commit hooks where the app's own transaction ends, though the test's never does."""
    leave, register = transaction.Atomic.__exit__, transaction.on_commit

    def run_hooks():
        while connection.run_on_commit and all(
            block._from_testcase for block in connection.atomic_blocks
        ):
            _savepoints, hook, _robust = connection.run_on_commit.pop(0)
            hook()

    def leave_and_run(self, *error):
        leave(self, *error)
        run_hooks()

    def register_and_run(*args, **kwargs):
        register(*args, **kwargs)
        run_hooks()

    monkeypatch.setattr(transaction.Atomic, "__exit__", leave_and_run)
    monkeypatch.setattr(transaction, "on_commit", register_and_run)


@pytest.fixture
def make_room(commits):
    return Room


@pytest.fixture
def room(make_room):
    """A course of eight students, with one homework that is open for handing in."""
    return make_room()
