"""Getting a task run: by a Celery worker where there is a broker, or else in this process.

A call may be lost, with the broker or the process. The work itself is a row in the database,
and the clock calls again for whatever is still waiting.
"""

import logging
import math
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache
from queue import SimpleQueue

from celery import current_app
from django.db import connections, transaction
from kombu import Connection, Producer

from peergrade.conf import options

RUN_JOB = "peergrade.run_job"
SEND_MAIL = "peergrade.send_mail"
RENDER = "peergrade.render"
TICK = "peergrade.tick"
# A click waits this long for the broker. After a failure, this process leaves it alone a while.
BROKER_SECONDS = 2
BROKER_REST_SECONDS = 5

logger = logging.getLogger(__name__)
_forced_inline = ContextVar("forced_inline", default=False)
_starting = threading.Lock()
_skip_broker_until = 0.0


def mode() -> str:
    """Return how tasks run in this process: "celery", "thread" or "inline"."""
    if _forced_inline.get():
        return "inline"
    if options().jobs == "auto":
        return "celery" if current_app.conf.broker_url else "thread"
    return options().jobs


@contextmanager
def inline() -> Iterator[None]:
    """Run tasks before returning, for commands that exit when their work is done."""
    token = _forced_inline.set(True)
    try:
        yield
    finally:
        _forced_inline.reset(token)


def after_commit(task: str, *args: int) -> None:
    """Have a task run once the current transaction commits, so that it sees the change."""
    transaction.on_commit(lambda: _send(task, args))


def _send(task: str, args: tuple[int, ...]) -> None:
    match mode():
        case "inline":
            current_app.tasks[task].apply(args, throw=True)
        case "thread":
            with _starting:
                _queue_for(task).put(args)
        case _:
            _publish(task, args)


def _time_limit() -> int:
    """Return the seconds after which a task is taken to hang. A job has failed by then."""
    return math.ceil(options().job_limit_seconds + options().job_lease_seconds)


def _publish(task: str, args: tuple[int, ...]) -> None:
    global _skip_broker_until
    if time.monotonic() < _skip_broker_until:
        return
    try:
        with _connection_with_timeouts() as broker:
            current_app.tasks[task].apply_async(
                args, producer=Producer(broker), retry=False, time_limit=_time_limit()
            )
    except Exception as error:  # Each broker has errors of its own, and none may fail the click.
        _skip_broker_until = time.monotonic() + BROKER_REST_SECONDS
        logger.warning("The broker did not take %s%s, so the clock will: %s", task, args, error)


def broker_answers() -> bool:
    """Whether a connection to the broker can be opened within the timeout."""
    try:
        with _connection_with_timeouts() as broker:
            broker.ensure_connection(max_retries=0)
    except Exception as error:
        logger.warning("The broker does not answer: %s", error)
        return False
    return True


def _connection_with_timeouts() -> Connection:
    """Make a broker connection that gives up quickly.

    Celery's pooled connections retry for seconds, and may wait for ever on a silent broker.
    """
    limits = ("socket_connect_timeout", "socket_timeout", "read_timeout", "write_timeout")
    return current_app.connection_for_write(
        connect_timeout=BROKER_SECONDS,
        transport_options={"max_retries": 0, **dict.fromkeys(limits, BROKER_SECONDS)},
    )


@cache
def _queue_for(task: str) -> SimpleQueue[tuple[int, ...]]:
    """Return a task's queue, starting its thread on first use.

    Each task has its own thread, so that a long solve does not hold up mail.
    """
    waiting: SimpleQueue[tuple[int, ...]] = SimpleQueue()

    def work() -> None:
        while True:
            # A thread cannot be ended, so one that hangs is left behind.
            runner = threading.Thread(target=_run_here, args=(task, waiting.get()), daemon=True)
            runner.start()
            runner.join(_time_limit())

    threading.Thread(target=work, name=task, daemon=True).start()
    return waiting


def _run_here(task: str, args: tuple[int, ...]) -> None:
    try:
        # Celery logs a failure, and returns it instead of raising.
        current_app.tasks[task].apply(args, throw=False)
    finally:
        connections.close_all()


def keep_time() -> None:
    """Start this process's clock thread, once, unless something else (Celery beat) ticks."""
    if options().clock and mode() != "inline":
        with _starting:
            _start_clock()


@cache
def _start_clock() -> None:
    def work() -> None:
        while True:
            _run_here(TICK, ())
            time.sleep(options().tick_seconds)

    threading.Thread(target=work, name=TICK, daemon=True).start()
