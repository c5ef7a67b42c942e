"""/health/ for monitoring, and /health/web/ for whatever decides where requests go.

Pages need only the database. While the broker or the workers are down, students can still hand in
and review, so that must not take a web process out of service.
"""

import logging
from datetime import datetime, timedelta

from django.db import Error as DatabaseError
from django.http import HttpRequest, HttpResponseBase, JsonResponse
from django.utils import timezone

from peergrade.conf import options
from peergrade.models import Course, Homework, Phase
from peergrade.site.middleware import Handler
from peergrade.workflow import clock
from peergrade.workflow.runtime import dispatch, monitoring

OK = "ok"

logger = logging.getLogger(__name__)


def answer_probes(get_response: Handler) -> Handler:
    """Make the middleware that answers health checks.

    It must be the outermost, since probes come over plain HTTP and name no known host.
    """

    def middleware(request: HttpRequest) -> HttpResponseBase:
        if request.path_info not in ("/health/", "/health/web/"):
            return get_response(request)
        parts = examine(everything=request.path_info == "/health/")
        status = 200 if set(parts.values()) == {OK} else 503
        return JsonResponse(parts, status=status, headers={"Cache-Control": "no-store"})

    return middleware


def examine(*, everything: bool) -> dict[str, str]:
    """Say of each part that it is "ok", or what is wrong. Without `everything`, of the database."""
    try:
        Course.objects.exists()
        parts = {"database": OK, **(_waiting_work() if everything else {})}
    except DatabaseError as error:
        logger.warning("The database does not answer: %s", error)
        parts = {"database": "down"}
    if everything and dispatch.mode() == "celery":
        parts["broker"] = OK if dispatch.broker_answers() else "down"
    return parts


def _waiting_work() -> dict[str, str]:
    # Twice as long as it takes to recover from a lost call or a dead worker.
    patience = 2 * (options().job_lease_seconds + options().tick_seconds)
    since = timezone.now() - timedelta(seconds=patience)
    checks = {name: queue.is_stalled for name, queue in monitoring.QUEUES.items()}
    checks["clock"] = _deadline_was_missed
    return {name: "stalled" if is_stalled(since) else OK for name, is_stalled in checks.items()}


def _deadline_was_missed(since: datetime) -> bool:
    # Other phases may rightly outstay their date, while they wait for staff.
    current = Homework.objects.filter(course__archived_at=None)
    overdue = (
        current.filter(phase=phase, **{f"{clock.ENDS_AT[phase]}__lt": since})
        for phase in (Phase.SUBMITTING, Phase.REVIEWING)
    )
    ends = (clock.ended_at(homework) for found in overdue for homework in found)
    return any(end and end < since for end in ends)
