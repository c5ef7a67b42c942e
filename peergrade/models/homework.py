"""A homework: its phases, dates, options for assigning and grading, and extensions."""

import secrets
from datetime import datetime
from itertools import pairwise

from django.core.exceptions import ValidationError
from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models
from django.db.models import F, Q
from django.urls import reverse
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from peergrade.models.course import Course, Enrolment

# Ranking among the whole class drops one subset's reviews, so each must be a small share of them.
CLASS_REFERENCE_SUBSETS = 4
# Up to this many students or teams get a subset each. More would only make grading slower.
MOST_SUBSETS = 100


class Phase(models.TextChoices):
    DRAFT = "draft", _("Draft")
    SUBMITTING = "submitting", _("Handing in")
    ASSIGNING = "assigning", _("Assigning")
    REVIEWING = "reviewing", _("Reviewing")
    GRADING = "grading", _("Grading")
    RELEASED = "released", _("Released")


TRANSITIONS = {
    Phase.DRAFT: Phase.SUBMITTING,
    Phase.SUBMITTING: Phase.ASSIGNING,
    Phase.ASSIGNING: Phase.REVIEWING,
    Phase.REVIEWING: Phase.GRADING,
    Phase.GRADING: Phase.RELEASED,
}
COLLECTING = (Phase.SUBMITTING, Phase.ASSIGNING)
UNDER_REVIEW = (Phase.REVIEWING, Phase.GRADING)


class Method(models.TextChoices):
    """The algorithm that splits the class into subsets and assigns reviewers."""

    MANY = "many", _("A subset for each student")
    AUTO = "auto", _("Automatic")
    ANNEAL = "anneal", _("Annealing")
    MULTI = "multi", _("Multi-partition")
    COLORING = "coloring", _("Coloring")
    CYCLE = "cycle", _("Cycle-breaking")
    COMPONENTS = "components", _("Arbitrary authorship")
    RANDOM = "random", _("Random partition")


class Curve(models.TextChoices):
    """How scores become grades."""

    LIFT = "lift", _("A curve that never lowers a grade")
    LETTERS = "letters", _("A strict curve")
    NONE = "none", _("Scores as they are")
    FEEDBACK = "feedback", _("Feedback only")
    TARGET = "target", _("A target mean and spread")


class ChanceCap(models.IntegerChoices):
    """The highest chance that a given student gets a given piece of work, as one in so many."""

    FOUR = 4, _("At most 1 in 4")
    THREE = 3, _("At most 1 in 3")
    TWO = 2, _("At most 1 in 2")
    NONE = 1, _("No limit")


class Reference(models.TextChoices):
    """The group that a submission is ranked among on the curve."""

    SUBSET = "subset", _("Their own subset")
    CLASS = "class", _("The whole class")


class Aggregate(models.TextChoices):
    """How a submission's reviews are combined into one score."""

    MEAN = "mean", _("Mean")
    MEDIAN = "median", _("Median")
    CALIBRATED = "calibrated", _("Mean corrected for harsh and lenient reviewers")


class Ties(models.TextChoices):
    """How equal scores at the boundary between two letters are settled."""

    BETTER = "better", _("Share the better letter")
    LOTTERY = "lottery", _("Go to a lottery")


def new_seed() -> int:
    # Small enough to survive a JSON reader that uses floats.
    return secrets.randbits(48)


def validate_year(moment: datetime) -> None:
    # A mistyped year would otherwise close a homework at once, which cannot be undone.
    if not 2000 <= moment.year <= 2200:
        raise ValidationError(_("Check the year."))


def _within(low: float, high: float) -> list[MinValueValidator | MaxValueValidator]:
    return [MinValueValidator(low), MaxValueValidator(high)]


