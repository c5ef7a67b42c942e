"""Why a class cannot be assigned, in an instructor's words and not in those of arrays."""

from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

from django.utils.translation import gettext as _

import spassign
from peergrade.models import Homework, Method, SectionRule
from peergrade.workflow.engine.snapshot import Snapshot
from peergrade.workflow.handing_in import sections
from peergrade.workflow.runtime.errors import Refused

MOST_NAMES = 8
# What the sizes of sections may force on a class, before the instructor is asked instead.
MOST_LOADS_EACH = 2
LOOSEST_CHANCE = 1 / 2


@contextmanager
def in_plain_words(homework: Homework, snapshot: Snapshot) -> Iterator[None]:
    """Raise spassign's errors about its input as `Refused`, with a message for the instructor."""
    try:
        yield
    except spassign.Infeasible as error:
        if error.cause == "sections":
            short = {snapshot.sections[at] for at in error.submissions}
            raise _too_few_in(homework, snapshot, short) from error
        figures = {
            "count": len(snapshot.submissions),
            "load": homework.load,
            "needed": homework.load + 1 if homework.method == Method.MANY else 2 * homework.load,
        }
        is_set = homework.subsets or homework.method == Method.ANNEAL
        more_subsets_than_work = is_set and homework.planned_subsets > len(snapshot.submissions)
        message = _advice("indivisible" if more_subsets_than_work else error.cause) % figures
        if snapshot.section_rule != SectionRule.ANY:
            message += " " + _("It may also help to let students review anyone in the course.")
        raise Refused(f"{message} {_names(homework, snapshot, error)}".strip()) from error
    except spassign.InvalidInput as error:
        message = _("These settings or expertise scores cannot be used: %(cause)s")
        raise Refused(message % {"cause": error}) from error


def check_sections(homework: Homework, snapshot: Snapshot) -> None:
    """Refuse sections whose sizes allow an assignment, but only one that nobody would want."""
    if snapshot.section_rule == SectionRule.ANY:
        return
    section_of = dict(zip(snapshot.submissions, snapshot.sections, strict=True))
    authors = Counter(work for who, work in snapshot.authorship if who in snapshot.available)
    people = Counter(section_of[work] for work in authors.elements())
    if snapshot.section_rule == SectionRule.ACROSS:
        _check_loads(homework, Counter(snapshot.sections), people)
    elif homework.max_chance is not None:
        choices = [(section_of[work], people[section_of[work]] - n) for work, n in authors.items()]
        _check_chance(homework, snapshot, choices)


def _check_loads(homework: Homework, work: Counter[int], people: Counter[int]) -> None:
    """Across sections, all the work of a large one falls on the few who are outside it."""
    for section, count in work.items():
        outside = people.total() - people[section]
        if outside >= homework.load and count > MOST_LOADS_EACH * outside:
            message = _(
                "Most of the work is from %(name)s, so the %(outside)s students outside it would "
                "have up to %(each)s reviews each to write. Let students review anyone in the "
                "course, even out the sections, or wait for more work."
            )
            each = -(-count * homework.load // outside)
            name = _listed(homework, [section])
            raise Refused(message % {"name": name, "outside": outside, "each": each})


def _check_chance(homework: Homework, snapshot: Snapshot, choices: list[tuple[int, int]]) -> None:
    """There is one cap for the class, so a tiny section would take it from the large ones too.

    `choices` has each submission's section, and how many students there could review it.
    """
    enough = homework.load / max(LOOSEST_CHANCE, homework.max_chance or 0)
    # With fewer, either staff take it all, or there is no assignment and spassign says so.
    least = 1 if snapshot.reserves else homework.load
    tiny = {section for section, count in choices if least <= count < enough}
    if tiny and any(count >= enough and section not in tiny for section, count in choices):
        message = _(
            "So few have handed in from %(names)s that the limit on getting a friend's work would "
            "be lost, for the whole course. Move them to a larger section, lower the number of "
            "reviews, let students review anyone in the course, or choose no limit."
        )
        raise Refused(message % {"names": _listed(homework, tiny)})


def _too_few_in(homework: Homework, snapshot: Snapshot, short: Iterable[int]) -> Refused:
    if snapshot.section_rule == SectionRule.WITHIN:
        message = _(
            "Too few have handed in from %(names)s for each to get %(load)s reviews from their own "
            "section. Move them to a larger section, lower the number of reviews, or let students "
            "review anyone in the course."
        )
    else:
        message = _(
            "Too few have handed in from other sections to give %(load)s reviews to the work of "
            "%(names)s. Wait for more work, lower the number of reviews, or let students review "
            "anyone in the course."
        )
    if not homework.staff_reserves:
        message += " " + _("You can also let staff take what students cannot.")
    return Refused(message % {"names": _listed(homework, short), "load": homework.load})


def _listed(homework: Homework, ids: Iterable[int]) -> str:
    names = sections.names(homework, sorted(ids))
    return ", ".join(names[:MOST_NAMES]) + ("…" if len(names) > MOST_NAMES else "")


def _advice(cause: str) -> str:
    too_few = _(
        "There are too few submissions (%(count)s) for each to get %(load)s reviews. "
        "That usually takes %(needed)s. Lower the number of reviews, let staff "
        "take what students cannot, or wait for more work."
    )
    return {
        "conflicts": _(
            "Teams and conflicts of interest leave too few reviewers for some work. Remove a "
            "conflict, lower the number of reviews, or let staff take what students cannot."
        ),
        "indivisible": _(
            "The submissions (%(count)s) cannot be split into that many subsets. Use a subset for "
            "each student, or wait for more work."
        ),
        "mutual": _(
            "In a class this small, some two people must review each other. Allow that, or lower "
            "the number of reviews."
        ),
    }.get(cause, too_few)


def _names(homework: Homework, snapshot: Snapshot, error: spassign.SpassignError) -> str:
    if not 0 < len(error.submissions) <= MOST_NAMES:
        return ""
    work = homework.submissions.filter(
        pk__in=[snapshot.submissions[at] for at in error.submissions]
    )
    names = "; ".join(submission.byline for submission in work.prefetch_related("authors"))
    return _("It concerns the work of %(names)s.") % {"names": names}
