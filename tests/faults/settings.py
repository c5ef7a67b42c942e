"""The site's own settings, with a gate in the solve and a broker that redelivers within seconds."""

from peergrade.site.settings import *  # noqa: F403
from peergrade.site.settings import CELERY_BROKER_TRANSPORT_OPTIONS

PEERGRADE_SIMILARITY = "tests.faults.gate.similarity"
CELERY_BROKER_TRANSPORT_OPTIONS |= {
    "visibility_timeout": 1,
    "unacked_restore_interval": 1,
    "unacked_restore_throttle": 1,
    # A worker that is killed while it holds this lock would stop redelivery for five minutes.
    "unacked_mutex_expire": 2,
}
