"""What ties a course, its people, its homeworks and their grades to a platform's."""

import secrets
from datetime import timedelta

from django.db import models
from django.db.models import Q
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from peergrade.lti.claims import COLUMNS
from peergrade.lti.models.platform import Account, Deployment, Registration
from peergrade.models import Course, Enrolment, Homework, Role

# A grade that has waited this long is in trouble, though the platform has given no error.
OVERDUE_AFTER = timedelta(hours=1)


class Context(models.Model):
    """A course as the platform knows it."""

    course = models.OneToOneField(Course, models.CASCADE, related_name="lti_context")
    deployment = models.ForeignKey(Deployment, models.PROTECT, related_name="contexts")
    lms_id = models.CharField(_("id in the LMS"), max_length=255)
    product = models.CharField(_("product"), max_length=200, blank=True)
    roster_url = models.TextField(_("roster URL"), blank=True)
    groups_url = models.TextField(_("groups URL"), blank=True)
    group_sets_url = models.TextField(_("group sets URL"), blank=True)
    # The platform's sets of groups, as names by id, and the ids of those that staff chose.
    group_sets = models.JSONField(_("group sets"), default=dict, blank=True)
    team_set = models.CharField(_("set of teams"), max_length=255, blank=True)
    section_set = models.CharField(_("set of sections"), max_length=255, blank=True)
    groups_error = models.TextField(_("error with groups"), blank=True)
    columns_url = models.TextField(_("gradebook URL"), blank=True)
    scopes = models.JSONField(_("gradebook scopes"), default=list, blank=True)
    # Empty while nobody uses the course.
    next_sync_at = models.DateTimeField(_("next roster sync"), null=True, db_index=True)
    synced_at = models.DateTimeField(_("last roster sync"), null=True)
    sync_error = models.TextField(_("error"), blank=True)

    class Meta:
        verbose_name = _("linked course")
        verbose_name_plural = _("linked courses")
        constraints = [
            models.UniqueConstraint(fields=["deployment", "lms_id"], name="pg_lti_context")
        ]

    def __str__(self) -> str:
        return str(self.course)

    @property
    def registration(self) -> Registration:
        return self.deployment.registration

    @property
    def can_add_columns(self) -> bool:
        return bool(self.columns_url) and COLUMNS in self.scopes


class Member(models.Model):
    """An enrolment that the platform governs. It has an account from its first launch on."""

    context = models.ForeignKey(Context, models.CASCADE, related_name="members")
    sub = models.CharField(_("id in the LMS"), max_length=255)
    enrolment = models.OneToOneField(Enrolment, models.CASCADE, related_name="lti_member")
    # Deleting the user thus leaves no `sub` behind.
    account = models.ForeignKey(Account, models.CASCADE, null=True, related_name="+")
    launched_at = models.DateTimeField(_("last launch"), null=True)
    was_listed = models.BooleanField(_("has been on the roster"), default=False)
    # What the last roster called them. Empty if it left them out.
    listed_role = models.CharField(_("role on the roster"), max_length=10, choices=Role, blank=True)
    # Gone from the roster along with most of the class, so staff decide whether to drop them.
    is_missing = models.BooleanField(_("missing from the roster"), default=False)

    class Meta:
        verbose_name = _("member")
        verbose_name_plural = _("members")
        constraints = [models.UniqueConstraint(fields=["context", "sub"], name="pg_lti_member")]

    def __str__(self) -> str:
        return str(self.enrolment)

    @property
    def has_left(self) -> bool:
        """Whether they were dropped because the platform no longer lists them."""
        return self.was_listed and not self.listed_role and not self.enrolment.active


def new_token() -> str:
    return secrets.token_hex(16)


class Placement(models.Model):
    """A homework as the platform knows it, and how far its outbox has followed its grades."""

    context = models.ForeignKey(Context, models.CASCADE, related_name="placements")
    homework = models.OneToOneField(Homework, models.CASCADE, related_name="lti_placement")
    # Names the homework in the platform's links. Unlike its id, it cannot be guessed.
    token = models.CharField(max_length=32, unique=True, default=new_token)
    column_url = models.TextField(_("gradebook column"), blank=True)
    reviewing_column_url = models.TextField(_("column for reviewing"), blank=True)
    sends_reviewing = models.BooleanField(_("sends the grade for reviewing"), default=True)
    # The grading's version, and how many students' grades were held back, at the last queueing.
    queued_version = models.PositiveIntegerField(default=0)
    queued_held = models.PositiveIntegerField(default=0)

    class Meta:
        verbose_name = _("placement")
        verbose_name_plural = _("placements")

    def __str__(self) -> str:
        return str(self.homework)

    def trouble(self) -> dict[str, object] | None:
        """Count the grades that have not arrived, with a reason, or None if all is on its way."""
        missing = self.scores.undelivered()
        failing = missing.filter(~Q(error="") | Q(queued_at__lt=timezone.now() - OVERDUE_AFTER))
        error = failing.order_by("-attempts").values_list("error", flat=True).first()
        return None if error is None else {"count": missing.count(), "error": error}


