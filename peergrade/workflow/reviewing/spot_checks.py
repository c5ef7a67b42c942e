"""Suggesting spot checks, when peers' scores are too high to tell good work from the best."""

from dataclasses import dataclass
from datetime import timedelta
from math import ceil
from statistics import median_low

from django.db.models import Count, Q
from django.utils.translation import gettext as _

from peergrade.models import Aggregate, Enrolment, Homework, Job, Origin
from peergrade.workflow.runtime import jobs
from peergrade.workflow.runtime.errors import Refused
from peergrade.workflow.runtime.locks import locked
from peergrade.workflow.setup import homeworks

HIGH_SCORE = 80
NEARLY_ALL = 0.8
LEAST_REVIEWS = 12
USUAL_COUNT = 6
# A review that took longer or less long than this was probably not written in one sitting.
SITTING = timedelta(minutes=2), timedelta(hours=1)
USUAL_TIME = timedelta(minutes=10)


@dataclass(frozen=True)
class Suggestion:
    share_high: float
    count: int
    minutes: int
    high_score: int = HIGH_SCORE


def count_for(homework: Homework) -> int:
    return min(homework.spot_checks or USUAL_COUNT, homework.submissions.in_subsets().count())


def are_drawn(homework: Homework) -> bool:
    return homework.reviews.filter(origin=Origin.SPOT_CHECK).exists()


def suggestion(homework: Homework) -> Suggestion | None:
    """Return what spot checks would take, if nearly all scores are high and there are none yet."""
    if not homework.is_under_review or are_drawn(homework):
        return None
    sent = homework.reviews.finished()
    found = sent.aggregate(all=Count("pk"), high=Count("pk", filter=Q(score__gte=HIGH_SCORE)))
    if found["all"] < LEAST_REVIEWS or found["high"] < NEARLY_ALL * found["all"]:
        return None
    spans = (
        end - start
        for start, end in sent.values_list("opened_at", "finished_at")[:500]
        if start and end
    )
    each = median_low([span for span in spans if SITTING[0] <= span <= SITTING[1]] or [USUAL_TIME])
    count = count_for(homework)
    return Suggestion(
        found["high"] / found["all"], count, 5 * ceil(count * each / timedelta(minutes=5))
    )


def request(homework: Homework, by: Enrolment | None) -> None:
    """Have spot checks drawn for staff, and turn on the corrected mean that uses them."""
    with locked(homework):
        if not homework.is_under_review:
            raise Refused(
                _("Spot checks can be added only between the assignment and the release.")
            )
        homeworks.update(homework, by, {"aggregate": Aggregate.CALIBRATED})
        jobs.enqueue(Job.Kind.SPOT_CHECKS, homework, by)
