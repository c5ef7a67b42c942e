"""Running a job so that its result is stored exactly once, even if a worker dies or two run it.

A worker claims a job by raising its attempt number, and sends a heartbeat while it works. A job
with no heartbeat for the length of a lease can be claimed again, and one that passes the time limit
fails. The result is written in the transaction that marks the job done, and only if this attempt
still holds it.
"""

import logging
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Any

from django.db import DatabaseError, InterfaceError, OperationalError, connection
from django.db.models import Count, F, Min, Q, QuerySet
from django.utils import timezone
from django.utils.module_loading import import_string
from django.utils.translation import gettext as _

from peergrade.conf import options
from peergrade.models import Enrolment, Homework, Job
from peergrade.workflow.runtime import dispatch
from peergrade.workflow.runtime.errors import Refused
from peergrade.workflow.runtime.locks import locked

# By name, so that only a process that runs a job imports the solver.
HANDLERS: dict[str, str] = {
    Job.Kind.PREVIEW: "peergrade.workflow.engine.publish.preview",
    Job.Kind.IMPORT: "peergrade.workflow.imports.archive.unpack",
    Job.Kind.ASSIGN: "peergrade.workflow.engine.publish.publish",
    Job.Kind.TOP_UP: "peergrade.workflow.engine.top_up.top_up",
    Job.Kind.SPOT_CHECKS: "peergrade.workflow.engine.spot_checks.take_up",
    Job.Kind.GRADE: "peergrade.workflow.engine.curve.freeze",
    Job.Kind.GRADE_SUBSET: "peergrade.workflow.engine.curve.grade_subsets",
    Job.Kind.TRY_CURVE: "peergrade.workflow.engine.trying.try_curve",
}
MAX_ATTEMPTS = 4

logger = logging.getLogger(__name__)


class Superseded(Exception):
    """Another attempt has the job, or it was discarded."""


class Outdated(Exception):
    """The class changed while the job was computing. It starts over."""


@dataclass
class Run:
    """One attempt at a job, as its handler sees it."""

    job: Job
    progress: float = 0

    @property
    def row(self) -> QuerySet[Job]:
        """The job's row, while this attempt holds it."""
        return Job.objects.filter(pk=self.job.pk, attempt=self.job.attempt, state=Job.State.RUNNING)

    @contextmanager
    def finishing(self) -> Iterator[Homework]:
        """Open the transaction in which the handler stores its result and the job is marked done.

        It holds the homework's lock, and raises `Superseded` if this attempt has lost the job.
        """
        with locked(self.job.homework):
            if not self.row.update(state=Job.State.DONE, progress=1):
                raise Superseded
            yield self.job.homework
            Job.objects.filter(pk=self.job.pk).update(result=self.job.result)


def enqueue(kind: Job.Kind, homework: Homework, by: Enrolment | None = None, **fields: Any) -> Job:
    """Store a job, and dispatch it once the current transaction commits."""
    job = Job.objects.create(kind=kind, homework=homework, requested_by=by, **fields)
    dispatch.after_commit(dispatch.RUN_JOB, job.pk)
    return job


def run(job_id: int) -> None:
    """Claim a job and run its handler, storing any failure. Do nothing if it is taken or over."""
    if not (job := _claim(job_id)):
        logger.info("Job %s needs no worker: it is taken or over", job_id)
        return
    attempt = Run(job)
    what = (job.pk, job.kind, job.homework_id, job.attempt)
    logger.info("Job %s (%s) of homework %s began attempt %s", *what)
    try:
        with _heartbeat(attempt):
            _perform(attempt)
    except Superseded:
        logger.info("Job %s was taken over or discarded", job.pk)
    except Refused as refusal:
        _fail(attempt, str(refusal))
    except (OperationalError, InterfaceError):
        logger.exception("Job %s lost the database, and runs again after its lease", job.pk)
    except Exception:
        logger.exception("Job %s crashed", job.pk)
        message = _(
            "Something went wrong on the server, and nothing was changed. Try again. If it fails "
            "again, ask your administrator to look for job %(number)s in the log."
        )
        _fail(attempt, message % {"number": job.pk})
    else:
        logger.info("Job %s is done", job.pk)


