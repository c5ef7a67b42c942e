"""One person's review of one submission, from the moment that it is assigned."""

from collections import defaultdict
from collections.abc import Iterable
from typing import Any
from uuid import uuid4

from django.core.exceptions import ValidationError
from django.db import models
from django.db.models import F, Q
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from peergrade.models.course import Enrolment
from peergrade.models.homework import Homework
from peergrade.models.pairs import PairRules
from peergrade.models.rubric import Criterion
from peergrade.models.submission import Submission


class Origin(models.TextChoices):
    """How a review came to be assigned."""

    PUBLISHED = "published", _("Published")
    TOP_UP = "top_up", _("Top-up")
    LATECOMER = "latecomer", _("Given by a latecomer")
    MANUAL = "manual", _("Added by staff")
    SPOT_CHECK = "spot_check", _("Spot check")


class Withdrawal(models.TextChoices):
    """Why a review was withdrawn."""

    REVIEWER_LEFT = "reviewer_left", _("The reviewer left")
    AUTHOR_LEFT = "author_left", _("The author left")
    CONFLICT = "conflict", _("Same team, or a conflict of interest")
    STAFF = "staff", _("Taken back by staff")
    SET_ASIDE = "set_aside", _("The reviewer was set aside")


def _check_pairs(reviews: Iterable["Review"]) -> None:
    """Check each pair, and copy in the subsets that the database checks again."""
    by_homework: dict[int, list[Review]] = defaultdict(list)
    for review in reviews:
        by_homework[review.homework_id or review.submission.homework_id].append(review)
    for homework_id, group in by_homework.items():
        homework = Homework.objects.get(pk=homework_id)
        rules = PairRules(homework, {review.reviewer_id for review in group})
        for review in group:
            if problems := list(rules.problems(review.reviewer_id, review.submission_id)):
                raise ValidationError(problems)
            review.homework_id = homework_id
            review.reviewer_subset = rules.reviewer_subset(review.reviewer_id)
            review.submission_subset = rules.submission_subset(review.submission_id) or 0


class ReviewQuerySet(models.QuerySet["Review"]):
    def not_withdrawn(self) -> "ReviewQuerySet":
        return self.filter(withdrawn_at__isnull=True)

    def finished(self) -> "ReviewQuerySet":
        return self.not_withdrawn().filter(finished_at__isnull=False)

    def unfinished(self) -> "ReviewQuerySet":
        return self.not_withdrawn().filter(finished_at__isnull=True)

    def peer(self) -> "ReviewQuerySet":
        """Leave out spot checks. The rest count towards the load, even if staff write them."""
        return self.exclude(origin=Origin.SPOT_CHECK)

    def expected(self) -> "ReviewQuerySet":
        """Keep the peer reviews that are finished, or still awaited from their first reviewer."""
        return self.peer().not_withdrawn().filter(Q(replaced=False) | Q(finished_at__isnull=False))

    def bulk_create(self, objs: Iterable["Review"], *args: Any, **kwargs: Any) -> list["Review"]:
        reviews = list(objs)
        _check_pairs(reviews)
        return super().bulk_create(reviews, *args, **kwargs)

    def update(self, **kwargs: Any) -> int:
        if {name.removesuffix("_id") for name in kwargs} & {"reviewer", "submission"}:
            raise ValidationError(gettext("A review cannot move. Withdraw it and add another."))
        return super().update(**kwargs)


