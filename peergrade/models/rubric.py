"""How work is scored: weighted criteria with their levels, and the letters of a curve."""

from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models
from django.db.models import Q
from django.utils.functional import cached_property
from django.utils.translation import gettext_lazy as _

from peergrade.models.homework import Homework


class Criterion(models.Model):
    """One line of a rubric, rated by choosing a level or, with none, from 0 to `max_points`."""

    homework = models.ForeignKey(Homework, models.CASCADE, related_name="criteria")
    position = models.PositiveSmallIntegerField(default=0)
    title = models.CharField(_("title"), max_length=200)
    description = models.TextField(_("description"), blank=True, max_length=5000)
    weight = models.FloatField(
        _("weight"), default=1, validators=[MinValueValidator(0.01), MaxValueValidator(1000)]
    )
    max_points = models.PositiveSmallIntegerField(
        _("points"), default=10, validators=[MinValueValidator(1), MaxValueValidator(1000)]
    )
    comment_required = models.BooleanField(_("reviewers must comment"), default=False)
    least_comment = models.PositiveSmallIntegerField(
        _("least characters in the comment"), default=0, validators=[MaxValueValidator(5000)]
    )
    # If not, it is a question that takes only a comment, and its weight and points mean nothing.
    is_rated = models.BooleanField(_("reviewers give points"), default=True)

    class Meta:
        verbose_name = _("criterion")
        verbose_name_plural = _("criteria")
        ordering = ["position", "pk"]
        constraints = [
            models.CheckConstraint(
                condition=Q(weight__gt=0, max_points__gt=0), name="pg_criterion_counts"
            )
        ]

    def __str__(self) -> str:
        return self.title

    @cached_property
    def scale(self) -> list["Level"]:
        """Its levels, lowest first. `rubrics.criteria_of` reads them with the criterion."""
        return list(self.levels.all())


class Level(models.Model):
    """One rating that a criterion offers: its points and what they mean."""

    criterion = models.ForeignKey(Criterion, models.CASCADE, related_name="levels")
    points = models.PositiveSmallIntegerField(_("points"))
    description = models.CharField(_("description"), max_length=500)

    class Meta:
        verbose_name = _("level")
        verbose_name_plural = _("levels")
        ordering = ["points"]
        constraints = [
            models.UniqueConstraint(fields=["criterion", "points"], name="pg_level_points")
        ]

    def __str__(self) -> str:
        return f"{self.points}: {self.description}"


class Letter(models.Model):
    """One letter of a curve: the share of the class that gets it, and its points."""

    homework = models.ForeignKey(Homework, models.CASCADE, related_name="letters")
    position = models.PositiveSmallIntegerField(default=0)
    name = models.CharField(_("letter"), max_length=20)
    quota = models.FloatField(
        _("share of the class (%)"), validators=[MinValueValidator(0.1), MaxValueValidator(100)]
    )
    points = models.FloatField(
        _("gradebook points"), validators=[MinValueValidator(0), MaxValueValidator(100)]
    )
    # On a curve that never lowers a grade, this score earns the letter at any rank.
    floor = models.FloatField(
        _("always given from a score of"),
        null=True,
        blank=True,
        validators=[MinValueValidator(0), MaxValueValidator(100)],
    )

    class Meta:
        verbose_name = _("letter")
        verbose_name_plural = _("letters")
        ordering = ["position", "pk"]
        constraints = [
            models.UniqueConstraint(fields=["homework", "name"], name="pg_letter_name"),
            models.CheckConstraint(condition=Q(quota__gt=0), name="pg_letter_quota"),
        ]

    def __str__(self) -> str:
        return self.name
