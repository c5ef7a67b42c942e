"""Making a course, and making next term's from it."""

from typing import Any

from django.db import transaction

from peergrade.models import Action, Course, Enrolment, Role, Topic
from peergrade.workflow.runtime.log import record
from peergrade.workflow.setup import homeworks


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
def create(course: Course, user: Any, *, like: Course | None = None) -> Course:
    """Store a new course taught by `user`, with the topics and homeworks of `like` as drafts."""
    course.save()
    name, email = name_and_email(user)
    instructor = course.enrolments.create(user=user, role=Role.INSTRUCTOR, name=name, email=email)
    record(Action.COURSE_SAVED, course, instructor)
    if like:
        Topic.objects.bulk_create(Topic(course=course, name=old.name) for old in like.topics.all())
        for homework in like.homeworks.order_by("pk"):
            homeworks.copy(homework, course, instructor)
    return course


@transaction.atomic
def update(course: Course, by: Enrolment) -> None:
    course.save(update_fields=["title", "time_zone"])
    record(Action.COURSE_SAVED, course, by)