class Review(models.Model):
    # Random, because it is in the reviewer's address bar and must say nothing of the author.
    id = models.UUIDField(primary_key=True, default=uuid4, editable=False)
    homework = models.ForeignKey(Homework, models.PROTECT, related_name="reviews", editable=False)
    reviewer = models.ForeignKey(Enrolment, models.PROTECT, related_name="reviews")
    submission = models.ForeignKey(Submission, models.PROTECT, related_name="reviews")
    reviewer_subset = models.PositiveSmallIntegerField(null=True, editable=False)
    submission_subset = models.PositiveSmallIntegerField(editable=False)
    origin = models.CharField(
        _("origin"), max_length=10, choices=Origin, default=Origin.MANUAL, editable=False
    )
    # What each source of expertise added to this pair's score.
    match = models.JSONField(default=dict, editable=False)
    assigned_at = models.DateTimeField(auto_now_add=True)
    opened_at = models.DateTimeField(null=True, editable=False)
    open_until = models.DateTimeField(null=True, editable=False)

    score = models.FloatField(_("score"), null=True, editable=False)
    comment = models.TextField(_("comment"), blank=True, editable=False)
    finished_at = models.DateTimeField(_("finished"), null=True, editable=False)

    # Someone else was asked instead. It still counts if it arrives in time.
    replaced = models.BooleanField(default=False, editable=False)
    # The author does not see its comments.
    hidden = models.BooleanField(default=False, editable=False)
    # Kept with all its text, but it no longer counts and the reviewer cannot open it.
    withdrawn_at = models.DateTimeField(null=True, editable=False)
    withdrawal = models.CharField(max_length=15, choices=Withdrawal, blank=True, editable=False)

    objects = ReviewQuerySet.as_manager()

    class Meta:
        verbose_name = _("review")
        verbose_name_plural = _("reviews")
        # The clock looks for these on every tick.
        indexes = [
            models.Index(
                fields=["open_until"], condition=Q(open_until__isnull=False), name="pg_review_until"
            )
        ]
        constraints = [
            models.CheckConstraint(
                condition=~Q(reviewer_subset=F("submission_subset")), name="pg_review_across"
            ),
            models.UniqueConstraint(
                fields=["reviewer", "submission"],
                condition=~Q(origin=Origin.SPOT_CHECK),
                name="pg_review_pair_once",
            ),
            models.CheckConstraint(
                condition=Q(finished_at__isnull=True, score__isnull=True)
                | Q(finished_at__isnull=False, score__isnull=False, score__range=(0, 100)),
                name="pg_review_scored_when_finished",
            ),
        ]

    def __str__(self) -> str:
        return f"{self.reviewer}, {self.submission}"

    def save(self, *args: Any, **kwargs: Any) -> None:
        # Callers that name their fields are writing the review's content, not its pair.
        fields = kwargs.get("update_fields")
        if fields is None or any(name.startswith(("reviewer", "submission")) for name in fields):
            _check_pairs([self])
        super().save(*args, **kwargs)

    def clean(self) -> None:
        if not (self._state.adding and self.reviewer_id and self.submission_id):
            return
        _check_pairs([self])
        if not self.homework.is_under_review:
            raise ValidationError(_("Reviews cannot be added after grades are released."))
        if self.submission.reviews.peer().filter(reviewer=self.reviewer_id).exists():
            raise ValidationError(_("This person has already been given this submission."))


class Rating(models.Model):
    """The points and comment that one review gives for one criterion."""

    review = models.ForeignKey(Review, models.CASCADE, related_name="ratings")
    criterion = models.ForeignKey(Criterion, models.PROTECT, related_name="+")
    # Empty for a question that takes only a comment.
    points = models.PositiveSmallIntegerField(_("points"), null=True)
    comment = models.TextField(_("comment"), blank=True)

    class Meta:
        verbose_name = _("rating")
        verbose_name_plural = _("ratings")
        constraints = [
            models.UniqueConstraint(fields=["review", "criterion"], name="pg_rating_once")
        ]

    def __str__(self) -> str:
        return f"{self.criterion}: {self.points}"


class Draft(models.Model):
    """A review's unsent text in one browser tab, so that tabs cannot overwrite each other."""

    review = models.ForeignKey(Review, models.CASCADE, related_name="drafts")
    tab = models.CharField(max_length=32)
    fields = models.JSONField()
    saved_at = models.DateTimeField(auto_now=True)

    class Meta:
        verbose_name = _("draft")
        verbose_name_plural = _("drafts")
        ordering = ["-saved_at"]
        constraints = [models.UniqueConstraint(fields=["review", "tab"], name="pg_draft_tab")]

    def __str__(self) -> str:
        return self.tab
