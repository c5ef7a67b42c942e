"""Dates that replace a homework's own: a section's, and one student's extension."""

from django.db import models
from django.utils.translation import gettext_lazy as _

from peergrade.models.course import Enrolment, Section
from peergrade.models.homework import Homework, validate_year


class SectionDates(models.Model):
    """One section's deadlines, earlier or later. An empty one is the homework's."""

    homework = models.ForeignKey(Homework, models.CASCADE, related_name="section_dates")
    section = models.ForeignKey(Section, models.CASCADE, related_name="+")
    due_at = models.DateTimeField(
        _("work is due"), null=True, blank=True, validators=[validate_year]
    )
    late_until = models.DateTimeField(
        _("late work is taken until"), null=True, blank=True, validators=[validate_year]
    )
    reviews_due_at = models.DateTimeField(
        _("reviews are due"), null=True, blank=True, validators=[validate_year]
    )

    class Meta:
        verbose_name = _("section's dates")
        verbose_name_plural = _("sections' dates")
        constraints = [
            models.UniqueConstraint(fields=["homework", "section"], name="pg_section_dates_once")
        ]

    def __str__(self) -> str:
        return f"{self.section}, {self.homework}"


class Extension(models.Model):
    """One student's later deadlines. A team's work is due at the latest of its members' dates."""

    homework = models.ForeignKey(Homework, models.CASCADE, related_name="extensions")
    enrolment = models.ForeignKey(Enrolment, models.CASCADE, related_name="extensions")
    due_at = models.DateTimeField(
        _("work is due"), null=True, blank=True, validators=[validate_year]
    )
    reviews_due_at = models.DateTimeField(
        _("reviews are due"), null=True, blank=True, validators=[validate_year]
    )
    # Set at the release if the student is still reviewing, and cleared when they are not.
    holds_feedback = models.BooleanField(default=False, editable=False)

    class Meta:
        verbose_name = _("extension")
        verbose_name_plural = _("extensions")
        constraints = [
            models.UniqueConstraint(fields=["homework", "enrolment"], name="pg_extension_once")
        ]

    def __str__(self) -> str:
        return f"{self.enrolment}, {self.homework}"


class Heartbeat(models.Model):
    """One row: when the clock last ticked. A gap shows that the site was down, or restored."""

    at = models.DateTimeField()
    # Since the tick before. A host may tick only once an hour, and that is no outage.
    interval = models.DurationField(null=True)

    class Meta:
        verbose_name = _("heartbeat")
        verbose_name_plural = _("heartbeats")

    def __str__(self) -> str:
        return self.at.isoformat()
