"""Making one enrolment of two, for a student who came by the join link before the roster did."""

from collections.abc import Iterator
from contextlib import contextmanager

from django.db.models import Q
from django.utils.translation import gettext as _

from peergrade.models import Conflict, Enrolment, Excusal, ExpertiseScore, Extension, Homework
from peergrade.models.course import IDENTIFIERS
from peergrade.workflow.reviewing import reactions
from peergrade.workflow.roster.people import changing_roster
from peergrade.workflow.runtime.errors import Refused
from peergrade.workflow.setup import deadlines, review_deadlines

FIELDS = ("name", "team_id", "section_id", "earlier_grade", *IDENTIFIERS)
# Each table has at most one row for a person and this key.
ROWS = ((Extension, "homework"), (Excusal, "homework"), (ExpertiseScore, "topic"))


def merge(place: Enrolment, *, into: Enrolment) -> None:
    """Drop a place on the roster that has no work, and give the joiner what staff set on it.

    The joiner's work stays where it is, and so does any extension or score that they have.
    """
    with changing_roster(place.course), _reopening_nothing(into):
        given = {
            name: value for name in FIELDS if (value := getattr(place, name)) not in (None, "")
        }
        emptied = dict.fromkeys(("email", *IDENTIFIERS), "")
        Enrolment.objects.filter(pk=place.pk).update(active=False, **emptied)
        Enrolment.objects.filter(pk=into.pk).update(**given)
        # Staff gave these to someone who seemed to have no work, and each would drop a grade.
        place.excusals.filter(homework__authorships__enrolment=into).delete()
        for table, key in ROWS:
            theirs = table.objects.filter(enrolment=into).values(key)
            rows = table.objects.filter(enrolment=place).exclude(**{f"{key}__in": theirs})
            rows.update(enrolment=into)
        _move_conflicts(place, into)


@contextmanager
def _reopening_nothing(joiner: Enrolment) -> Iterator[None]:
    """Refuse a change that gives the joiner more time after they could read what would help.

    They choose when it happens, and staff who gave their place the time did not know.
    """
    running = [each for each in joiner.course.homeworks.all() if not each.has_been_released]
    could_copy = [each for each in running if _could_copy(each, joiner)]
    could_rate = [each for each in running if reactions.received(each, joiner).exists()]
    yield
    joiner.refresh_from_db()
    reopened = [each for each in could_copy if not deadlines.is_past_handing_in(each, joiner)]
    reopened += [
        each
        for each in could_rate
        if review_deadlines.open_reviews(each).filter(reviewer=joiner).exists()
    ]
    if reopened:
        message = _(
            "Your place on the roster has more time for “%(title)s”, which has closed for you. "
            "Ask your instructor to confirm you, or open this link again when that time is over."
        )
        raise Refused(message % {"title": reopened[0].title})


def _could_copy(homework: Homework, student: Enrolment) -> bool:
    """Whether a solution, an example or classmates' work is open to this student."""
    sources = (
        homework.handouts.filter(is_solution=True),
        homework.examples.all(),
        homework.reviews.filter(reviewer=student),
    )
    is_any = any(each.exists() for each in sources)
    return is_any and deadlines.is_past_handing_in(homework, student)


def _move_conflicts(place: Enrolment, into: Enrolment) -> None:
    conflicts = Conflict.objects.filter(Q(first=place) | Q(second=place))
    others = {pk for pair in conflicts.values_list("first", "second") for pk in pair}
    for other in others - {place.pk, into.pk}:
        Conflict.objects.get_or_create(first_id=min(other, into.pk), second_id=max(other, into.pk))
    conflicts.delete()
