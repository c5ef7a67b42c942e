"""A homework: its phases, dates and options."""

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

from peergrade.models.choices import (
    Aggregate,
    ChanceCap,
    Curve,
    Method,
    Reference,
    SectionRule,
    Ties,
)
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

    late_deduction = models.FloatField(
        _("points off for each day late"), default=0, validators=_within(0, 100)
    )
    # The deadline that passed while the site was down. While it stands, the instructor assigns.
    missed_due_at = models.DateTimeField(null=True, editable=False)
    # The reviews' deadline was moved after they had closed, so it applies again.
    reviews_reopened = models.BooleanField(default=False, editable=False)
    # A release was taken back. Students have seen their feedback, so nothing opens for them again.
    taken_back = models.BooleanField(default=False, editable=False)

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
    lift_worst = models.BooleanField(_("improve the weakest match"), default=False)
    section_rule = models.CharField(
        _("students review"), max_length=10, choices=SectionRule, default=SectionRule.ANY
    )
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

    curve_by_section = models.BooleanField(_("curve each section by itself"), default=False)
    gradebook_weight = models.FloatField(
        _("weight in the gradebook"), default=1, validators=_within(0, 1000)
    )

    reviewing_share = models.FloatField(
        _("share of the total for reviewing (%)"), default=10, validators=_within(0, 100)
    )
    completion_weight = models.FloatField(_("completion"), default=1, validators=_within(0, 100))
    closeness_weight = models.FloatField(
        _("closeness to staff"), default=0, validators=_within(0, 100)
    )
    helpfulness_weight = models.FloatField(_("helpfulness"), default=0, validators=_within(0, 100))
    practice_required = models.BooleanField(_("practice comes before real reviews"), default=False)
    rate_reviews = models.BooleanField(_("authors rate their reviews"), default=False)
    self_assessment = models.BooleanField(_("students may assess their own work"), default=False)
    # Staff have looked at the alarm about each of these, and let their reviews count.
    trusted_reviewers = models.ManyToManyField(Enrolment, editable=False, related_name="+")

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
        parts = self.completion_weight, self.closeness_weight, self.helpfulness_weight
        if self.reviewing_share and not any(parts):
            raise ValidationError(_("Give a part of the grade for reviewing a weight above 0."))
        if self.helpfulness_weight and not self.rate_reviews:
            raise ValidationError(_("Helpfulness can count only if authors rate their reviews."))
        if problem := self._clashing_options():
            raise ValidationError(problem)

    def _clashing_options(self) -> str:
        """Say which options for assigning cannot be used together, or "" if all can."""
        if self.subsets and self.method not in (Method.AUTO, Method.ANNEAL):
            return gettext("Only the automatic and searched splits take a number of subsets.")
        if self.method == Method.MANY and self.reference != Reference.CLASS:
            return gettext("With a subset each, students must be ranked among the whole class.")
        if self.method == Method.MANY and self.balance:
            return gettext("With a subset for each student, there are no subsets to balance.")
        if self.lift_worst and self.max_chance:
            return gettext(
                "Improving the weakest match would let students choose their reviewers. Turn it "
                "off, or set no limit on the chance of getting a friend's work."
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
    def has_been_released(self) -> bool:
        """Whether students have seen their feedback, even if the release was then taken back."""
        return self.is_released or self.taken_back

    @property
    def is_under_review(self) -> bool:
        return self.phase in UNDER_REVIEW and not self.taken_back
