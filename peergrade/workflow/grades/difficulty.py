"""What the class found hard: each criterion's points, and how far reviewers agreed on them."""

from collections import Counter, defaultdict
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from itertools import combinations
from statistics import fmean

from django.db.models import Exists, F, OuterRef

from peergrade.models import Course, Criterion, Grading, Homework, Rating, Tally
from peergrade.workflow.grades.reviewing_grades import not_withdrawn_at
from peergrade.workflow.handing_in.sections import NONE, of_work


@dataclass(frozen=True)
class Ratings:
    """The points that classmates gave on one criterion."""

    criterion: Criterion
    # How often each number of points was given.
    points: Counter[int] = field(default_factory=Counter)
    # How often two reviews of the same work were this many points apart.
    gaps: Counter[int] = field(default_factory=Counter)

    @property
    def mean(self) -> float:
        return _mean(self.points)

    @property
    def share(self) -> float:
        """The mean as a share of the most points, from 0 to 1."""
        return self.mean / self.criterion.max_points

    @property
    def agreement(self) -> float | None:
        """The share of pairs of reviews of the same work that gave the same points."""
        return self.gaps[0] / self.gaps.total() if self.gaps else None

    @property
    def chance_agreement(self) -> float:
        """The share that would, if the same points had been dealt out at random."""
        total = self.points.total()
        same = sum(count * (count - 1) for count in self.points.values())
        return same / (total * (total - 1)) if total > 1 else 1

    @property
    def mean_gap(self) -> float | None:
        return _mean(self.gaps) if self.gaps else None


@dataclass(frozen=True)
class Report:
    """One homework's criteria that have ratings, the hardest first."""

    homework: Homework
    criteria: Sequence[Ratings]

    @property
    def share(self) -> float:
        """The criteria's shares, weighted as in a review's score."""
        weights = [each.criterion.weight for each in self.criteria]
        return fmean([each.share for each in self.criteria], weights)


def _mean(counts: Counter[int]) -> float:
    return fmean(list(counts), list(counts.values()))


def store(grading: Grading) -> None:
    """Count the peer ratings behind a grading. They are fixed by then, so once is enough."""
    if grading.tallies.exists():
        return
    homework = grading.homework
    reviews = homework.reviews.peer().filter(not_withdrawn_at(grading))
    counted = reviews.filter(finished_at__lte=grading.frozen_at)
    ratings = Rating.objects.filter(review__in=counted).exclude(points=None)
    given = defaultdict(list)
    for criterion, work, points in ratings.values_list("criterion", "review__submission", "points"):
        given[criterion, work].append(points or 0)
    section_of = of_work(homework)
    tallies: dict[tuple[int, int], Tally] = {}

    def tally(criterion: int, section: int) -> Tally:
        if (key := (criterion, section)) not in tallies:
            counts = {"points": Counter[int](), "gaps": Counter[int]()}
            tallies[key] = Tally(grading=grading, criterion_id=criterion, section=section, **counts)
        return tallies[key]

    # With these, a grading that has no ratings is not counted again.
    for criterion in homework.criteria.values_list("pk", flat=True):
        tally(criterion, NONE)
    for (criterion, work), marks in given.items():
        row = tally(criterion, section_of.get(work, NONE))
        row.points.update(marks)
        row.gaps.update(abs(first - second) for first, second in combinations(marks, 2))
    Tally.objects.bulk_create(tallies.values(), ignore_conflicts=True)


def reports(course: Course, sections: Collection[int] | None = None) -> list[Report]:
    """Report on each homework's latest grading, in order of due date, for these sections or all."""
    ready = Grading.objects.filter(homework__course=course, ready=True).select_related("homework")
    ready = ready.annotate(is_tallied=Exists(Tally.objects.filter(grading=OuterRef("pk"))))
    in_order = ready.order_by(F("homework__due_at").asc(nulls_last=True), "homework", "version")
    latest = {grading.homework_id: grading for grading in in_order}.values()
    for grading in latest:
        if not grading.is_tallied:  # type: ignore[attr-defined]
            store(grading)
    tallies = Tally.objects.filter(grading__in=latest)
    if sections is not None:
        tallies = tallies.filter(section__in=sections)
    criteria = Criterion.objects.filter(homework__course=course).prefetch_related("levels")
    ratings = {criterion.pk: Ratings(criterion) for criterion in criteria}
    for criterion, points, gaps in tallies.values_list("criterion", "points", "gaps"):
        ratings[criterion].points.update({int(key): count for key, count in points.items()})
        ratings[criterion].gaps.update({int(key): count for key, count in gaps.items()})
    rated = defaultdict(list)
    for each in sorted((each for each in ratings.values() if each.points), key=lambda r: r.share):
        rated[each.criterion.homework_id].append(each)
    return [
        Report(each.homework, rated[each.homework_id]) for each in latest if rated[each.homework_id]
    ]