class Homework(models.Model):
    course = models.ForeignKey(Course, models.CASCADE, related_name="homeworks")
    title = models.CharField(_("title"), max_length=200)
    instructions = models.TextField(_("instructions"), blank=True, max_length=50_000)
    phase = models.CharField(
        _("phase"), max_length=10, choices=Phase, default=Phase.DRAFT, editable=False, db_index=True
    )
    in_teams = models.BooleanField(_("one submission for each team"), default=False)

    opens_at = models.DateTimeField(_("opens"), null=True, blank=True, validators=[validate_year])
    due_at = models.DateTimeField(
        _("work is due"), null=True, blank=True, validators=[validate_year]
    )
    late_until = models.DateTimeField(
        _("late work is taken until"), null=True, blank=True, validators=[validate_year]
    )
    reviews_due_at = models.DateTimeField(
        _("reviews are due"), null=True, blank=True, validators=[validate_year]
    )
    publish_automatically = models.BooleanField(
        _("assign reviewers as soon as work is due"), default=True
    )

    load = models.PositiveSmallIntegerField(
        _("reviews for each submission"), default=3, validators=_within(1, 10)
    )
    method = models.CharField(_("method"), max_length=10, choices=Method, default=Method.MANY)
    subsets = models.PositiveSmallIntegerField(
        _("number of subsets"), null=True, blank=True, validators=_within(2, 50)
    )
    # Empty, and so without a cap, for a homework from before there was one.
    chance_cap = models.PositiveSmallIntegerField(
        _("chance of getting a friend's work"),
        choices=ChanceCap,
        default=ChanceCap.FOUR,
        null=True,
        blank=True,
    )
    staff_reserves = models.BooleanField(_("staff take what students cannot"), default=False)
    balance = models.BooleanField(_("balance the subsets on earlier grades"), default=False)
    forbid_mutual = models.BooleanField(_("no two people review each other"), default=True)
    avoid_repeats = models.BooleanField(_("avoid the pairs of earlier homeworks"), default=False)
    lift_worst = models.BooleanField(_("lift the worst-served submission"), default=False)
    seed = models.BigIntegerField(default=new_seed, editable=False)

    topic_weight = models.FloatField(_("topics"), default=1, validators=_within(0, 100))
    text_weight = models.FloatField(_("text"), default=1, validators=_within(0, 100))
    imported_weight = models.FloatField(_("imported scores"), default=1, validators=_within(0, 100))
    host_weight = models.FloatField(_("platform's scores"), default=1, validators=_within(0, 100))

    curve = models.CharField(_("grading"), max_length=10, choices=Curve, default=Curve.LIFT)
    target_mean = models.FloatField(_("target mean"), default=80, validators=_within(0, 100))
    target_spread = models.FloatField(_("target spread"), default=8, validators=_within(0.1, 50))
    reference = models.CharField(
        _("rank students among"), max_length=10, choices=Reference, default=Reference.CLASS
    )
    aggregate = models.CharField(
        _("combine reviews by"), max_length=10, choices=Aggregate, default=Aggregate.MEAN
    )
    ties = models.CharField(_("tied scores"), max_length=10, choices=Ties, default=Ties.BETTER)
    spot_checks = models.PositiveSmallIntegerField(
        _("staff spot checks"), default=6, validators=_within(0, 500)
    )
    review_credit = models.FloatField(
        _("points for doing all reviews"), default=0, validators=_within(0, 100)
    )

    class Meta:
        verbose_name = _("homework")
        verbose_name_plural = _("homeworks")
        constraints = [
            models.CheckConstraint(condition=Q(phase__in=Phase.values), name="pg_homework_phase"),
            models.CheckConstraint(condition=Q(load__gte=1), name="pg_homework_load"),
            models.CheckConstraint(
                condition=Q(reviews_due_at__gt=F("due_at")),
                name="pg_homework_reviews_follow",
                violation_error_message=_("Reviews must be due after the work."),
            ),
        ]

    def __str__(self) -> str:
        return self.title

    def get_absolute_url(self) -> str:
        return reverse("peergrade:homework", args=[self.pk])

    def clean(self) -> None:
        dates = [self.opens_at, self.due_at, self.late_until, self.reviews_due_at]
        if any(later <= earlier for earlier, later in pairwise(filter(None, dates))):
            raise ValidationError(
                _("The dates must come in order: opening, work due, late work, reviews due.")
            )
        if self.late_until and not self.due_at:
            raise ValidationError(_("A window for late work needs a date when work is due."))
        if problem := self._clashing_options():
            raise ValidationError(problem)

    def _clashing_options(self) -> str:
        """Say which options for assigning cannot be used together, or "" if all can."""
        if self.subsets and self.method not in (Method.AUTO, Method.ANNEAL):
            return gettext("Only Automatic and Annealing take a number of subsets.")
        if self.method == Method.MANY and self.reference != Reference.CLASS:
            return gettext("With a subset each, students must be ranked among the whole class.")
        if self.method == Method.MANY and self.balance:
            return gettext("With a subset for each student, there are no subsets to balance.")
        if self.lift_worst and self.max_chance:
            return gettext(
                "Lifting the worst match would let students choose their reviewers. Turn it off, "
                "or set no limit on the chance of getting a friend's work."
            )
        if not self.is_published and self.planned_subsets < self.min_subsets:
            return gettext(
                "Ranking among the whole class needs at least four subsets. Use a subset for "
                "each student, or rank within subsets."
            )
        return ""

    @property
    def max_chance(self) -> float | None:
        """The cap on each pair's chance as a probability, or None if there is none."""
        return 1 / self.chance_cap if self.chance_cap and self.chance_cap > 1 else None

    @property
    def has_letters(self) -> bool:
        return self.curve in (Curve.LIFT, Curve.LETTERS)

    @property
    def planned_subsets(self) -> int:
        """The number of subsets that the settings ask for. The automatic method may use more."""
        if self.method == Method.MANY:
            return MOST_SUBSETS
        if self.method in (Method.AUTO, Method.ANNEAL):
            return self.subsets or self.min_subsets
        return 2 * self.load + 1 if self.method == Method.MULTI else 2

    @property
    def min_subsets(self) -> int:
        """The fewest subsets that the choice of reference group allows."""
        return CLASS_REFERENCE_SUBSETS if self.reference == Reference.CLASS else 2

    @property
    def is_published(self) -> bool:
        """Whether reviewers have been assigned."""
        return self.phase in (*UNDER_REVIEW, Phase.RELEASED)

    @property
    def is_released(self) -> bool:
        return self.phase == Phase.RELEASED

    @property
    def is_under_review(self) -> bool:
        return self.phase in UNDER_REVIEW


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
