"""Grades. A released grading never changes; a correction is the next version."""

from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models
from django.db.models import Q
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from peergrade.models.course import Enrolment
from peergrade.models.homework import Homework
from peergrade.models.submission import Submission


class GradingQuerySet(models.QuerySet["Grading"]):
    def released(self) -> "GradingQuerySet":
        return self.filter(released_at__isnull=False, taken_back_at=None)

    def unreleased(self) -> "GradingQuerySet":
        return self.filter(released_at__isnull=True)


class Grading(models.Model):
    """One version of a homework's grades."""

    homework = models.ForeignKey(Homework, models.PROTECT, related_name="gradings")
    version = models.PositiveIntegerField(_("version"))
    # The curve and its options, as in a spassign bundle.
    options = models.JSONField(default=dict, editable=False)
    review_credit = models.FloatField(default=0, editable=False)
    # The homework's settings for lateness and for the grade for reviewing. Absent ones are 0.
    terms = models.JSONField(default=dict, editable=False)
    # Rises whenever a preview is changed in place, so that a release can name what it covers.
    revision = models.PositiveIntegerField(default=0, editable=False)
    # A review that was withdrawn when this preview was computed counts again.
    misses_a_review = models.BooleanField(default=False, editable=False)
    # Scores are computed for staff, but nobody gets a grade.
    feedback_only = models.BooleanField(default=False, editable=False)
    # When the reviews were read. It counts those that were finished at that moment.
    frozen_at = models.DateTimeField(null=True, editable=False)
    # Set when every subset has been graded and audited.
    ready = models.BooleanField(_("ready"), default=False, editable=False)
    # True for a correction that takes over the last version's curve and changes only overrides.
    overrides_only = models.BooleanField(default=False, editable=False)
    reason = models.TextField(_("reason"), blank=True)
    released_at = models.DateTimeField(_("released"), null=True, editable=False)

    taken_back_at = models.DateTimeField(_("taken back"), null=True, editable=False)
    # Set once every author's `FinalGrade` is stored. Some wait for a review extension.
    is_totalled = models.BooleanField(default=False, editable=False)

    objects = GradingQuerySet.as_manager()

    class Meta:
        verbose_name = _("grading")
        verbose_name_plural = _("gradings")
        ordering = ["version"]
        constraints = [
            models.UniqueConstraint(fields=["homework", "version"], name="pg_grading_version"),
            models.UniqueConstraint(
                fields=["homework"],
                condition=Q(released_at__isnull=True),
                name="pg_grading_one_preview",
            ),
            models.CheckConstraint(
                condition=Q(ready=True) | Q(released_at__isnull=True), name="pg_grading_whole"
            ),
        ]

    def __str__(self) -> str:
        return gettext("%(homework)s, version %(version)s") % {
            "homework": self.homework,
            "version": self.version,
        }


class GradingInput(models.Model):
    """The spassign bundle that a grading was computed from, kept apart because it is large."""

    grading = models.OneToOneField(Grading, models.CASCADE, related_name="input")
    bundle = models.JSONField(editable=False)

    class Meta:
        verbose_name = _("grading input")
        verbose_name_plural = _("grading inputs")

    def __str__(self) -> str:
        return str(self.grading)


class AuditTrial(models.Model):
    """How many grades moved when one subset's reviews were all removed, lowered or raised.

    `moved` counts that subset's own grades, and must be 0. `moved_elsewhere` counts the others.
    """

    class Change(models.TextChoices):
        REMOVED = "removed", _("Removed")
        LOWEST = "lowest", _("Set to the lowest score")
        HIGHEST = "highest", _("Set to the highest score")

    grading = models.ForeignKey(Grading, models.CASCADE, related_name="trials")
    subset = models.PositiveSmallIntegerField(_("subset"))
    change = models.CharField(max_length=10, choices=Change)
    reviews = models.PositiveIntegerField()
    moved = models.PositiveIntegerField()
    moved_elsewhere = models.PositiveIntegerField()

    class Meta:
        verbose_name = _("audit trial")
        verbose_name_plural = _("audit trials")
        ordering = ["subset", "pk"]
        constraints = [
            models.UniqueConstraint(fields=["grading", "subset", "change"], name="pg_trial_once")
        ]

    def __str__(self) -> str:
        return f"{self.subset + 1}: {self.get_change_display()}"


