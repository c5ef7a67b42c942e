"""The clock's record of its own ticks, which tells afterwards whether the site was down."""

from datetime import datetime, timedelta

from django.utils import timezone

from peergrade.models import Heartbeat

# A restart or an upgrade takes less than this.
SHORTEST_OUTAGE = timedelta(minutes=15)
MISSED_TICKS = 3


def beat() -> None:
    now, last = timezone.now(), Heartbeat.objects.first()
    if last is None:
        Heartbeat.objects.create(at=now)
    else:
        Heartbeat.objects.update(at=now, interval=now - last.at)


def was_down_at(moment: datetime) -> bool:
    """Whether the clock has been silent since before this moment, and for unusually long."""
    last = Heartbeat.objects.first() or Heartbeat(at=moment)
    usual = max(SHORTEST_OUTAGE, MISSED_TICKS * (last.interval or timedelta()))
    return last.at <= moment and timezone.now() - last.at > usual
