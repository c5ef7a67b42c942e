"""Sending the grades in the outbox. Each waits until the platform takes or finally refuses it."""

import logging
from contextlib import closing
from datetime import datetime, timedelta

from django.db.models import Count, F, Min, Q, QuerySet
from django.utils import timezone
from django.utils.translation import gettext as _

from peergrade.lti.adapter.http import Gone, NotYet, PlatformError, Rejected, Throttled
from peergrade.lti.adapter.services import Services
from peergrade.lti.models import Placement, Registration, Score
from peergrade.lti.models.course import OVERDUE_AFTER, ScoreQuerySet
from peergrade.lti.workflow import keys

# How long a sender runs. It then makes way for other tasks, and the clock dispatches the rest.
TURN = timedelta(minutes=1)
# A sender that dies has this long before another takes over.
LEASE = timedelta(minutes=5)
FIRST_WAIT = timedelta(seconds=30)
LONGEST_WAIT = timedelta(hours=1)
# How long a refusal that can pass is tried again.
PATIENCE = timedelta(days=30)
# How long a final refusal is reported by the health check. Staff may have no way to mend it.
ALARM = timedelta(days=7)
# Moodle compares timestamps in whole seconds.
STAMP_STEP = timedelta(seconds=1)
REGISTRATION = "placement__context__deployment__registration"

logger = logging.getLogger(__name__)


def _of_current_courses() -> ScoreQuerySet:
    return Score.objects.filter(placement__context__course__archived_at=None)


def _due() -> QuerySet[Score]:
    return _of_current_courses().filter(next_try_at__lte=timezone.now())


def _free() -> QuerySet[Registration]:
    now, active = timezone.now(), Registration.objects.filter(active=True)
    return active.exclude(paused_until__gt=now).exclude(sending_until__gt=now)


def waiting_platforms() -> QuerySet[Registration]:
    """Find the platforms that have grades due, are not paused, and have no sender."""
    return _free().filter(pk__in=_due().values(REGISTRATION))


def is_stalled(since: datetime) -> bool:
    """Whether a grade has waited too long for a platform in use, or was lately refused by one.

    A platform may be slow, so a grade gets at least `OVERDUE_AFTER`.
    """
    now = timezone.now()
    overdue = Q(state=Score.State.WAITING, queued_at__lt=min(since, now - OVERDUE_AFTER))
    refused = Q(state=Score.State.REFUSED, queued_at__gt=now - ALARM)
    in_use = _of_current_courses().undelivered().filter(**{f"{REGISTRATION}__active": True})
    return in_use.filter(overdue | refused).exists()


def count_by_state() -> dict[str, int]:
    counts = _of_current_courses().values_list("state").annotate(Count("pk"))
    return dict.fromkeys(Score.State.values, 0) | dict(counts)


def waiting_since() -> datetime | None:
    """Return when the grade that has waited longest was queued."""
    waiting = _of_current_courses().filter(state=Score.State.WAITING)
    found: datetime | None = waiting.aggregate(since=Min("queued_at"))["since"]
    return found


def send_due(registration_id: int) -> None:
    """Take the platform's lease, and send its due grades for up to `TURN`.

    One sender for each platform keeps a student's grades in order, and the load low.
    """
    started = timezone.now()
    if not _free().filter(pk=registration_id).update(sending_until=started + LEASE):
        return
    row = Registration.objects.filter(pk=registration_id)
    try:
        with closing(Services(row.get(), keys.current())) as services:
            _take_turn(services, started + TURN)
    except Throttled as error:
        row.update(paused_until=error.until)
    finally:
        row.filter(sending_until=started + LEASE).update(sending_until=None)


def _take_turn(services: Services, until: datetime) -> None:
    """Send column by column, longest wait first. One that fails waits for the next turn."""
    failed = Q(pk__in=[])
    while timezone.now() < until:
        due = _due().filter(**{REGISTRATION: services.registration}).exclude(failed)
        waits = due.values_list("placement", "part").annotate(since=Min("next_try_at"))
        if (longest := waits.order_by("since").first()) is None:
            return
        column = Q(placement=longest[0], part=longest[1])
        batch = due.filter(column).select_related("member", "placement__context")
        if not _send_batch(services, list(batch.order_by("next_try_at", "pk")[:100]), until):
            failed |= column


def _send_batch(services: Services, scores: list[Score], until: datetime) -> bool:
    if scores and not scores[0].column_url:
        return _find_column(services, scores[0])
    return all(timezone.now() < until and _send(services, score) for score in scores)


def _find_column(services: Services, first: Score) -> bool:
    # A launch may name the column meanwhile, and that one counts.
    placement = Placement.objects.filter(pk=first.placement_id, **{first.column_field: ""})
    try:
        column_url = services.find_or_add_column(first.placement, first.part)
        others = first.placement.context.placements.exclude(pk=first.placement_id)
        if others.filter(column_url=column_url).exists():
            raise Rejected(
                _("Another homework has taken this one's column. Add it in the LMS again.")
            )
        placement.update(**{first.column_field: column_url})
    except PlatformError as error:
        _failed(_due().filter(placement__in=placement, part=first.part), first.attempts, error)
        return False
    return True


def _send(services: Services, score: Score) -> bool:
    """Send one grade. Return False if the platform is in trouble, so the next would fail too."""
    # A correction, or a new column, queues the row afresh. This attempt then leaves it waiting.
    row = Score.objects.filter(pk=score.pk, points=score.points, next_try_at=score.next_try_at)
    stamp = timezone.now()
    if score.stamped_at:
        stamp = max(stamp, score.stamped_at + STAMP_STEP)
    # Stored first: the platform may take the grade though its answer never arrives.
    if not row.update(stamped_at=stamp):
        return True
    try:
        services.send(score, score.column_url, stamp)
    except PlatformError as error:
        # A column that was deleted has nothing left to clear.
        if not (isinstance(error, Gone) and score.points is None):
            _failed(row, score.attempts, error)
            return isinstance(error, Rejected)
    row.update(state=Score.State.SENT, next_try_at=None, error="")
    return True


def _failed(rows: QuerySet[Score], attempts: int, error: PlatformError) -> None:
    if isinstance(error, Throttled):
        raise error
    logger.warning("A platform did not take a grade: %s", type(error).__name__)
    tried = {"attempts": F("attempts") + 1, "error": str(error)}
    refused = {"state": Score.State.REFUSED, "next_try_at": None} | tried
    if isinstance(error, Rejected):
        rows.update(**refused)
        return
    if isinstance(error, NotYet):
        rows.filter(queued_at__lt=timezone.now() - PATIENCE).update(**refused)
    wait = min(FIRST_WAIT * 2 ** min(attempts, 12), LONGEST_WAIT)
    rows.update(next_try_at=timezone.now() + wait, **tried)
