"""Writing to a course's audit log."""

from collections.abc import Iterable

from peergrade.models import Action, Course, Enrolment, Homework, LogEntry


def record(
    action: Action,
    where: Course | Homework,
    by: Enrolment | None,
    *,
    subject: Enrolment | None = None,
    detail: object = "",
) -> None:
    """Add to the course's log. Name people in `by` and `subject`, never in `detail`."""
    homework = where if isinstance(where, Homework) else None
    LogEntry.objects.create(
        course_id=homework.course_id if homework else where.pk,
        homework=homework,
        actor=by,
        action=action,
        subject=subject,
        detail=str(detail),
    )


def record_change(homework: Homework, by: Enrolment | None, fields: Iterable[str]) -> None:
    """Log that these fields of a homework were changed."""
    labels = (str(getattr(Homework._meta.get_field(name), "verbose_name", name)) for name in fields)
    record(Action.HOMEWORK_SAVED, homework, by, detail=", ".join(labels))
