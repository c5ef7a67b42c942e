"""Marks that count towards no score: practice, self-assessment, and ratings of reviews."""

from django.db import models
from django.db.models import Q
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from peergrade.models.course import Enrolment
from peergrade.models.homework import Homework
from peergrade.models.review import Review
from peergrade.models.submission import CleanedFile


class Example(models.Model):
    """Work for students to practise on, with staff's marks."""

    homework = models.ForeignKey(Homework, models.CASCADE, related_name="examples")
    title = models.CharField(_("title"), max_length=200)
    text = models.TextField(_("text"), blank=True)
    # As in `Assessment`.
    answers = models.JSONField(default=dict, editable=False)
    comment = models.TextField(_("comment"), blank=True)
    created_at = models.DateTimeField(default=timezone.now, editable=False)

    class Meta:
        verbose_name = _("practice example")
        verbose_name_plural = _("practice examples")
        ordering = ["pk"]

    def __str__(self) -> str:
        return self.title


class ExampleFile(CleanedFile):
    example = models.ForeignKey(Example, models.CASCADE, related_name="files")

    class Meta:
        verbose_name = _("file of an example")
        verbose_name_plural = _("files of examples")
        ordering = ["position"]


class Assessment(models.Model):
    """A student's marks for an example or, with no example, for their own work."""

    homework = models.ForeignKey(Homework, models.CASCADE, related_name="assessments")
    example = models.ForeignKey(Example, models.PROTECT, null=True, related_name="assessments")
    enrolment = models.ForeignKey(Enrolment, models.CASCADE, related_name="assessments")
    # By criterion id: {"points": 3, "comment": "..."}. The rubric may have changed since.
    answers = models.JSONField(editable=False)
    comment = models.TextField(_("comment"), blank=True)
    made_at = models.DateTimeField(default=timezone.now)

    class Meta:
        verbose_name = _("practice or self-assessment")
        verbose_name_plural = _("practice and self-assessments")
        constraints = [
            models.UniqueConstraint(fields=["example", "enrolment"], name="pg_practice_once"),
            models.UniqueConstraint(
                fields=["homework", "enrolment"],
                condition=Q(example=None),
                name="pg_self_assessment_once",
            ),
        ]

    def __str__(self) -> str:
        return f"{self.enrolment}, {self.example or self.homework}"


class Reaction(models.Model):
    """What a review's authors made of it: how helpful its comments were, and their one answer."""

    class Helpfulness(models.IntegerChoices):
        NOT_AT_ALL = 0, _("Not helpful")
        A_LITTLE = 1, _("A little")
        FAIRLY = 2, _("Fairly helpful")
        VERY = 3, _("Very helpful")

    review = models.OneToOneField(Review, models.CASCADE, related_name="reaction")
    # Empty if they chose to see the scores without rating.
    helpfulness = models.PositiveSmallIntegerField(_("helpfulness"), choices=Helpfulness, null=True)
    rated_at = models.DateTimeField(default=timezone.now)
    answer = models.TextField(_("answer"), blank=True, max_length=2000)
    answered_by = models.ForeignKey(Enrolment, models.SET_NULL, null=True, related_name="answers")
    # The reviewer does not see the answer.
    hidden = models.BooleanField(default=False, editable=False)

    class Meta:
        verbose_name = _("rating of a review")
        verbose_name_plural = _("ratings of reviews")

    def __str__(self) -> str:
        return str(self.get_helpfulness_display() or "\N{EN DASH}")
