"""The standalone site's one table."""

from django.conf import settings
from django.db import models
from django.utils.translation import gettext_lazy as _


class Identity(models.Model):
    """A person at an OpenID Connect provider, and the account that they sign in to."""

    issuer = models.CharField(_("issuer"), max_length=255)
    subject = models.CharField(_("subject"), max_length=255)
    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.CASCADE, related_name="identities")
    # As of their last sign-in. Empty if the provider did not say that it had verified one.
    verified_email = models.EmailField(_("verified address"), blank=True, editable=False)

    class Meta:
        verbose_name = _("identity")
        verbose_name_plural = _("identities")
        constraints = [models.UniqueConstraint(fields=["issuer", "subject"], name="pg_identity")]

    def __str__(self) -> str:
        return f"{self._meta.verbose_name} {self.pk}"
