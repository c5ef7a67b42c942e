"""A file that staff have uploaded, kept only while they look at its preview."""

from uuid import uuid4

from django.db import models
from django.utils.translation import gettext_lazy as _

from peergrade.models.course import Course
from peergrade.models.homework import Homework
from peergrade.models.storage import file_storage, unguessable_name


class Upload(models.Model):
    class Kind(models.TextChoices):
        ROSTER = "roster", _("Students and teams")
        TOPIC_SCORES = "topic_scores", _("Topic scores")
        EARLIER_GRADES = "earlier_grades", _("Earlier grades")
        PAIR_SCORES = "pair_scores", _("Scores for pairs")
        ARCHIVE = "archive", _("Submissions from an LMS")
        GRADEBOOK = "gradebook", _("Your gradebook")

    id = models.UUIDField(primary_key=True, default=uuid4, editable=False)
    course = models.ForeignKey(Course, models.CASCADE, related_name="uploads")
    homework = models.ForeignKey(Homework, models.CASCADE, null=True, related_name="+")
    kind = models.CharField(_("kind"), max_length=20, choices=Kind)
    name = models.CharField(_("name"), max_length=255)
    file = models.FileField(storage=file_storage, upload_to=unguessable_name)
    # Moodle's grading worksheet, which says whose each folder in its archive is.
    worksheet = models.FileField(storage=file_storage, upload_to=unguessable_name, blank=True)
    created_at = models.DateTimeField(auto_now_add=True)

    class Meta:
        verbose_name = _("upload")
        verbose_name_plural = _("uploads")

    def __str__(self) -> str:
        return self.name