def call_again() -> None:
    """Dispatch again each job that has waited, or had no heartbeat, for longer than a lease."""
    for job in Job.objects.pending().filter(touched_at__lt=_lease_start()):
        Job.objects.filter(pk=job.pk, state=Job.State.QUEUED).update(touched_at=timezone.now())
        dispatch.after_commit(dispatch.RUN_JOB, job.pk)


def is_stalled(since: datetime) -> bool:
    """True if a job has waited since then, and no worker has claimed one or sent a heartbeat."""
    heard = Job.objects.exclude(state=Job.State.QUEUED).filter(touched_at__gte=since)
    return Job.objects.pending().filter(created_at__lt=since).exists() and not heard.exists()


def count_by_state() -> dict[str, int]:
    counts = Job.objects.order_by().values_list("state").annotate(Count("pk"))
    return dict.fromkeys(Job.State.values, 0) | dict(counts)


def waiting_since() -> datetime | None:
    """Return when the oldest job that is not over was asked for."""
    found: datetime | None = Job.objects.pending().aggregate(since=Min("created_at"))["since"]
    return found


def _lease_start() -> datetime:
    return timezone.now() - timedelta(seconds=options().job_lease_seconds)


def _claim(job_id: int) -> Job | None:
    """Take a job that is queued or whose lease has expired. Return None if it is not free."""
    free = Q(state=Job.State.QUEUED) | Q(state=Job.State.RUNNING, touched_at__lt=_lease_start())
    job = Job.objects.select_related("homework__course").filter(free, pk=job_id).first()
    if job is None:
        return None
    won = Job.objects.filter(free, pk=job_id, attempt=job.attempt).update(
        state=Job.State.RUNNING, attempt=F("attempt") + 1, touched_at=timezone.now()
    )
    job.attempt += 1
    return job if won else None


def _perform(attempt: Run) -> None:
    """Call the job's handler, starting over a few times if the class changes meanwhile."""
    if attempt.job.attempt > MAX_ATTEMPTS:
        raise Refused(
            _(
                "The work was cut short several times, and nothing was changed. The server may "
                "be out of memory. Tell your administrator, then try again."
            )
        )
    handler = import_string(HANDLERS[attempt.job.kind])
    for _round in range(MAX_ATTEMPTS):
        with suppress(Outdated):
            handler(attempt)
            return
    raise Refused(_("The roster or the teams kept changing meanwhile. Try again."))


def _fail(attempt: Run, message: str) -> None:
    logger.warning("Job %s failed", attempt.job.pk)
    attempt.row.update(state=Job.State.FAILED, failure=message)


@contextmanager
def _heartbeat(attempt: Run) -> Iterator[None]:
    """Keep the lease and publish progress from a thread, since a solve can be long.

    At the time limit it fails the job, which would otherwise keep its lease however it hung.
    """
    if dispatch.mode() == "inline":
        yield
        return
    stop, limit = threading.Event(), time.monotonic() + options().job_limit_seconds
    too_long = _(
        "The work took too long and was stopped, and nothing was changed. Try again. If it fails "
        "again, ask your administrator to look for job %(number)s in the log."
    ) % {"number": attempt.job.pk}

    def beat() -> None:
        while not stop.wait(min(1, options().job_lease_seconds / 4)):
            try:
                if time.monotonic() > limit:
                    logger.error("Job %s passed PEERGRADE_JOB_LIMIT_SECONDS", attempt.job.pk)
                    _fail(attempt, too_long)
                    break
                attempt.row.update(touched_at=timezone.now(), progress=attempt.progress)
            except (DatabaseError, InterfaceError):
                connection.close()
        connection.close()

    thread = threading.Thread(target=beat, daemon=True)
    thread.start()
    try:
        yield
    finally:
        stop.set()
        thread.join()
