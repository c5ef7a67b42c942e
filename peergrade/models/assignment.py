"""The record of a published assignment. Its pairs are reviews; its subsets are on submissions."""

from django.db import models
from django.db.models import Q
from django.utils.translation import gettext_lazy as _

from peergrade.models.choices import Method
from peergrade.models.homework import Homework


class Assignment(models.Model):
    """How a homework's reviewers were assigned, and how good the match is. Not the homework."""

    homework = models.OneToOneField(Homework, models.PROTECT, related_name="assignment")
    method = models.CharField(_("method"), max_length=10, choices=Method)
    seed = models.BigIntegerField(_("seed"))
    load = models.PositiveSmallIntegerField(_("reviews for each submission"))
    subset_count = models.PositiveSmallIntegerField(_("subsets"))
    total = models.FloatField(_("expertise reached"))
    optimum = models.FloatField(_("best possible with no subsets"))
    kept = models.FloatField(_("share of expertise kept"))
    worst = models.FloatField(_("weakest match"))
    random_total = models.FloatField(_("expertise at random"), null=True, blank=True)
    # What held, which in a small class can be looser than what the homework asks for.
    max_chance = models.FloatField(_("cap on each pair's chance"), null=True, blank=True)
    mutual = models.BooleanField(_("two people may review each other"), default=True)
    # For each option in use, the expertise that it cost.
    prices = models.JSONField(default=dict, blank=True)
    # The names of the sources of expertise that had data. With none, the pairs are random.
    sources = models.JSONField(default=list, blank=True)
    published_at = models.DateTimeField(auto_now_add=True)

    class Meta:
        verbose_name = _("assignment")
        verbose_name_plural = _("assignments")
        constraints = [
            models.CheckConstraint(condition=Q(subset_count__gte=2), name="pg_assignment_subsets")
        ]

    def __str__(self) -> str:
        return str(self.homework)
