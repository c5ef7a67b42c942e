"""A course and the people in it."""

from functools import cached_property
from zoneinfo import ZoneInfo

from django.conf import settings
from django.core.exceptions import ValidationError
from django.core.validators import DomainNameValidator
from django.db import models
from django.db.models import F, Q
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

IDENTIFIERS = ("lms_id", "student_id", "login")


def validate_time_zone(name: str) -> None:
    try:
        ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        raise ValidationError(_("Give a time zone such as Europe/Paris.")) from None


class Course(models.Model):
    title = models.CharField(_("title"), max_length=200)
    time_zone = models.CharField(
        _("time zone"),
        max_length=64,
        default="UTC",
        validators=[validate_time_zone],
        help_text=_("Deadlines are entered and shown in this zone."),
    )
    external_id = models.CharField(_("id in the host platform"), max_length=255, blank=True)
    join_token = models.CharField(max_length=64, blank=True, editable=False, db_index=True)
    join_domain = models.CharField(
        _("mail domain for the join link"),
        max_length=200,
        blank=True,
        validators=[DomainNameValidator()],
        help_text=_("Such as example.edu. Leave it empty to take any address."),
    )
    # Where staff last reached the site. Links in mail use it if PEERGRADE_SITE_URL is unset.
    origin = models.CharField(max_length=255, blank=True, editable=False)
    # Its people come in from an LMS, and have no password to follow a link in a mail with.
    entered_by_launch = models.BooleanField(default=False, editable=False)
    drop_lowest = models.PositiveSmallIntegerField(_("lowest grades to drop"), default=0)
    missing_is_zero = models.BooleanField(_("count missing work as 0"), default=False)
    archived_at = models.DateTimeField(_("archived"), null=True, editable=False)
    created_at = models.DateTimeField(auto_now_add=True)

    class Meta:
        verbose_name = _("course")
        verbose_name_plural = _("courses")
        constraints = [
            models.UniqueConstraint(
                fields=["external_id"], condition=~Q(external_id=""), name="pg_course_external_id"
            )
        ]

    def __str__(self) -> str:
        return self.title

    def get_absolute_url(self) -> str:
        return reverse("peergrade:course", args=[self.pk])

    @property
    def zone(self) -> ZoneInfo:
        return ZoneInfo(self.time_zone)


class Team(models.Model):
    course = models.ForeignKey(Course, models.CASCADE, related_name="teams")
    name = models.CharField(_("name"), max_length=200)

    class Meta:
        verbose_name = _("team")
        verbose_name_plural = _("teams")
        constraints = [models.UniqueConstraint(fields=["course", "name"], name="pg_team_name")]

    def __str__(self) -> str:
        return self.name


class Section(models.Model):
    """A part of a course that meets by itself, such as a tutorial group."""

    course = models.ForeignKey(Course, models.CASCADE, related_name="sections")
    name = models.CharField(_("name"), max_length=200)

    class Meta:
        verbose_name = _("section")
        verbose_name_plural = _("sections")
        ordering = ["name"]
        constraints = [models.UniqueConstraint(fields=["course", "name"], name="pg_section_name")]

    def __str__(self) -> str:
        return self.name


class Role(models.TextChoices):
    STUDENT = "student", _("Student")
    TA = "ta", _("Teaching assistant")
    INSTRUCTOR = "instructor", _("Instructor")


class EnrolmentQuerySet(models.QuerySet["Enrolment"]):
    def students(self) -> "EnrolmentQuerySet":
        """Keep the students who have not been dropped."""
        return self.filter(active=True, role=Role.STUDENT)

    def staff(self) -> "EnrolmentQuerySet":
        """Keep the instructors and teaching assistants who have not been dropped."""
        return self.filter(active=True).exclude(role=Role.STUDENT)

    def unconfirmed(self) -> "EnrolmentQuerySet":
        """Those who came by the join link, and whom nobody has vouched for since."""
        return self.filter(active=True, joined_by_link=True)

    def matching(self, text: str) -> "EnrolmentQuerySet":
        """Keep the people whose name, address, team or any id contains the text."""
        names = ("name", "email", "team__name", "section__name", *IDENTIFIERS)
        return self.filter(Q(*((f"{name}__icontains", text) for name in names), _connector=Q.OR))


