"""Keeping staff from deciding about work that they wrote, as a student who was promoted could."""

from django.db.models import Q, QuerySet
from django.utils.translation import gettext as _

from peergrade.models import Enrolment, Submission
from peergrade.workflow.runtime.errors import Refused


def written_by(person: Enrolment) -> QuerySet[Submission]:
    """Find the work that this person has or had a part in."""
    return Submission.objects.filter(
        Q(pk__in=person.authorships.values("submission"))
        | Q(pk__in=Submission.objects.filter(writers=person))
        | Q(pk__in=Submission.objects.filter(former_authors=person))
    )


def require_not_author(by: Enrolment | None, work: Submission | QuerySet[Submission]) -> None:
    """Refuse if `by` had a part in this work, or in any of these."""
    concerned = [work.pk] if isinstance(work, Submission) else work.values("pk")
    if by and written_by(by).filter(pk__in=concerned).exists():
        raise Refused(_("You had a part in this work, so another member of staff must decide."))
