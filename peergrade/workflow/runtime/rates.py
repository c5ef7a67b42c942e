"""Rate limits, counted in fixed windows that all web processes share."""

from dataclasses import dataclass
from datetime import timedelta

from django.db.models import F
from django.utils import timezone
from django.utils.crypto import salted_hmac

from peergrade.models import RateCounter


@dataclass(frozen=True)
class Limit:
    """A rate limit: at most `most` tries by one party in each window of `minutes`."""

    name: str
    most: int
    minutes: int = 15

    def _key(self, who: str) -> str:
        # Hashed, because `who` may be a password that was typed into the wrong field.
        window = int(timezone.now().timestamp()) // (self.minutes * 60)
        return salted_hmac(self.name, f"{window}:{who}", algorithm="sha256").hexdigest()

    def is_reached(self, who: str) -> bool:
        return RateCounter.objects.filter(key=self._key(who), count__gte=self.most).exists()

    def count(self, who: str) -> None:
        """Record one try."""
        key, expires_at = self._key(who), timezone.now() + timedelta(minutes=self.minutes)
        RateCounter.objects.bulk_create(
            [RateCounter(key=key, expires_at=expires_at)], ignore_conflicts=True
        )
        RateCounter.objects.filter(key=key).update(count=F("count") + 1)


def forget_old() -> None:
    """Delete the counters of windows that have ended."""
    old = RateCounter.objects.filter(expires_at__lt=timezone.now())
    if old.exists():
        old.delete()