class Enrolment(models.Model):
    """A person in a course. Work points here, not to a user, so a roster needs no accounts."""

    course = models.ForeignKey(Course, models.CASCADE, related_name="enrolments")
    user = models.ForeignKey(
        settings.AUTH_USER_MODEL,
        models.SET_NULL,
        null=True,
        blank=True,
        related_name="peergrade_enrolments",
    )
    # True if the account was made for this enrolment. Staff may hand out a sign-in link only then.
    made_account = models.BooleanField(default=False, editable=False)
    # They typed their own name and address. It is cleared once staff, a roster or a mail to that
    # address confirms them, and until then the address identifies nobody.
    joined_by_link = models.BooleanField(default=False, editable=False)
    # If the account's password was set through a sign-in link, which staff can use too: the highest
    # role in which that password opens this enrolment. It opens none where this is empty.
    link_password_role = models.CharField(max_length=10, choices=Role, blank=True, editable=False)
    # The host's API governs it, even once its user is deleted.
    synced_by_host = models.BooleanField(default=False, editable=False)
    erased = models.BooleanField(default=False, editable=False)
    role = models.CharField(_("role"), max_length=10, choices=Role, default=Role.STUDENT)
    active = models.BooleanField(_("active"), default=True)
    team = models.ForeignKey(Team, models.SET_NULL, null=True, blank=True, related_name="members")
    section = models.ForeignKey(
        Section, models.SET_NULL, null=True, blank=True, related_name="members"
    )
    # For an assistant: the only sections that they see. With none, they see all.
    limited_to = models.ManyToManyField(
        Section, blank=True, related_name="+", verbose_name=_("limited to sections")
    )
    name = models.CharField(_("name"), max_length=200)
    email = models.EmailField(_("email address"), blank=True)
    lms_id = models.CharField(_("LMS id"), max_length=255, blank=True)
    student_id = models.CharField(_("student id"), max_length=255, blank=True)
    login = models.CharField(_("login"), max_length=255, blank=True)
    background = models.TextField(_("background"), blank=True, max_length=10_000)
    earlier_grade = models.FloatField(_("earlier grade"), null=True, blank=True)

    objects = EnrolmentQuerySet.as_manager()

    class Meta:
        verbose_name = _("enrolment")
        verbose_name_plural = _("enrolments")
        indexes = [models.Index(fields=["course", "name"], name="pg_enrolment_name")]
        constraints = [
            models.UniqueConstraint(fields=["course", "user"], name="pg_enrolment_user"),
            models.CheckConstraint(condition=Q(role__in=Role.values), name="pg_enrolment_role"),
            *(
                models.UniqueConstraint(
                    fields=["course", name],
                    condition=~Q((name, "")),
                    name=f"pg_enrolment_{name}",
                    violation_error_message=_("Someone else in this course has that id or login."),
                )
                for name in IDENTIFIERS
            ),
        ]

    def __str__(self) -> str:
        return self.name

    def clean(self) -> None:
        if self.erased and self.active:
            raise ValidationError(_("Someone who was erased cannot come back. Add them anew."))
        if self.team and self.team.course_id != self.course_id:
            raise ValidationError(_("That team is in another course."))
        if self.section and self.section.course_id != self.course_id:
            raise ValidationError(_("That section is in another course."))

    @property
    def is_staff(self) -> bool:
        return self.role != Role.STUDENT

    @property
    def is_instructor(self) -> bool:
        return self.role == Role.INSTRUCTOR

    @cached_property
    def limits(self) -> list[int]:
        """The ids of the only sections that this assistant sees. Empty if they see all."""
        return list(self.limited_to.values_list("pk", flat=True)) if self.role == Role.TA else []

    @cached_property
    def sections_seen(self) -> list[Section]:
        sections = Section.objects.filter(course=self.course_id).order_by("name")
        return list(sections.filter(pk__in=self.limits) if self.limits else sections)

    @property
    def identifier(self) -> str:
        """The email address, or else the first id that is set: it tells namesakes apart."""
        return self.email or self.student_id or self.login or self.lms_id


class Conflict(models.Model):
    """Two people who may not review each other's work."""

    first = models.ForeignKey(Enrolment, models.CASCADE, related_name="+")
    second = models.ForeignKey(Enrolment, models.CASCADE, related_name="+")

    class Meta:
        verbose_name = _("conflict of interest")
        verbose_name_plural = _("conflicts of interest")
        constraints = [
            models.UniqueConstraint(fields=["first", "second"], name="pg_conflict_once"),
            models.CheckConstraint(condition=~Q(first=F("second")), name="pg_conflict_two_people"),
        ]

    def __str__(self) -> str:
        return f"{self.first}, {self.second}"

    def clean(self) -> None:
        if self.first_id and self.second_id and self.first.course_id != self.second.course_id:
            raise ValidationError(_("Both people must be in the same course."))
