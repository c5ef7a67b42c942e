"""/metrics/ for Prometheus, which must show PEERGRADE_METRICS_TOKEN.

Requests are counted in each web process, and gunicorn's processes add up their counts through a
folder. Jobs, mail and passback are read from the database, so any process gives the whole site's.
"""

import os
import time
from collections.abc import Iterator

from django.conf import settings
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.utils import timezone
from django.utils.crypto import constant_time_compare
from prometheus_client import CollectorRegistry, Counter, Histogram, generate_latest
from prometheus_client.core import GaugeMetricFamily
from prometheus_client.multiprocess import MultiProcessCollector
from prometheus_client.registry import Collector

from peergrade.site import health
from peergrade.site.middleware import Handler
from peergrade.workflow.runtime.monitoring import QUEUES

TEXT_FORMAT = "text/plain; version=0.0.4; charset=utf-8"
# Labels come from fixed lists, so that no visitor can add series.
METHODS = ("GET", "HEAD", "POST")

REQUESTS = Counter(
    "peergrade_requests", "Requests answered", ["route", "method", "status"], registry=None
)
SECONDS = Histogram(
    "peergrade_request_seconds",
    "Time taken to answer",
    ["route"],
    buckets=(0.025, 0.05, 0.1, 0.3, 1, 3, 10, 30),
    registry=None,
)


def measure(get_response: Handler) -> Handler:
    """Make the middleware that counts requests, and answers Prometheus under any host name."""

    def middleware(request: HttpRequest) -> HttpResponseBase:
        if request.path_info == "/metrics/":
            return _answer(request)
        started = time.perf_counter()
        response = get_response(request)
        route = request.resolver_match.view_name if request.resolver_match else "other"
        method = request.method if request.method in METHODS else "other"
        REQUESTS.labels(route, method, response.status_code).inc()
        SECONDS.labels(route).observe(time.perf_counter() - started)
        return response

    return middleware


def _answer(request: HttpRequest) -> HttpResponse:
    given = request.headers.get("Authorization", "")
    if not constant_time_compare(given, f"Bearer {settings.METRICS_TOKEN}"):
        return HttpResponse(status=401, headers={"WWW-Authenticate": "Bearer"})
    registry = CollectorRegistry()
    if "PROMETHEUS_MULTIPROC_DIR" in os.environ:
        MultiProcessCollector(registry)  # type: ignore[no-untyped-call]
    else:
        registry.register(REQUESTS)
        registry.register(SECONDS)
    registry.register(_SiteCollector())
    headers = {"Content-Type": TEXT_FORMAT, "Cache-Control": "no-store"}
    return HttpResponse(generate_latest(registry), headers=headers)


class _SiteCollector(Collector):
    def collect(self) -> Iterator[GaugeMetricFamily]:
        parts = health.examine(everything=True)
        well = GaugeMetricFamily("peergrade_healthy", "1 if the part is ok", labels=["part"])
        for part, state in parts.items():
            well.add_metric([part], state == health.OK)
        yield well
        if parts["database"] == health.OK:
            yield from _queues()


def _queues() -> Iterator[GaugeMetricFamily]:
    now = timezone.now()
    rows = GaugeMetricFamily("peergrade_queue_items", "Stored items", labels=["queue", "state"])
    waits = GaugeMetricFamily("peergrade_queue_wait_seconds", "The longest wait", labels=["queue"])
    for name, queue in QUEUES.items():
        for state, count in queue.count_by_state().items():
            rows.add_metric([name, state], count)
        waits.add_metric([name], max(0, (now - (queue.waiting_since() or now)).total_seconds()))
    yield from (rows, waits)
