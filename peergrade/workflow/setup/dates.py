"""The dates that a whole section shares: its own, or else the homework's."""

from datetime import datetime
from typing import NamedTuple

from django.db.models import QuerySet

from peergrade.models import Homework, SectionDates
from peergrade.workflow.runtime.compiled import compiled


class Dates(NamedTuple):
    due_at: datetime | None
    late_until: datetime | None
    reviews_due_at: datetime | None


def latest(*moments: datetime | None) -> datetime | None:
    return max(filter(None, moments), default=None)


def of_homework(homework: Homework) -> Dates:
    return Dates(homework.due_at, homework.late_until, homework.reviews_due_at)


@compiled
def _section_dates(homework: int) -> QuerySet[SectionDates]:
    return SectionDates.objects.filter(homework=homework)


def by_section(homework: Homework) -> dict[int | None, Dates]:
    """Return the dates of each section that has any of its own, and under None everyone else's."""
    usual = of_homework(homework)
    # A list of homeworks prefetches these.
    is_read = "section_dates" in getattr(homework, "_prefetched_objects_cache", ())
    own: dict[int | None, Dates] = {
        row.section_id: Dates(
            *(getattr(row, name) or getattr(usual, name) for name in Dates._fields)
        )
        for row in (homework.section_dates.all() if is_read else _section_dates(homework.pk))
    }
    return {None: usual, **own}


def of_section(homework: Homework, section: int | None) -> Dates:
    usual = of_homework(homework)
    return usual if section is None else by_section(homework).get(section, usual)


def last(homework: Homework, name: str) -> datetime | None:
    """Return the latest of all sections' dates by this name, or None if any section has none."""
    found = [getattr(each, name) for each in by_section(homework).values()]
    return latest(*found) if all(found) else None
