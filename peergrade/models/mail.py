"""The outbox. A mail is stored with the change that causes it, and rendered when it is sent."""

from django.db import models
from django.db.models import Q
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from peergrade.models.course import Enrolment
from peergrade.models.homework import Homework


class Mail(models.Model):
    class Kind(models.TextChoices):
        INVITATION = "invitation", _("Invitation")
        CONFIRM_ADDRESS = "confirm_address", _("Request to confirm an address")
        PASSWORD_SET = "password_set", _("Password set through a link")
        HAND_IN_REMINDER = "hand_in_reminder", _("Reminder to hand in")
        ASSIGNED = "assigned", _("Reviews assigned")
        REPLACED = "replaced", _("Reviewed work replaced")
        REVIEW_REMINDER = "review_reminder", _("Reminder to review")
        DEADLINE_MOVED = "deadline_moved", _("Deadline moved")
        MISSED_DEADLINE = "missed_deadline", _("The site missed a deadline")
        RATE_REVIEWS = "rate_reviews", _("Reviews to rate")
        TAKEN_BACK = "taken_back", _("Release taken back")
        RELEASED = "released", _("Grade released")
        CORRECTED = "corrected", _("Grade corrected")
        ANSWERED = "answered", _("Flag answered")

    recipient = models.ForeignKey(Enrolment, models.CASCADE, related_name="mails")
    homework = models.ForeignKey(Homework, models.CASCADE, null=True, related_name="+")
    kind = models.CharField(_("kind"), max_length=20, choices=Kind)
    # Names the event, so that asking twice sends once.
    key = models.CharField(max_length=100)
    attempts = models.PositiveIntegerField(default=0)
    # Empty once the mail is sent, or given up.
    next_try_at = models.DateTimeField(null=True, default=timezone.now)
    expires_at = models.DateTimeField(null=True)
    sent_at = models.DateTimeField(_("sent"), null=True)
    error = models.TextField(_("error"), blank=True)
    # When the mail server first failed on it, for a reason that is not the recipient's.
    failing_since = models.DateTimeField(null=True)
    # The address, if the server said that it will never take mail.
    refused_address = models.EmailField(_("refused address"), blank=True)

    class Meta:
        verbose_name = _("mail")
        verbose_name_plural = _("mails")
        indexes = [
            models.Index(
                fields=["next_try_at"], condition=Q(next_try_at__isnull=False), name="pg_mail_due"
            )
        ]
        constraints = [models.UniqueConstraint(fields=["recipient", "key"], name="pg_mail_once")]

    def __str__(self) -> str:
        return self.get_kind_display()
