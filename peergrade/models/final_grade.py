"""What each student got for a homework, stored at the release so that it cannot drift."""

from django.db import models
from django.utils.translation import gettext_lazy as _

from peergrade.models.course import Enrolment
from peergrade.models.grade import Grading


class FinalGrade(models.Model):
    """One author's figures, each out of 100. `workflow.grades.results` says how they combine."""

    grading = models.ForeignKey(Grading, models.CASCADE, related_name="final_grades")
    enrolment = models.ForeignKey(Enrolment, models.CASCADE, related_name="final_grades")
    letter = models.CharField(_("letter"), max_length=20, blank=True)
    points = models.FloatField(_("points for the work"))
    deduction = models.FloatField(_("points off for lateness"))
    # Empty if the homework has no grade for reviewing. A part is empty if it did not count.
    reviewing = models.FloatField(_("grade for reviewing"), null=True)
    completion = models.FloatField(_("completion"), null=True)
    closeness = models.FloatField(_("closeness to staff"), null=True)
    helpfulness = models.FloatField(_("helpfulness"), null=True)
    reviews_done = models.PositiveSmallIntegerField(_("reviews sent"))
    reviews_assigned = models.PositiveSmallIntegerField(_("reviews assigned"))
    credit = models.FloatField(_("review credit"))
    total = models.FloatField(_("total"))

    class Meta:
        verbose_name = _("final grade")
        verbose_name_plural = _("final grades")
        constraints = [
            models.UniqueConstraint(fields=["grading", "enrolment"], name="pg_final_grade_once")
        ]

    def __str__(self) -> str:
        return f"{self.enrolment}: {self.total:g}"
