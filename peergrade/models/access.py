"""One-time sign-in links, and the counters behind rate limits."""

from django.db import models
from django.utils.translation import gettext_lazy as _

from peergrade.models.course import Enrolment, Role


class AccessLink(models.Model):
    """An invitation, or a sign-in link from staff. Only the token's hash is stored."""

    enrolment = models.ForeignKey(Enrolment, models.CASCADE, related_name="links")
    token_hash = models.CharField(max_length=64, unique=True, editable=False)
    issued_by = models.ForeignKey(
        Enrolment, models.CASCADE, null=True, blank=True, related_name="+"
    )
    # A digest of the address that an invitation went to. Correcting the address voids the link.
    address_hash = models.CharField(max_length=64, editable=False)
    # The person's role when it was made. A sign-in link dies if that changes.
    role = models.CharField(max_length=10, choices=Role, default=Role.STUDENT, editable=False)
    expires_at = models.DateTimeField()
    used_at = models.DateTimeField(null=True, blank=True)

    class Meta:
        verbose_name = _("access link")
        verbose_name_plural = _("access links")

    def __str__(self) -> str:
        return str(self.enrolment)


class RateCounter(models.Model):
    """The number of tries in one window of time, stored so that all web processes share it."""

    key = models.CharField(max_length=64, unique=True)
    count = models.PositiveIntegerField(default=0)
    expires_at = models.DateTimeField(db_index=True)

    class Meta:
        verbose_name = _("rate counter")
        verbose_name_plural = _("rate counters")

    def __str__(self) -> str:
        return self.key
