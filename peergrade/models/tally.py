"""How reviewers used each criterion, counted once so that charts need not read every rating."""

from django.db import models
from django.utils.translation import gettext_lazy as _

from peergrade.models.grade import Grading
from peergrade.models.rubric import Criterion


class Tally(models.Model):
    """The ratings on one criterion that a grading counted, for one section's work."""

    grading = models.ForeignKey(Grading, models.CASCADE, related_name="tallies")
    criterion = models.ForeignKey(Criterion, models.CASCADE, related_name="+")
    # The section's id, or 0 for work that is in none.
    section = models.PositiveBigIntegerField(default=0)
    # How often each number of points was given: {"3": 41}.
    points = models.JSONField(editable=False)
    # How often two reviews of the same work were this many points apart: {"0": 52, "1": 17}.
    gaps = models.JSONField(editable=False)

    class Meta:
        verbose_name = _("tally of ratings")
        verbose_name_plural = _("tallies of ratings")
        constraints = [
            models.UniqueConstraint(
                fields=["grading", "criterion", "section"], name="pg_tally_once"
            )
        ]

    def __str__(self) -> str:
        return str(self.criterion)
