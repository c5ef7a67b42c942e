"""gunicorn's settings: `gunicorn --config python:peergrade.site.web_server`."""

import gc
import os
import shutil
import tempfile

from django.urls import reverse

from peergrade.site import logs

wsgi_app = "peergrade.site.wsgi:application"
bind = os.environ.get("PEERGRADE_WEB_BIND") or "127.0.0.1:8000"
workers = int(os.environ.get("PEERGRADE_WEB_PROCESSES") or 4)
# With threads, a slow upload holds up neither its process nor that process's heartbeat.
worker_class = "gthread"
threads = int(os.environ.get("PEERGRADE_WEB_THREADS") or 4)
preload_app = True
control_socket_disable = True
# PEERGRADE_TRUSTED_PROXIES alone decides whether a proxy's headers are believed.
forwarded_allow_ips = ""

logconfig_dict = logs.configuration(
    os.environ.get("PEERGRADE_LOG_LEVEL") or "INFO",
    os.environ.get("PEERGRADE_LOG_FORMAT") or "text",
)
# No address, query or referrer: those would say who read what.
access_log_format = "%(m)s %(U)s %(s)s %(M)s ms"

# Where the processes add up their counts. A reload reads this file again, and keeps the folder.
COUNTS, COUNTS_PREFIX = "PROMETHEUS_MULTIPROC_DIR", "peergrade-metrics-"
if os.environ.get("PEERGRADE_METRICS_TOKEN") and COUNTS not in os.environ:
    os.environ[COUNTS] = tempfile.mkdtemp(prefix=COUNTS_PREFIX)


def when_ready(server: object) -> None:
    """Import the pages before forking, so that no process's first visitor waits for that."""
    reverse("peergrade:home")
    # What is loaded by now stays for good, so the garbage collector need not go through it again.
    gc.freeze()


def on_exit(server: object) -> None:
    """Remove the folder of counts, if it was made here."""
    if COUNTS_PREFIX in os.environ.get(COUNTS, ""):
        shutil.rmtree(os.environ[COUNTS], ignore_errors=True)
