"""Topics and expertise scores. No table here has a row for each pair of people."""

from array import array
from collections.abc import Mapping
from struct import pack, unpack

from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models
from django.db.models import Q
from django.utils.translation import gettext_lazy as _

from peergrade.models.course import Course, Enrolment
from peergrade.models.homework import Homework


class Topic(models.Model):
    course = models.ForeignKey(Course, models.CASCADE, related_name="topics")
    name = models.CharField(_("name"), max_length=100)

    class Meta:
        verbose_name = _("topic")
        verbose_name_plural = _("topics")
        ordering = ["pk"]
        constraints = [models.UniqueConstraint(fields=["course", "name"], name="pg_topic_name")]

    def __str__(self) -> str:
        return self.name


class ExpertiseScore(models.Model):
    """How well one person knows one topic, from 0 to 1."""

    enrolment = models.ForeignKey(Enrolment, models.CASCADE, related_name="expertise_scores")
    topic = models.ForeignKey(Topic, models.CASCADE, related_name="scores")
    score = models.FloatField(_("score"), validators=[MinValueValidator(0), MaxValueValidator(1)])

    class Meta:
        verbose_name = _("expertise score")
        verbose_name_plural = _("expertise scores")
        constraints = [
            models.UniqueConstraint(fields=["enrolment", "topic"], name="pg_expertise_once"),
            models.CheckConstraint(condition=Q(score__range=(0, 1)), name="pg_expertise_range"),
        ]

    def __str__(self) -> str:
        return f"{self.enrolment}, {self.topic}"


class PairScores(models.Model):
    """One reviewer's imported scores for others' work, packed into a single row.

    Work is named by an author's enrolment id, so scores can arrive before it does. `packed` holds
    the ids as 64-bit integers and then the scores as doubles, all little-endian.
    """

    homework = models.ForeignKey(Homework, models.CASCADE, related_name="pair_scores")
    reviewer = models.ForeignKey(Enrolment, models.CASCADE, related_name="+")
    packed = models.BinaryField()

    class Meta:
        verbose_name = _("imported scores")
        verbose_name_plural = _("imported scores")
        constraints = [
            models.UniqueConstraint(fields=["homework", "reviewer"], name="pg_pair_scores_once")
        ]

    def __str__(self) -> str:
        return f"{self.reviewer}, {self.homework}"

    @staticmethod
    def pack(scores: Mapping[int, float]) -> bytes:
        """Encode scores, keyed by the author's enrolment id, for the `packed` field."""
        authors = sorted(scores)
        count = len(authors)
        return pack(f"<{count}q{count}d", *authors, *(scores[author] for author in authors))

    def unpack(self) -> tuple["array[int]", "array[float]"]:
        """Decode `packed` into the authors' enrolment ids and their scores."""
        count = len(self.packed) // 16
        values = unpack(f"<{count}q{count}d", self.packed)
        return array("q", values[:count]), array("d", values[count:])
