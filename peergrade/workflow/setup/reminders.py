"""Mail about deadlines: a reminder the day before, and word when one moves."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from datetime import datetime, timedelta

from django.db.models import Q, QuerySet
from django.utils import timezone

from peergrade.models import Homework, Mail, Phase, Role
from peergrade.workflow.runtime import outbox
from peergrade.workflow.setup import dates, deadlines, review_deadlines

REMIND_BEFORE = timedelta(days=1)

Dues = Mapping[int, datetime | None]


def work_due(homework: Homework) -> Dues:
    """Return when work is due from each student who has yet to hand in, by enrolment id."""
    if homework.phase == Phase.DRAFT or homework.has_been_released:
        return {}
    students = homework.course.enrolments.students()
    behind = students.exclude(pk__in=homework.authorships.values("enrolment"))
    behind = behind.exclude(excusals__homework=homework)
    common = dates.by_section(homework)
    found = {
        pk: common.get(section, common[None]).due_at
        for pk, section in behind.values_list("pk", "section")
    }
    extended = students.filter(extensions__homework=homework, extensions__due_at__isnull=False)
    special = Q(pk__in=extended)
    if homework.in_teams:
        unusual = students.filter(Q(pk__in=extended) | Q(section__in=common.keys() - {None}))
        special |= Q(team__in=unusual.exclude(team=None).values("team"))
    return found | {
        each.pk: deadlines.hand_in_due(homework, each) for each in behind.filter(special)
    }


def reviews_due(homework: Homework) -> Dues:
    """Return when the next review is due from each student who owes one, by enrolment id."""
    waiting = review_deadlines.open_reviews(homework).unfinished().filter(replaced=False)
    return review_deadlines.next_reviews_due(homework, waiting.filter(reviewer__role=Role.STUDENT))


def with_deadlines_soon() -> QuerySet[Homework]:
    """Find the homeworks in which somebody may be due a reminder."""
    soon = timezone.now(), timezone.now() + REMIND_BEFORE
    paths = [
        f"{owner}{name}"
        for owner in ("", "extensions__", "section_dates__")
        for name in ("due_at", "reviews_due_at")
    ]
    near = {
        pk
        for path in (*paths, "reviews__open_until")
        for pk in Homework.objects.filter(**{f"{path}__range": soon})
        .values_list("pk", flat=True)
        .distinct()
    }
    return Homework.objects.filter(pk__in=near)


def remind(homework: Homework) -> None:
    """Remind whoever has something due within a day, once for each deadline."""
    for kind, dues in (
        (Mail.Kind.HAND_IN_REMINDER, work_due(homework)),
        (Mail.Kind.REVIEW_REMINDER, reviews_due(homework)),
    ):
        by_date: dict[datetime, list[int]] = defaultdict(list)
        for person, due in dues.items():
            if due and timezone.now() <= due <= timezone.now() + REMIND_BEFORE:
                by_date[due].append(person)
        for due, people in by_date.items():
            outbox.post(kind, people, homework, event=int(due.timestamp()), expires_at=due)


@contextmanager
def telling_of_moves(homework: Homework) -> Iterator[None]:
    """Wrap a change of dates, to mail each student who owes something whose deadline it moves."""
    before = work_due(homework), reviews_due(homework)
    yield
    moved = {
        person
        for old, new in zip(before, (work_due(homework), reviews_due(homework)), strict=True)
        for person, due in new.items()
        if due and due > timezone.now() and due != old.get(person)
    }
    outbox.post(Mail.Kind.DEADLINE_MOVED, moved, homework, event=timezone.now().isoformat())
