"""The site's Celery app: `celery --app peergrade.site worker`."""

import logging
import os

from celery import Celery, signals

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "peergrade.site.settings")

app = Celery("peergrade")
app.config_from_object("django.conf:settings", namespace="CELERY")
app.set_default()


@signals.setup_logging.connect
def keep_the_sites_logging(**details: object) -> None:
    """Stop Celery from replacing the site's logging. It does not if anything listens here."""


@signals.beat_init.connect
def say_that_beat_started(**details: object) -> None:
    """Log it, since with JSON logs Celery's banner is off."""
    logging.getLogger(__name__).info("Beat has started")
