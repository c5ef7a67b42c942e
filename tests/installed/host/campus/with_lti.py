"""The same host with the LTI app, and a Celery app whose worker is a process of its own."""

import os

from celery import Celery

from campus.settings import *  # noqa: F403
from campus.settings import DATABASES, INSTALLED_APPS

INSTALLED_APPS += ["peergrade.lti"]
DATABASES["default"]["OPTIONS"] = {"transaction_mode": "IMMEDIATE", "timeout": 120}
PEERGRADE_CREATE_USER = "campus.models.create_account"
PEERGRADE_CLOCK = PEERGRADE_SEND_MAIL = False

app = Celery("campus", broker=os.environ["BROKER"])
app.set_default()
