"""The platforms that an administrator trusts, and what the tool keeps to talk to them."""

from django.conf import settings
from django.db import models
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from peergrade.lti.addresses import origin, validate_all_secure, validate_secure


class ToolKey(models.Model):
    """A key pair of the tool. All stored keys are published; the latest to have started signs."""

    public_key = models.TextField(_("public key"), editable=False)
    private_key = models.TextField(editable=False)
    signs_from = models.DateTimeField(_("signs from"), editable=False)

    class Meta:
        verbose_name = _("key")
        verbose_name_plural = _("keys")
        ordering = ["signs_from", "pk"]

    def __str__(self) -> str:
        return f"{self._meta.verbose_name} {self.pk}"


class Registration(models.Model):
    """A platform that the tool trusts: its issuer, the tool's client id there, and its URLs."""

    name = models.CharField(_("name"), max_length=200)
    issuer = models.CharField(_("issuer"), max_length=255)
    client_id = models.CharField(_("client id"), max_length=255)
    auth_url = models.CharField(
        _("authentication URL"), max_length=500, validators=[validate_secure]
    )
    token_url = models.CharField(_("token URL"), max_length=500, validators=[validate_secure])
    keys_url = models.CharField(_("key set URL"), max_length=500, validators=[validate_secure])
    token_audience = models.CharField(
        _("token audience"),
        max_length=500,
        blank=True,
        help_text=_("Only if it is not the token URL, as in Brightspace."),
    )
    other_addresses = models.TextField(
        _("other addresses"),
        blank=True,
        validators=[validate_all_secure],
        help_text=_(
            "Rosters and grades are exchanged only with the hosts above and these, one on each "
            "line. For Canvas and Blackboard, give the address at which your people use it."
        ),
    )
    active = models.BooleanField(_("active"), default=True)
    # Set when the platform asks the tool to slow down.
    paused_until = models.DateTimeField(null=True, editable=False)
    # The lease of the one process that is sending grades.
    sending_until = models.DateTimeField(null=True, editable=False)

    class Meta:
        verbose_name = _("registration")
        verbose_name_plural = _("registrations")
        constraints = [
            models.UniqueConstraint(fields=["issuer", "client_id"], name="pg_lti_registration")
        ]

    def __str__(self) -> str:
        return self.name

    @property
    def origins(self) -> set[str]:
        """The only origins that the server may call when this platform names a URL."""
        urls = [self.auth_url, self.token_url, self.keys_url, *self.other_addresses.split()]
        if self.issuer.startswith("https://"):
            urls.append(self.issuer)
        return {origin(url) for url in urls} - {""}

    @property
    def is_paused(self) -> bool:
        return self.paused_until is not None and self.paused_until > timezone.now()


class Deployment(models.Model):
    """One installation of the tool in a registered platform."""

    registration = models.ForeignKey(Registration, models.CASCADE, related_name="deployments")
    lms_id = models.CharField(_("deployment id"), max_length=255)

    class Meta:
        verbose_name = _("deployment")
        verbose_name_plural = _("deployments")
        constraints = [
            models.UniqueConstraint(fields=["registration", "lms_id"], name="pg_lti_deployment")
        ]

    def __str__(self) -> str:
        return f"{self.registration}: {self.lms_id}"


class Invitation(models.Model):
    """An administrator's one-time permission for a platform to register itself."""

    name = models.CharField(_("name"), max_length=200)
    address = models.CharField(
        _("address of the LMS"),
        max_length=500,
        validators=[validate_secure],
        help_text=_("Where your people use it, such as https://lms.example.edu."),
    )
    token_hash = models.CharField(max_length=64, unique=True, editable=False)
    expires_at = models.DateTimeField(_("expires"), editable=False)

    class Meta:
        verbose_name = _("registration link")
        verbose_name_plural = _("registration links")

    def __str__(self) -> str:
        return self.name


class Account(models.Model):
    """The user that a platform's person signs in as."""

    registration = models.ForeignKey(Registration, models.CASCADE, related_name="+")
    sub = models.CharField(_("id in the LMS"), max_length=255)
    user = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.CASCADE, related_name="peergrade_lti_accounts"
    )

    class Meta:
        verbose_name = _("account")
        verbose_name_plural = _("accounts")
        constraints = [
            models.UniqueConstraint(fields=["registration", "sub"], name="pg_lti_account")
        ]

    def __str__(self) -> str:
        return str(self.user)


class Launch(models.Model):
    """A verified launch. The row spends its nonce, and holds its claims for the next request."""

    deployment = models.ForeignKey(Deployment, models.CASCADE, related_name="+")
    nonce = models.CharField(max_length=64, unique=True)
    token_hash = models.CharField(max_length=64, unique=True)
    # JSON, emptied on use.
    claims = models.TextField(blank=True)
    expires_at = models.DateTimeField(_("expires"), db_index=True)

    class Meta:
        verbose_name = _("launch")
        verbose_name_plural = _("launches")

    def __str__(self) -> str:
        return f"{self._meta.verbose_name} {self.pk}"
