"""Moving dates: a section's own, and what follows from any move."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from datetime import timedelta
from itertools import pairwise

from django.utils import timezone
from django.utils.translation import gettext as _

from peergrade.models import Action, Enrolment, Homework, Phase, Section, SectionDates
from peergrade.workflow.runtime.errors import Refused
from peergrade.workflow.runtime.locks import locked
from peergrade.workflow.runtime.log import record, record_change
from peergrade.workflow.setup import dates, reminders, review_deadlines
from peergrade.workflow.setup.dates import Dates, latest

FAIR_TIME = timedelta(hours=12)


@contextmanager
def moving_dates(homework: Homework) -> Iterator[None]:
    """Wrap a change of the homework's or its sections' dates. The caller holds the lock.

    It refuses dates out of order, reopens reviews that have closed, and tells the students.
    """
    with reminders.telling_of_moves(homework):
        before = _review_dates(homework)
        yield
        _check_order(homework)
        if homework.phase == Phase.GRADING and _review_dates(homework) - before:
            # The phase cannot go back, but a later deadline must still mean more time.
            homework.reviews_reopened = True
            homework.save(update_fields=["reviews_reopened"])


def _review_dates(homework: Homework) -> set[object]:
    found = dates.by_section(homework).items()
    return {(section, each.reviews_due_at) for section, each in found if each.reviews_due_at}


def _check_order(homework: Homework) -> None:
    everyone = dates.by_section(homework).values()
    last_due = latest(*(each.due_at for each in everyone))
    for each in everyone:
        if any(b <= a for a, b in pairwise(filter(None, (homework.opens_at, *each)))):
            raise Refused(
                _("Sections' dates must come in order: opening, work due, late work, reviews due.")
            )
        if last_due and each.reviews_due_at and each.reviews_due_at <= last_due:
            raise Refused(
                _(
                    "Reviewers are assigned when the last section's work is due, so all reviews "
                    "must be due after that."
                )
            )


def set_section_dates(
    homework: Homework, wanted: Mapping[Section, Dates], by: Enrolment | None
) -> None:
    """Give these sections their own dates. One that is None follows the homework's."""
    with locked(homework), moving_dates(homework):
        for section, own in wanted.items():
            homework.section_dates.update_or_create(section=section, defaults=own._asdict())
            record(Action.HOMEWORK_SAVED, homework, by, detail=section.name)
        homework.section_dates.filter(**dict.fromkeys(Dates._fields)).delete()


def leave_time_to_review(homework: Homework) -> None:
    """On publishing, move each deadline for reviews that is left with too little time.

    That is under half of the time that was planned, and under twelve hours. It moves to what was
    planned, or if it has not passed yet, to at most two days.
    """
    now, work_due = timezone.now(), dates.last(homework, "due_at")
    rows: list[Homework | SectionDates] = [homework, *homework.section_dates.all()]
    for row in rows:
        if (due := row.reviews_due_at) is None:
            continue
        planned = due - work_due if work_due else review_deadlines.GRACE
        if due - now < min(planned / 2, FAIR_TIME):
            row.reviews_due_at = now + (
                planned if due <= now else min(planned, review_deadlines.GRACE)
            )
            row.save(update_fields=["reviews_due_at"])
            record_change(homework, None, ["reviews_due_at"])
