"""Handed-in work. Replacing it adds a version, so that nothing is ever overwritten."""

from django.db import models
from django.db.models import Exists, F, OuterRef, Q
from django.utils import timezone
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from peergrade.models.course import Enrolment, Role, Team
from peergrade.models.dates import Extension
from peergrade.models.expertise import Topic
from peergrade.models.homework import Homework
from peergrade.models.storage import file_storage, unguessable_name


class SubmissionQuerySet(models.QuerySet["Submission"]):
    def active(self) -> "SubmissionQuerySet":
        """Keep the work that has at least one author who is still a student of the course."""
        return self.filter(
            Exists(
                Authorship.objects.filter(
                    submission=OuterRef("pk"), enrolment__active=True, enrolment__role=Role.STUDENT
                )
            )
        )

    def ready(self) -> "SubmissionQuerySet":
        """Keep the active work that may go to reviewers.

        Work handed in before reviewers were assigned waits while an author's extension runs, since
        it may be a first draft. Handing in again ends the wait.
        """
        extended = Extension.objects.filter(
            homework=OuterRef("homework"),
            enrolment__authorships__submission=OuterRef("pk"),
            enrolment__active=True,
            due_at__gte=timezone.now(),
        )
        afterwards = Q(current__handed_in_at__gt=F("homework__assignment__published_at"))
        return self.active().filter(
            Q(subset__isnull=False) | Q(is_final=True) | ~Exists(extended) | afterwards
        )

    def in_subsets(self) -> "SubmissionQuerySet":
        """Keep the work that has been given a subset, and so is part of the assignment."""
        return self.filter(subset__isnull=False)


class Submission(models.Model):
    """One student's or team's work for a homework. Its content is in its versions."""

    homework = models.ForeignKey(Homework, models.PROTECT, related_name="submissions")
    team = models.ForeignKey(Team, models.PROTECT, null=True, blank=True, related_name="+")
    authors: "models.ManyToManyField[Enrolment, Authorship]" = models.ManyToManyField(
        Enrolment, through="Authorship", related_name="submissions"
    )
    # In team homework, its authors at the last hand-in. When teams change, it follows these.
    writers = models.ManyToManyField(Enrolment, editable=False, related_name="+")
    # They left the team before reviewers were assigned, and must not be given its work.
    former_authors = models.ManyToManyField(Enrolment, editable=False, related_name="+")
    topics = models.ManyToManyField(Topic, blank=True, related_name="submissions")
    current = models.OneToOneField(
        "Version", models.SET_NULL, null=True, editable=False, related_name="current_of"
    )
    # Both are set once, when the work joins an assignment. The subset is its authors' too.
    # The position is its index in the engine's arrays: shuffled, and late work comes last.
    subset = models.PositiveSmallIntegerField(_("subset"), null=True, editable=False)
    position = models.PositiveIntegerField(null=True, editable=False)
    # Enrolment ids of its standby reviewers, in the order of asking. None until they are drawn.
    standbys = models.JSONField(null=True, editable=False)
    # An author gave up the rest of an extension, so as to begin reviewing.
    is_final = models.BooleanField(default=False, editable=False)
    lateness_waived = models.BooleanField(_("lateness waived"), default=False, editable=False)
    # Staff have read its far-apart reviews and let them stand.
    disagreement_accepted = models.BooleanField(default=False, editable=False)

    objects = SubmissionQuerySet.as_manager()

    class Meta:
        verbose_name = _("submission")
        verbose_name_plural = _("submissions")
        constraints = [
            models.UniqueConstraint(fields=["homework", "team"], name="pg_submission_team"),
            models.UniqueConstraint(fields=["homework", "position"], name="pg_submission_position"),
            models.CheckConstraint(
                condition=Q(subset__isnull=True, position__isnull=True)
                | Q(subset__isnull=False, position__isnull=False),
                name="pg_submission_placed",
            ),
        ]

    def __str__(self) -> str:
        return gettext("Submission %(number)s") % {"number": self.pk}

    @property
    def is_active(self) -> bool:
        """Whether an author is still a student of the course. Prefetch `authors` in lists."""
        return any(author.active and not author.is_staff for author in self.authors.all())

    @property
    def byline(self) -> str:
        """The authors' names, for staff and the authors only. Prefetch `authors` in lists."""
        return ", ".join(sorted(author.name for author in self.authors.all())) or str(self)


class Authorship(models.Model):
    submission = models.ForeignKey(Submission, models.CASCADE, related_name="authorships")
    enrolment = models.ForeignKey(Enrolment, models.PROTECT, related_name="authorships")
    # Repeated from the submission, so that the database can hold a person to one subset.
    homework = models.ForeignKey(Homework, models.CASCADE, related_name="authorships")

    class Meta:
        verbose_name = _("authorship")
        verbose_name_plural = _("authorships")
        constraints = [
            models.UniqueConstraint(fields=["homework", "enrolment"], name="pg_authorship_once")
        ]

    def __str__(self) -> str:
        return f"{self.enrolment}, {self.submission}"


class Version(models.Model):
    """A submission's content at one hand-in."""

    submission = models.ForeignKey(Submission, models.CASCADE, related_name="versions")
    text = models.TextField(_("text"), blank=True)
    handed_in_by = models.ForeignKey(Enrolment, models.PROTECT, related_name="+")
    handed_in_at = models.DateTimeField(default=timezone.now)
    late = models.BooleanField(_("late"), default=False)
    receipt = models.CharField(_("receipt"), max_length=64, editable=False)

    class Meta:
        verbose_name = _("version")
        verbose_name_plural = _("versions")

    def __str__(self) -> str:
        return self.receipt[:16]


class CleanedFile(models.Model):
    """A file as it was uploaded, for its authors and staff, and a cleaned copy for reviewers."""

    position = models.PositiveSmallIntegerField()
    name = models.CharField(_("name"), max_length=255)
    size = models.PositiveBigIntegerField(_("size"))
    sha256 = models.CharField(max_length=64)
    original = models.FileField(storage=file_storage, upload_to=unguessable_name)
    anonymous = models.FileField(storage=file_storage, upload_to=unguessable_name)
    kind = models.CharField(max_length=10)
    extension = models.CharField(max_length=20, blank=True)
    media_type = models.CharField(max_length=100)
    text = models.TextField(blank=True)

    class Meta:
        abstract = True

    def __str__(self) -> str:
        return self.name

    @property
    def neutral_name(self) -> str:
        """A file name for reviewers, which says nothing of the author."""
        return f"file-{self.position}{self.extension}"


class Attachment(CleanedFile):
    version = models.ForeignKey(Version, models.CASCADE, related_name="attachments")

    class Meta:
        verbose_name = _("file")
        verbose_name_plural = _("files")
        ordering = ["position"]
        constraints = [
            models.UniqueConstraint(fields=["version", "position"], name="pg_attachment_position")
        ]
