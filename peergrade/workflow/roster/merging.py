"""Making one enrolment of two, for a student who came by the join link before the roster did."""

from django.db.models import Q

from peergrade.models import Conflict, Enrolment, Excusal, ExpertiseScore, Extension
from peergrade.models.course import IDENTIFIERS
from peergrade.workflow.roster.people import changing_roster

FIELDS = ("name", "team_id", "section_id", "earlier_grade", *IDENTIFIERS)
# Each table has at most one row for a person and this key.
ROWS = ((Extension, "homework"), (Excusal, "homework"), (ExpertiseScore, "topic"))


def merge(place: Enrolment, *, into: Enrolment) -> None:
    """Drop a place on the roster that has no work, and give the joiner what staff set on it.

    The joiner's work stays where it is, and so does any extension or score that they have.
    """
    with changing_roster(place.course):
        given = {
            name: value for name in FIELDS if (value := getattr(place, name)) not in (None, "")
        }
        emptied = dict.fromkeys(("email", *IDENTIFIERS), "")
        Enrolment.objects.filter(pk=place.pk).update(active=False, **emptied)
        Enrolment.objects.filter(pk=into.pk).update(**given)
        for table, key in ROWS:
            theirs = table.objects.filter(enrolment=into).values(key)
            rows = table.objects.filter(enrolment=place).exclude(**{f"{key}__in": theirs})
            rows.update(enrolment=into)
        _move_conflicts(place, into)


def _move_conflicts(place: Enrolment, into: Enrolment) -> None:
    conflicts = Conflict.objects.filter(Q(first=place) | Q(second=place))
    others = {pk for pair in conflicts.values_list("first", "second") for pk in pair}
    for other in others - {place.pk, into.pk}:
        Conflict.objects.get_or_create(first_id=min(other, into.pk), second_id=max(other, into.pk))
    conflicts.delete()
