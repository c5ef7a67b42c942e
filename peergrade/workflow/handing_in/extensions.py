"""Later deadlines for one student."""

from datetime import datetime

from django.utils.translation import gettext as _

from peergrade.models import Action, Enrolment, Extension, Homework
from peergrade.workflow.reviewing import feedback, repairs
from peergrade.workflow.reviewing.impartiality import require_not_author
from peergrade.workflow.runtime.errors import Refused
from peergrade.workflow.runtime.locks import locked
from peergrade.workflow.runtime.log import record
from peergrade.workflow.setup import deadlines, reminders, review_deadlines


def extend(
    homework: Homework,
    student: Enrolment,
    by: Enrolment | None,
    *,
    due_at: datetime | None = None,
    reviews_due_at: datetime | None = None,
) -> Extension:
    """Set a student's own deadlines. With neither date, they have the common ones again."""
    with locked(homework):
        if student.course_id != homework.course_id:
            raise Refused(_("That student is in another course."))
        if homework.has_been_released and not feedback.is_held(homework, student):
            raise Refused(_("Grades are released, so this student's deadlines can no longer move."))
        require_not_author(by, homework.submissions.filter(authors=student))
        if due_at and not homework.extensions.filter(enrolment=student, due_at=due_at).exists():
            homework.submissions.filter(authors=student).update(is_final=False)
        dates = {"due_at": due_at, "reviews_due_at": reviews_due_at}
        with reminders.telling_of_moves(homework):
            extension, _created = homework.extensions.update_or_create(
                enrolment=student, defaults=dates
            )
            review_deadlines.leave_time_after_extensions(homework)
        feedback.open_due(homework)
        repairs.fill_gaps(homework, by)
        homework.extensions.filter(due_at=None, reviews_due_at=None).delete()
        record(Action.EXTENDED, homework, by, subject=student, detail=_in_words(extension))
    return extension


def _in_words(extension: Extension) -> str:
    zone = extension.homework.course.zone
    named = {_("Work"): extension.due_at, _("Reviews"): extension.reviews_due_at}
    given = (f"{name}: {at.astimezone(zone):%Y-%m-%d %H:%M %Z}" for name, at in named.items() if at)
    return ", ".join(given) or _("Ended")


def declare_final(homework: Homework, student: Enrolment) -> None:
    """Give up the right to replace one's work under an extension, so as to begin reviewing."""
    with locked(homework):
        if homework.is_published and deadlines.replaceable_until(homework, student):
            homework.submissions.filter(authors=student).update(is_final=True)
            record(Action.DECLARED_FINAL, homework, student)
            repairs.fill_gaps(homework, None)
