"""Turning spassign's errors, which speak of arrays, into advice for an instructor."""

from collections.abc import Iterator
from contextlib import contextmanager

from django.utils.translation import gettext as _

import spassign
from peergrade.models import Homework, Method
from peergrade.workflow.engine.snapshot import Snapshot
from peergrade.workflow.runtime.errors import Refused

MOST_NAMES = 8


@contextmanager
def in_plain_words(homework: Homework, snapshot: Snapshot) -> Iterator[None]:
    """Raise spassign's errors about its input as `Refused`, with a message for the instructor."""
    try:
        yield
    except spassign.Infeasible as error:
        figures = {
            "count": len(snapshot.submissions),
            "load": homework.load,
            "needed": homework.load + 1 if homework.method == Method.MANY else 2 * homework.load,
        }
        is_set = homework.subsets or homework.method == Method.ANNEAL
        more_subsets_than_work = is_set and homework.planned_subsets > len(snapshot.submissions)
        message = _advice("indivisible" if more_subsets_than_work else error.cause) % figures
        raise Refused(f"{message} {_names(homework, snapshot, error)}".strip()) from error
    except spassign.InvalidInput as error:
        message = _("These settings or expertise scores cannot be used: %(cause)s")
        raise Refused(message % {"cause": error}) from error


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
