"""The tool's keys. Platforms cache the published set, so a new key waits before it signs."""

from collections.abc import Mapping
from datetime import datetime, timedelta
from typing import Any

from django.db import transaction
from django.utils import timezone

from peergrade.lti.adapter import signing
from peergrade.lti.models import ToolKey

NOTICE = timedelta(days=1)
# How long a key stays published after its successor has taken over.
GRACE = timedelta(days=1)


def current() -> ToolKey:
    """Return the key that signs now, making one if there is none."""
    now = timezone.now()
    return ToolKey.objects.filter(signs_from__lte=now).last() or _add(now)


def published() -> list[Mapping[str, Any]]:
    """Return all stored public keys as JWKs, making one if none signs yet."""
    current()
    return [signing.as_jwk(key) for key in ToolKey.objects.all()]


@transaction.atomic
def rotate(*, at_once: bool = False) -> ToolKey:
    """Start a new key. `at_once` is for a leak: it also withdraws all the others."""
    if at_once:
        ToolKey.objects.all().delete()
        return current()
    current()
    return _add(timezone.now() + NOTICE)


def retire_old() -> None:
    """Delete each key whose successor has been signing for longer than `GRACE`."""
    settled = ToolKey.objects.filter(signs_from__lt=timezone.now() - GRACE)
    if old := list(settled.values_list("pk", flat=True))[:-1]:
        ToolKey.objects.filter(pk__in=old).delete()


def _add(signs_from: datetime) -> ToolKey:
    key = signing.new_key()
    key.signs_from = signs_from
    key.save()
    return key
