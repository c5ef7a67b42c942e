"""The deduction for late work. It comes after the curve, and so moves nobody else's grade."""

from datetime import timedelta
from math import ceil

from peergrade.models import Homework, Role, Submission
from peergrade.workflow.setup import deadlines

DAY = timedelta(days=1)


def days_late(homework: Homework, work: Submission) -> int:
    """Count the days, each one begun, between the authors' deadline as it is now and their work.

    What staff handed in as late is as late as the students' own last version, or else one day.
    """
    version, author = work.current, next(iter(work.authors.all()), None)
    if not (version and version.late and author):
        return 0
    due = deadlines.hand_in_due(homework, author)
    if due is None or version.handed_in_at <= due:
        return 0
    if version.handed_in_by and version.handed_in_by.is_staff:
        version = (
            work.versions.filter(late=True, handed_in_by__role=Role.STUDENT).order_by("pk").last()
        )
    return max(0, ceil((version.handed_in_at - due) / DAY)) if version else 1


def deduction(days: int, per_day: float) -> float:
    return min(100, days * per_day)


def charges(homework: Homework) -> dict[int, tuple[int, float]]:
    """Return the days late and the points off for each submission that loses any, by its id."""
    if not homework.late_deduction:
        return {}
    late = homework.submissions.active().filter(current__late=True, lateness_waived=False)
    found = late.select_related("current__handed_in_by").prefetch_related("authors")
    days = {work.pk: days_late(homework, work) for work in found.defer("current__text")}
    return {
        pk: (count, deduction(count, homework.late_deduction))
        for pk, count in days.items()
        if count
    }
