"""Making a course, archiving it, and making next term's from it."""

from datetime import UTC, datetime, timedelta
from typing import Any

from django.db import transaction
from django.db.models import Min
from django.utils import timezone
from django.utils.translation import gettext as _

from peergrade.models import (
    Action,
    Course,
    Enrolment,
    Extension,
    Homework,
    Job,
    Role,
    SectionDates,
    Topic,
)
from peergrade.workflow.runtime.errors import Refused, refusing_invalid
from peergrade.workflow.runtime.locks import lock_row
from peergrade.workflow.runtime.log import record
from peergrade.workflow.setup import homeworks
from peergrade.workflow.setup.dates import Dates

COPIED = ("drop_lowest", "missing_is_zero", "join_domain")


def may_create(user: Any) -> bool:
    """Whether a user may create a course: they have the permission, or teach one already."""
    if getattr(user, "has_perm", None) and user.has_perm("peergrade.add_course"):
        return True
    return Enrolment.objects.filter(user=user, role=Role.INSTRUCTOR, active=True).exists()


def name_and_email(user: Any) -> tuple[str, str]:
    """Return a user's name and email address, whatever the host's user model."""
    email = getattr(user, user.get_email_field_name(), "") or ""
    name = getattr(user, "get_full_name", str)() or str(user)
    return name[:200], email


@transaction.atomic
def create(
    course: Course, user: Any, *, like: Course | None = None, later_by: timedelta | None = None
) -> Course:
    """Store a new course taught by `user`, with the settings, topics and homeworks of `like`.

    The homeworks are drafts. They keep their dates only if `later_by` says how far those move.
    """
    for setting in COPIED if like else ():
        setattr(course, setting, getattr(like, setting))
    course.save()
    name, email = name_and_email(user)
    instructor = course.enrolments.create(user=user, role=Role.INSTRUCTOR, name=name, email=email)
    record(Action.COURSE_SAVED, course, instructor)
    if like:
        Topic.objects.bulk_create(Topic(course=course, name=old.name) for old in like.topics.all())
        for homework in like.homeworks.order_by("pk"):
            twin = homeworks.copy(homework, course, instructor)
            if later_by is not None:
                _copy_dates(homework, twin, later_by)
    return course


def first_date(course: Course) -> datetime | None:
    """Return the earliest of the course's dates, in its own time zone."""
    sections = SectionDates.objects.filter(homework__course=course)
    dates = [
        *course.homeworks.aggregate(*map(Min, homeworks.DATES)).values(),
        *sections.aggregate(*map(Min, Dates._fields)).values(),
    ]
    first: datetime | None = min(filter(None, dates), default=None)
    return first.astimezone(course.zone) if first else None


def _copy_dates(homework: Homework, twin: Homework, later_by: timedelta) -> None:
    def moved(row: Homework | SectionDates, name: str) -> datetime | None:
        if (old := getattr(row, name)) is None:
            return None
        # By the clock on the wall, so that 23:59 stays 23:59 across daylight saving.
        local: datetime = old.astimezone(homework.course.zone) + later_by
        new = local.replace(tzinfo=twin.course.zone).astimezone(UTC)
        if new <= timezone.now():
            # The clock would open the homework and close it again, which cannot be undone.
            raise Refused(_("That would put a date in the past. Choose a later day."))
        return new

    for name in homeworks.DATES:
        setattr(twin, name, moved(homework, name))
    with refusing_invalid(f"{twin.title}: "):
        twin.clean_fields(exclude={each.name for each in twin._meta.fields} - set(homeworks.DATES))
        twin.validate_constraints()
    twin.save(update_fields=homeworks.DATES)
    for own in homework.section_dates.select_related("section"):
        section, _created = twin.course.sections.get_or_create(name=own.section.name)
        twin.section_dates.create(
            section=section, **{name: moved(own, name) for name in Dates._fields}
        )


@transaction.atomic
def archive(course: Course, by: Enrolment | None, *, archived: bool = True) -> None:
    """Make a course read-only and stop its clock, or undo that."""
    lock_row(course)
    course.refresh_from_db(fields=["archived_at"])
    if archived == bool(course.archived_at):
        return
    if archived and Job.objects.filter(homework__course=course).pending().exists():
        raise Refused(_("A homework is still being worked on. Try again when that is done."))
    if archived and Extension.objects.filter(homework__course=course, holds_feedback=True).exists():
        raise Refused(_("A student's grade waits for their review extension. Remove it, or wait."))
    course.archived_at = timezone.now() if archived else None
    course.save(update_fields=["archived_at"])
    record(Action.ARCHIVED, course, by, detail=_("Archived") if archived else _("Reopened"))


@transaction.atomic
def update(course: Course, by: Enrolment) -> None:
    course.save(update_fields=["title", "time_zone"])
    record(Action.COURSE_SAVED, course, by)
