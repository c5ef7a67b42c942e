"""What makes up one person: their enrolments, their account, and other apps' rows about them."""

from collections.abc import Iterator, Sequence
from typing import Any

from django.db import models
from django.utils.translation import gettext as _

from peergrade.models import Enrolment
from peergrade.workflow.runtime.errors import Refused


def account_of(enrolments: Sequence[Enrolment]) -> Any:
    """Return the enrolments' account, or None. Refuse if they may be different people's."""
    account = next((person.user for person in enrolments if person.user), None)
    owned = [person for person in enrolments if account and person.user == account]
    addresses = {person.email.casefold() for person in owned or enrolments[:1]} - {""}
    is_theirs = (
        person in owned or (person.user is None and person.email.casefold() in addresses)
        for person in enrolments
    )
    courses = {person.course_id for person in enrolments}
    if len(enrolments) > 1 and not (all(is_theirs) and len(courses) == len(enrolments)):
        raise Refused(_("These enrolments may be different people's. Take one at a time."))
    return account


def rows_pointing_to(row: models.Model) -> Iterator[models.QuerySet[Any]]:
    """Yield, for each foreign key in any app, the rows that point to this one, if there are any."""
    for relation in row._meta.get_fields(include_hidden=True):
        if isinstance(relation, models.ManyToOneRel):
            table: Any = relation.related_model
            rows = table._base_manager.filter(**{relation.field.name: row})
            if rows.exists():
                yield rows


def classmates(person: Enrolment) -> models.QuerySet[Enrolment]:
    """Find everyone else in the course who has not been erased, including staff and the dropped."""
    return person.course.enrolments.filter(erased=False).exclude(pk=person.pk)
