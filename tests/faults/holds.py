"""Stopping another process at a chosen moment, by holding what it needs next."""

from contextlib import contextmanager
from datetime import timedelta

from django.db import connection
from django.utils import timezone

from tests.services import PATIENCE, wait_for

WAITING = """
    SELECT pid FROM pg_stat_activity
    WHERE wait_event_type = 'Lock' AND query LIKE %s
"""


def hold_the_solve(room, gate):
    """Hand in and click. Returns the job once a worker is at the gate."""
    gate.close()
    room.hand_in().click("assign")
    wait_for(lambda: gate.arrivals, "the solve")
    return room.homework.jobs.get()


def skip_the_lease(room):
    """Spares a test the wait. Those that kill a worker in its solve sit the lease out."""
    room.homework.jobs.pending().update(touched_at=timezone.now() - timedelta(hours=1))


@contextmanager
def no_writes_to(model):
    other = connection.copy()
    try:
        other.set_autocommit(False)
        other.cursor().execute(f"LOCK TABLE {model._meta.db_table} IN SHARE MODE")
        yield
    finally:
        other.close()


def _waiting(statement, count):
    def backends():
        with connection.cursor() as cursor:
            cursor.execute(WAITING, [statement])
            found = [pid for (pid,) in cursor.fetchall()]
        return found if len(found) >= count else None

    return wait_for(backends, f"{count} blocked at {statement}")


def blocked_inserting(model):
    """Wait until a transaction is stuck at this table, and return its server process's id."""
    return _waiting(f'INSERT INTO "{model._meta.db_table}"%', 1)[0]


def blocked_at_the_homework(count=1):
    """Wait until this many transactions are queueing for a homework's lock."""
    _waiting('SELECT "peergrade_homework".%', count)


def drop_connection(backend):
    """End a server process, and wait until it is gone."""
    with connection.cursor() as cursor:
        cursor.execute("SELECT pg_terminate_backend(%s, %s)", [backend, PATIENCE * 1000])
