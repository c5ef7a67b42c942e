"""The grade for reviewing: completion, closeness to staff, and helpfulness.

It is the only figure that a student's own acts move, and it is never curved. Agreeing with other
students earns nothing: always giving full marks would do that best.
"""

from collections import defaultdict
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from datetime import datetime
from statistics import fmean
from typing import NamedTuple

from django.db.models import Avg, Count, Min, Q
from django.utils import timezone

from peergrade.models import Grading, Origin, Rating, Reaction, Withdrawal
from peergrade.models.review import ReviewQuerySet
from peergrade.workflow.reviewing import practice
from peergrade.workflow.setup import review_deadlines, rubrics

FULL_MARKS = 100
FEW = 100  # People whose reviews are quicker to pick out than to read with everyone else's.
PARTS = ("completion", "closeness", "helpfulness")


@dataclass(frozen=True)
class ReviewingGrade:
    """One student's figures, out of 100. None for what does not count."""

    done: int
    assigned: int
    completion: float | None
    closeness: float | None
    helpfulness: float | None
    grade: float | None


class _Counts(NamedTuple):
    done: int = 0
    assigned: int = 0
    own_share: int = 0  # Assigned, and not as a stand-in for somebody else.


def compute(grading: Grading, people: Collection[int]) -> dict[int, ReviewingGrade]:
    """Work out these enrolments' grades for reviewing, on the terms of this grading.

    A part with nothing to go by, through no fault of theirs, is left out, and the others make
    up the whole.
    """
    weights = {part: grading.terms.get(f"{part}_weight", 0) for part in PARTS}
    reviews = _assigned(grading)
    if len(people) <= FEW:
        reviews = reviews.filter(reviewer__in=people)
    counts = _counts(grading, reviews)
    closeness = _closeness(grading, reviews, people) if weights["closeness"] else {}
    helpfulness = _helpfulness(grading, reviews) if weights["helpfulness"] else {}
    grades = {}
    for person in people:
        done, assigned, own_share = counts.get(person, _Counts())
        if_none = 0 if own_share and not done else None
        found = {
            # Standing in for others can make up for a review, and never costs anything.
            "completion": FULL_MARKS * (min(1, done / own_share) if own_share else 1),
            "closeness": closeness.get(person, if_none),
            "helpfulness": helpfulness.get(person, if_none),
        }
        parts = {part: value if weights[part] else None for part, value in found.items()}
        grade = _weighted(parts, weights) if grading.terms.get("reviewing_share") else None
        grades[person] = ReviewingGrade(done, assigned, grade=grade, **parts)
    return grades


def _weighted(parts: Mapping[str, float | None], weights: Mapping[str, float]) -> float:
    known = {part: value for part, value in parts.items() if value is not None}
    return fmean(known.values(), [weights[part] for part in known]) if known else FULL_MARKS


def not_withdrawn_at(grading: Grading) -> Q:
    """Match the reviews that had not been withdrawn when the grading was frozen."""
    return Q(withdrawn_at=None) | Q(withdrawn_at__gt=grading.frozen_at)


def _first_release(grading: Grading) -> datetime:
    """Return when students first saw grades, or now if they have not. Nothing later counts."""
    first: datetime | None = grading.homework.gradings.aggregate(at=Min("released_at"))["at"]
    return first or timezone.now()


def _assigned(grading: Grading) -> ReviewQuerySet:
    """Find the reviews that students answer for. One whose time was cut short is excused."""
    homework, release = grading.homework, _first_release(grading)
    cut_short = Q(finished_at=None, open_until__isnull=False, open_until__gt=release)
    # Being set aside must not excuse anyone from reviewing.
    forfeited = Q(withdrawal=Withdrawal.SET_ASIDE)
    # With no grade for reviewing, the credit keeps the rule that it was released under.
    if grading.terms.get("reviewing_share"):
        late = homework.authorships.filter(submission__current__late=True).values("enrolment")
        cut_short &= Q(assigned_at__gt=release - review_deadlines.GRACE)
        cut_short &= ~Q(origin=Origin.LATECOMER, reviewer__in=late)
        missed_or_abusive = Q(finished_at=None, replaced=True) | Q(hidden=True)
        forfeited |= Q(withdrawal=Withdrawal.STAFF) & missed_or_abusive
    return homework.reviews.filter((not_withdrawn_at(grading) & ~cut_short) | forfeited)


def _counts(grading: Grading, reviews: ReviewQuerySet) -> dict[int, _Counts]:
    counted = reviews.values_list("reviewer").annotate(
        done=Count("finished_at", filter=not_withdrawn_at(grading)),
        assigned=Count("pk"),
        own_share=Count("pk", filter=~Q(origin=Origin.TOP_UP)),
    )
    return {reviewer: _Counts(*figures) for reviewer, *figures in counted}


def _sent(grading: Grading, reviews: ReviewQuerySet) -> ReviewQuerySet:
    return reviews.filter(not_withdrawn_at(grading), finished_at__lte=grading.frozen_at)


def _helpfulness(grading: Grading, reviews: ReviewQuerySet) -> dict[int, float]:
    rated = _sent(grading, reviews).filter(
        reaction__rated_at__lte=_first_release(grading), reaction__helpfulness__isnull=False
    )
    means = rated.values_list("reviewer").annotate(mean=Avg("reaction__helpfulness"))
    return {person: FULL_MARKS * mean / max(Reaction.Helpfulness.values) for person, mean in means}


def _closeness(
    grading: Grading, reviews: ReviewQuerySet, people: Collection[int]
) -> dict[int, float]:
    """Average over the examples, where one left undone is 0, and over spot-checked work."""
    homework = grading.homework
    criteria = rubrics.criteria_of(homework)
    examples = {each.pk: each for each in practice.ready_examples(homework, criteria)}
    # One that was added later may have come after a student was done.
    expected = [
        pk for pk, each in examples.items() if each.created_at < homework.assignment.published_at
    ]
    found: dict[int, list[float]] = defaultdict(list)
    attempts = homework.assessments.filter(
        example__in=examples, made_at__lte=_first_release(grading)
    )
    undone = {person: set(expected) for person in people}
    for person, example, answers in attempts.values_list("enrolment", "example", "answers"):
        undone.get(person, set()).discard(example)
        staff = practice.points_in(examples[example].answers)
        found[person].append(practice.closeness(criteria, practice.points_in(answers), staff))
    for person in people:
        found[person] += [0] * len(undone[person])

    checks = _sent(grading, homework.reviews.filter(origin=Origin.SPOT_CHECK))
    by_staff = {work: points for (work, _who), points in _points(checks).items()}
    checked = _sent(grading, reviews).peer().filter(submission__in=by_staff)
    for (work, person), points in _points(checked).items():
        found[person].append(practice.closeness(criteria, points, by_staff[work]))
    return {person: fmean(values) for person, values in found.items() if values}


def _points(reviews: ReviewQuerySet) -> dict[tuple[int, int], dict[int, int | None]]:
    """Read the points for each criterion, by submission and reviewer."""
    points: dict[tuple[int, int], dict[int, int | None]] = defaultdict(dict)
    columns = "review__submission", "review__reviewer", "criterion", "points"
    for work, person, criterion, given in Rating.objects.filter(review__in=reviews).values_list(
        *columns
    ):
        points[work, person][criterion] = given
    return points
