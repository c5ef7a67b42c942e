"""Flags: the problems and appeals that students send to staff."""

from django.db import models
from django.db.models import Q
from django.utils.translation import gettext_lazy as _

from peergrade.models.course import Enrolment
from peergrade.models.review import Review
from peergrade.models.submission import Submission


class Flag(models.Model):
    class Kind(models.TextChoices):
        UNREADABLE = "unreadable", _("The work cannot be read")
        RECOGNISED = "recognised", _("The reviewer recognises the author")
        ABUSIVE = "abusive", _("The review is abusive")
        APPEAL = "appeal", _("Appeal")

    kind = models.CharField(_("kind"), max_length=10, choices=Kind)
    submission = models.ForeignKey(Submission, models.CASCADE, related_name="flags")
    review = models.ForeignKey(Review, models.CASCADE, null=True, blank=True, related_name="flags")
    raised_by = models.ForeignKey(Enrolment, models.CASCADE, related_name="flags")
    raised_at = models.DateTimeField(auto_now_add=True)
    text = models.TextField(_("text"), blank=True, max_length=5000)
    answer = models.TextField(_("answer"), blank=True, max_length=5000)
    answered_at = models.DateTimeField(_("answered"), null=True, blank=True)

    class Meta:
        verbose_name = _("flag")
        verbose_name_plural = _("flags")
        ordering = ["pk"]
        constraints = [
            models.CheckConstraint(
                condition=Q(kind="appeal") | Q(review__isnull=False), name="pg_flag_has_review"
            )
        ]

    def __str__(self) -> str:
        return self.get_kind_display()
