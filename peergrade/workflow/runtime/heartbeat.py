"""The clock's record of its own ticks, which tells afterwards whether the site was down."""

from datetime import datetime, timedelta

from django.utils import timezone

from peergrade.models import Heartbeat

# A restart or an upgrade takes less than this.
SHORTEST_OUTAGE = timedelta(minutes=15)
MISSED_TICKS = 3
# Ticks this close come from several processes at once, and say nothing of the rhythm.
TOGETHER = timedelta(seconds=30)


def beat() -> None:
    now, last = timezone.now(), Heartbeat.objects.first()
    if last is None:
        Heartbeat.objects.create(at=now)
    elif abs(now - last.at) >= TOGETHER:
        Heartbeat.objects.update(at=now, interval=now - last.at)


def was_down_at(moment: datetime) -> bool | None:
    """Whether the clock has been silent since before this moment, and for unusually long.

    None if it may have been, but has left no record, as after an upgrade or an old backup.
    """
    last, now = Heartbeat.objects.first(), timezone.now()
    if last is None:
        return None if now - moment > SHORTEST_OUTAGE else False
    usual = max(SHORTEST_OUTAGE, MISSED_TICKS * (last.interval or timedelta()))
    return last.at <= moment and now - last.at > usual
