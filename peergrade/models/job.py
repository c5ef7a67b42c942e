"""Background work. These rows are the queue; the broker only tells a worker to look."""

from django.db import models
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from peergrade.models.course import Enrolment
from peergrade.models.grade import Grading
from peergrade.models.homework import Homework


class JobQuerySet(models.QuerySet["Job"]):
    def pending(self) -> "JobQuerySet":
        return self.filter(state__in=(Job.State.QUEUED, Job.State.RUNNING))


class Job(models.Model):
    class Kind(models.TextChoices):
        PREVIEW = "preview", _("Comparing methods")
        IMPORT = "import", _("Importing submissions")
        ASSIGN = "assign", _("Assigning reviewers")
        TOP_UP = "top_up", _("Finding replacements")
        SPOT_CHECKS = "spot_checks", _("Drawing spot checks")
        GRADE = "grade", _("Collecting reviews")
        GRADE_SUBSET = "grade_subset", _("Grading")
        TRY_CURVE = "try_curve", _("Trying another curve")

    class State(models.TextChoices):
        QUEUED = "queued", _("Waiting")
        RUNNING = "running", _("Running")
        DONE = "done", _("Done")
        FAILED = "failed", _("Failed")

    homework = models.ForeignKey(Homework, models.CASCADE, related_name="jobs")
    kind = models.CharField(_("kind"), max_length=15, choices=Kind)
    grading = models.ForeignKey(Grading, models.CASCADE, null=True, related_name="jobs")
    subset = models.PositiveSmallIntegerField(null=True)
    requested_by = models.ForeignKey(Enrolment, models.SET_NULL, null=True, related_name="+")
    state = models.CharField(
        _("state"), max_length=10, choices=State, default=State.QUEUED, db_index=True
    )
    # Rises with each claim. A worker may write only while it holds the latest.
    attempt = models.PositiveSmallIntegerField(default=0)
    progress = models.FloatField(default=0)
    failure = models.TextField(_("failure"), blank=True)
    # The handler's arguments, and an outcome that has no table of its own, such as a preview.
    order = models.JSONField(default=dict)
    result = models.JSONField(default=dict)
    created_at = models.DateTimeField(auto_now_add=True)
    # While queued, when it was last dispatched; while running, its last heartbeat.
    touched_at = models.DateTimeField(default=timezone.now)

    objects = JobQuerySet.as_manager()

    class Meta:
        verbose_name = _("job")
        verbose_name_plural = _("jobs")
        ordering = ["pk"]

    def __str__(self) -> str:
        return self.get_kind_display()