class CutOff(models.Model):
    """The lowest score that earned a letter, where one subset's work was ranked."""

    grading = models.ForeignKey(Grading, models.CASCADE, related_name="cut_offs")
    subset = models.PositiveSmallIntegerField(_("subset"))
    # The section's id if each is curved by itself, or else 0.
    section = models.PositiveBigIntegerField(default=0)
    letter = models.CharField(_("letter"), max_length=20)
    score = models.FloatField(_("score"))

    class Meta:
        verbose_name = _("cut-off")
        verbose_name_plural = _("cut-offs")
        ordering = ["subset", "pk"]
        constraints = [
            models.UniqueConstraint(
                fields=["grading", "subset", "section", "letter"], name="pg_cut_off_once"
            )
        ]

    def __str__(self) -> str:
        return f"{self.letter}: {self.score:g}"


class Override(models.Model):
    """A grade set by staff. It is applied after the curve, so it moves nobody else's."""

    submission = models.ForeignKey(Submission, models.CASCADE, related_name="overrides")
    letter = models.CharField(_("letter"), max_length=20, blank=True)
    points = models.FloatField(
        _("points"), validators=[MinValueValidator(0), MaxValueValidator(100)]
    )
    reason = models.TextField(_("reason"), max_length=5000)
    made_by = models.ForeignKey(Enrolment, models.SET_NULL, null=True, related_name="+")
    made_at = models.DateTimeField(auto_now_add=True)
    # A replaced override stays, because a released grading may still point to it.
    in_force = models.BooleanField(_("in force"), default=True)

    class Meta:
        verbose_name = _("override")
        verbose_name_plural = _("overrides")
        constraints = [
            models.UniqueConstraint(
                fields=["submission"], condition=Q(in_force=True), name="pg_override_once"
            ),
            models.CheckConstraint(condition=~Q(reason=""), name="pg_override_reason"),
        ]

    def __str__(self) -> str:
        return f"{self.submission}: {self.letter or self.points}"


class Grade(models.Model):
    """The curve's result for one submission. Without reviews it has no score, and never 0."""

    grading = models.ForeignKey(Grading, models.CASCADE, related_name="grades")
    submission = models.ForeignKey(Submission, models.PROTECT, related_name="grades")
    review_count = models.PositiveSmallIntegerField(_("reviews"))
    score = models.FloatField(_("score"), null=True)
    percentile = models.FloatField(_("percentile"), null=True)
    letter = models.CharField(_("letter"), max_length=20, blank=True)
    points = models.FloatField(_("points"), null=True)
    override = models.ForeignKey(Override, models.PROTECT, null=True, related_name="+")
    # As in `CutOff`: where it was curved, wherever its authors have moved since.
    section = models.PositiveBigIntegerField(default=0)
    days_late = models.PositiveIntegerField(_("days late"), default=0)
    deduction = models.FloatField(_("points off for lateness"), default=0)

    class Meta:
        verbose_name = _("grade")
        verbose_name_plural = _("grades")
        constraints = [
            models.UniqueConstraint(fields=["grading", "submission"], name="pg_grade_once"),
            models.CheckConstraint(
                condition=Q(review_count__gt=0) | Q(points__isnull=True),
                name="pg_grade_needs_reviews",
            ),
        ]

    def __str__(self) -> str:
        return f"{self.submission}: {self.letter or self.points}"

    @property
    def final_letter(self) -> str:
        return self.override.letter if self.override else self.letter

    @property
    def final_points(self) -> float | None:
        return self.override.points if self.override else self.points

    @property
    def needs_staff(self) -> bool:
        return self.final_points is None and self.score is None

    @property
    def outcome(self) -> tuple[str, float] | None:
        """The letter and rounded points that the student sees, to compare across a correction."""
        points = self.final_points
        return (
            None
            if points is None
            else (self.final_letter, round(max(0, points - self.deduction), 2))
        )
