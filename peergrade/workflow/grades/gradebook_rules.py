"""What an instructor decides about the gradebook: how totals are made, and who is excused."""

from collections.abc import Mapping

from django.db import transaction
from django.utils.translation import gettext as _

from peergrade.models import Action, Course, Enrolment, Homework
from peergrade.workflow.runtime.errors import Refused
from peergrade.workflow.runtime.locks import lock_row, locked
from peergrade.workflow.runtime.log import record, record_change


@transaction.atomic
def set_rules(
    course: Course,
    by: Enrolment | None,
    *,
    drop_lowest: int,
    missing_is_zero: bool,
    weights: Mapping[int, float],
) -> None:
    """Say how the course's total is made. `weights` are by homework id."""
    lock_row(course)
    course.drop_lowest, course.missing_is_zero = drop_lowest, missing_is_zero
    course.save(update_fields=["drop_lowest", "missing_is_zero"])
    record(Action.COURSE_SAVED, course, by, detail=_("Gradebook"))
    for homework in course.homeworks.filter(pk__in=weights).order_by("pk"):
        if homework.gradebook_weight != weights[homework.pk]:
            homework.gradebook_weight = weights[homework.pk]
            homework.save(update_fields=["gradebook_weight"])
            record_change(homework, by, ["gradebook_weight"])


def excuse(
    homework: Homework, student: Enrolment, by: Enrolment | None, *, excused: bool = True
) -> None:
    """Excuse a student from a homework, or undo that. Their work and reviews stay as they are."""
    if student.course_id != homework.course_id or student.is_staff:
        raise Refused(_("Only a student of this course can be excused."))
    with locked(homework):
        theirs = homework.excusals.filter(enrolment=student)
        if theirs.exists() == excused:
            return
        if excused:
            homework.excusals.create(enrolment=student)
        else:
            theirs.delete()
        detail = _("Excused") if excused else _("No longer excused")
        record(Action.EXCUSED, homework, by, subject=student, detail=detail)
