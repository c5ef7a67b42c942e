"""Reviewers whom staff should look at. An alarm changes nothing: staff decide."""

from collections import defaultdict
from collections.abc import Hashable, Iterable
from statistics import median
from typing import TypeVar

from django.db.models import Count, F, Max, Min, Q, TextChoices
from django.db.models.functions import Length
from django.utils.translation import gettext_lazy as _

from peergrade.models import Assignment, Homework, Role
from peergrade.models.review import Review, ReviewQuerySet

# Points out of 100 from the other reviewers' mean.
FAR = 40
LEAST_REVIEWS = 2
SEVERAL_HOMEWORKS = 3
FEW = 500

Who = TypeVar("Who", bound=Hashable)


class Alarm(TextChoices):
    LOW = "low", _("Marks far below the other reviewers")
    HIGH = "high", _("Marks far above the other reviewers")
    SAME_MARKS = "same_marks", _("The same marks for everything, over several homeworks")
    PASTED = "pasted", _("The same comment in every review")


def far_from_the_rest(reviews: Iterable[tuple[Who, Hashable, float]]) -> dict[Who, float]:
    """Find reviewers who are always on one side of the others, and return their median gap.

    `reviews` are rows of reviewer, submission and a score out of 100.
    """
    reviews = list(reviews)
    found = _far(reviews)
    if not (low := {reviewer: gap for reviewer, gap in found.items() if gap < 0}):
        return found
    # Beside somebody who gives zeros, a fair reviewer would look far too high.
    rest = _far([row for row in reviews if row[0] not in low])
    return low | {reviewer: gap for reviewer, gap in rest.items() if gap > 0}


def _far(reviews: Iterable[tuple[Who, Hashable, float]]) -> dict[Who, float]:
    scores: dict[Hashable, dict[Who, float]] = defaultdict(dict)
    for reviewer, work, score in reviews:
        scores[work][reviewer] = score
    gaps: dict[Who, list[float]] = defaultdict(list)
    for given in scores.values():
        total, others = sum(given.values()), len(given) - 1
        for reviewer, score in given.items() if others else ():
            gaps[reviewer].append(score - (total - score) / others)
    return {
        reviewer: median(theirs)
        for reviewer, theirs in gaps.items()
        if len(theirs) >= LEAST_REVIEWS
        and min(theirs) * max(theirs) > 0
        and abs(median(theirs)) >= FAR
    }


def raised(homework: Homework) -> dict[int, list[Alarm]]:
    """List the alarms about each student whom staff have not yet decided on, by enrolment id."""
    sent = homework.reviews.finished().peer()
    found: dict[int, list[Alarm]] = defaultdict(list)
    rows = sent.values_list("reviewer", "submission", "score")
    for reviewer, gap in far_from_the_rest(rows).items():  # type: ignore[arg-type]
        found[reviewer].append(Alarm.LOW if gap < 0 else Alarm.HIGH)
    for alarm, reviewers in (
        (Alarm.SAME_MARKS, _same_marks(homework, sent)),
        (Alarm.PASTED, _pasted(homework, sent)),
    ):
        for reviewer in reviewers:
            found[reviewer].append(alarm)
    settled = homework.course.enrolments.filter(
        ~Q(role=Role.STUDENT) | Q(pk__in=homework.trusted_reviewers.all())
    )
    for reviewer in settled.values_list("pk", flat=True):
        found.pop(reviewer, None)
    return dict(found)


def _unvarying(reviews: ReviewQuerySet) -> ReviewQuerySet:
    by_reviewer = reviews.values("reviewer").annotate(
        low=Min("score"), high=Max("score"), count=Count("pk")
    )
    return by_reviewer.filter(low=F("high"), count__gte=LEAST_REVIEWS)  # type: ignore[return-value]


def _same_marks(homework: Homework, sent: ReviewQuerySet) -> Iterable[int]:
    earlier = (
        Review.objects.finished()
        .peer()
        .filter(
            homework__course=homework.course_id,
            homework__assignment__published_at__lte=Assignment.objects.filter(
                homework=homework
            ).values("published_at"),
            reviewer__in=_unvarying(sent).values("reviewer"),
        )
    )
    counted = _unvarying(earlier).annotate(homeworks=Count("homework", distinct=True))
    return counted.filter(homeworks__gte=SEVERAL_HOMEWORKS).values_list("reviewer", flat=True)


def _pasted(homework: Homework, sent: ReviewQuerySet) -> Iterable[int]:
    # They have no more lengths of comment than one review has criteria, which is quick to count.
    variety = sent.values_list("reviewer").annotate(
        count=Count("submission", distinct=True),
        lengths=Count(Length("ratings__comment"), distinct=True),
    )
    few = variety.filter(count__gte=LEAST_REVIEWS, lengths__lte=homework.criteria.count())
    if not (suspects := dict(few.values_list("reviewer", "count"))):
        return
    # Naming thousands of people would cost more than reading everyone's comments.
    theirs = sent.filter(reviewer__in=suspects) if len(suspects) <= FEW else sent
    said: dict[int, dict[int, set[str]]] = defaultdict(lambda: defaultdict(set))
    for path in ("comment", "ratings__comment", "annotations__text"):
        written = theirs.filter(**{f"{path}__gt": ""})
        for reviewer, work, text in written.values_list("reviewer", "submission", path):
            if words := " ".join(text.casefold().split()):
                said[reviewer][work].add(words)
    for reviewer, reviews in said.items():
        first, *rest = reviews.values()
        if len(reviews) == suspects.get(reviewer) and all(texts == first for texts in rest):
            yield reviewer
