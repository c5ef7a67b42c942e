"""A homework that one student need not do."""

from django.db import models
from django.utils.translation import gettext_lazy as _

from peergrade.models.course import Enrolment
from peergrade.models.homework import Homework


class Excusal(models.Model):
    """The homework is left out of the student's course total, even if it has a grade."""

    homework = models.ForeignKey(Homework, models.CASCADE, related_name="excusals")
    enrolment = models.ForeignKey(Enrolment, models.CASCADE, related_name="excusals")

    class Meta:
        verbose_name = _("excusal")
        verbose_name_plural = _("excusals")
        constraints = [
            models.UniqueConstraint(fields=["homework", "enrolment"], name="pg_excusal_once")
        ]

    def __str__(self) -> str:
        return f"{self.enrolment}, {self.homework}"
