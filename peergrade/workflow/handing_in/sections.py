"""Which section a submission counts in, for who reviews it and for the curve."""

from collections import Counter, defaultdict
from collections.abc import Iterable

from django.utils.translation import gettext as _

from peergrade.models import Homework

# In place of a section's id. The students who are in none count as one more section.
NONE = 0


def of_work(homework: Homework) -> dict[int, int]:
    """Give the section of each submission that has authors.

    A team counts where most of its members are. A tie goes to the section that was made first.
    Members who are in no section, or were dropped, count only if there are no others.
    """
    votes: dict[int, Counter[tuple[bool, int]]] = defaultdict(Counter)
    rows = homework.authorships.values_list("submission", "enrolment__active", "enrolment__section")
    for work, is_active, section in rows:
        votes[work][is_active, section or NONE] += 1
    return {work: _commonest(counts) for work, counts in votes.items()}


def _commonest(counts: Counter[tuple[bool, int]]) -> int:
    ranked = (
        (not is_active, section == NONE, -count, section)
        for (is_active, section), count in counts.items()
    )
    return min(ranked)[-1]


def are_several(homework: Homework) -> bool:
    """Whether the course's students are in more than one section."""
    found = homework.course.enrolments.students().order_by().values("section").distinct()
    return len(found[:2]) > 1


def names(homework: Homework, sections: Iterable[int]) -> list[str]:
    """Name these sections for a message to staff."""
    known = {pk: f"“{name}”" for pk, name in homework.course.sections.values_list("pk", "name")}
    known[NONE] = _("the students in no section")
    return [known.get(section, _("a section that was deleted")) for section in sections]
