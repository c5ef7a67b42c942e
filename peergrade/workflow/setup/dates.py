"""Reading the dates that deadlines are made of: a homework's, a section's and an extension's."""

from datetime import datetime
from typing import NamedTuple

from django.db.models import Q, QuerySet
from django.utils import timezone

from peergrade.models import Enrolment, Extension, Homework, SectionDates
from peergrade.workflow.runtime.compiled import compiled, first


class Dates(NamedTuple):
    due_at: datetime | None
    late_until: datetime | None
    reviews_due_at: datetime | None


def latest(*moments: datetime | None) -> datetime | None:
    return max(filter(None, moments), default=None)


def is_ahead(moment: datetime | None) -> bool:
    return moment is not None and timezone.now() <= moment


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


def in_sections(path: str, chosen: dict[int | None, bool]) -> Q:
    """Match the chosen sections. The key None stands for all that are not named."""
    named = {section: is_chosen for section, is_chosen in chosen.items() if section is not None}
    if chosen[None]:
        return ~Q((f"{path}__in", [section for section in named if not named[section]]))
    return Q((f"{path}__in", [section for section in named if named[section]]))


def extension(homework: Homework, student: Enrolment) -> Extension | None:
    return first(_extension(homework.pk, student.pk))


@compiled
def _extension(homework: int, enrolment: int) -> QuerySet[Extension]:
    return Extension.objects.filter(homework=homework, enrolment=enrolment)