class Link(models.Model):
    """A link to the tool in the platform's course. Until it has a homework, staff are asked."""

    context = models.ForeignKey(Context, models.CASCADE, related_name="links")
    lms_id = models.CharField(_("id in the LMS"), max_length=255)
    title = models.CharField(_("title"), max_length=200, blank=True)
    homework = models.ForeignKey(Homework, models.SET_NULL, null=True, related_name="+")
    # After a course copy: the other course's homework, which the link still names.
    original = models.ForeignKey(Homework, models.SET_NULL, null=True, related_name="+")
    column_url = models.TextField(_("gradebook column"), blank=True)

    class Meta:
        verbose_name = _("link")
        verbose_name_plural = _("links")
        constraints = [models.UniqueConstraint(fields=["context", "lms_id"], name="pg_lti_link")]

    def __str__(self) -> str:
        return self.title or self.lms_id


class ScoreQuerySet(models.QuerySet["Score"]):
    def undelivered(self) -> "ScoreQuerySet":
        """Keep the scores that are waiting or were refused."""
        return self.filter(state__in=[Score.State.WAITING, Score.State.REFUSED])


class Score(models.Model):
    """The outbox: one student's released grade, on its way to the platform."""

    class Part(models.TextChoices):
        TOTAL = "total", _("Total")
        REVIEWING = "reviewing", _("Reviewing")

    class State(models.TextChoices):
        WAITING = "waiting", _("Waiting")
        SENT = "sent", _("Sent")
        REFUSED = "refused", _("Refused")
        # The platform may hold a grade that the student no longer has here, and is left to keep it.
        WITHDRAWN = "withdrawn", _("Withdrawn")

    placement = models.ForeignKey(Placement, models.CASCADE, related_name="scores")
    member = models.ForeignKey(Member, models.CASCADE, related_name="scores")
    part = models.CharField(_("part"), max_length=10, choices=Part, default=Part.TOTAL)
    # Empty if the grade in the platform is to be cleared.
    points = models.FloatField(_("points"), null=True)
    handed_in_at = models.DateTimeField(_("handed in"), null=True)
    state = models.CharField(_("state"), max_length=10, choices=State, default=State.WAITING)
    queued_at = models.DateTimeField(_("queued"), default=timezone.now)
    attempts = models.PositiveIntegerField(_("attempts"), default=0)
    next_try_at = models.DateTimeField(_("next try"), null=True)
    # The timestamp of the last attempt. The next must be later.
    stamped_at = models.DateTimeField(_("last try"), null=True)
    error = models.TextField(_("error"), blank=True)

    objects = ScoreQuerySet.as_manager()

    class Meta:
        verbose_name = _("score")
        verbose_name_plural = _("scores")
        indexes = [
            models.Index(
                fields=["next_try_at"], condition=Q(next_try_at__isnull=False), name="pg_lti_due"
            ),
            models.Index(
                fields=["queued_at"],
                condition=Q(state__in=["waiting", "refused"]),
                name="pg_lti_undelivered",
            ),
        ]
        constraints = [
            models.UniqueConstraint(fields=["placement", "member", "part"], name="pg_lti_score"),
            models.CheckConstraint(
                condition=Q(state="waiting", next_try_at__isnull=False)
                | (~Q(state="waiting") & Q(next_try_at__isnull=True)),
                name="pg_lti_waiting_is_scheduled",
            ),
        ]

    def __str__(self) -> str:
        return f"{self.member}: {self.get_state_display()}"

    @property
    def column_field(self) -> str:
        """The name of the placement's field that says where this score goes."""
        return "column_url" if self.part == Score.Part.TOTAL else "reviewing_column_url"

    @property
    def column_url(self) -> str:
        return str(getattr(self.placement, self.column_field))
