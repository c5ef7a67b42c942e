"""gunicorn's settings: `gunicorn --config python:peergrade.site.web_server`."""

import os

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

logconfig_dict = logs.configuration(os.environ.get("PEERGRADE_LOG_LEVEL") or "INFO")
# No address, query or referrer: those would say who read what.
access_log_format = "%(m)s %(U)s %(s)s %(M)s ms"


def when_ready(server: object) -> None:
    """Import the pages before forking, so that no process's first visitor waits for that."""
    reverse("peergrade:home")
