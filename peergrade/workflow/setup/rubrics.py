"""Editing a rubric, and scoring by it. Once reviewing starts, only its wording may change."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

from django.db.models import F, ProtectedError, QuerySet
from django.utils.translation import gettext_lazy as _

from peergrade.models import Action, Criterion, Enrolment, Homework, Level
from peergrade.workflow.runtime.compiled import compiled
from peergrade.workflow.runtime.errors import Refused
from peergrade.workflow.runtime.locks import locked
from peergrade.workflow.runtime.log import record

TOO_LATE = _(
    "Reviewing has begun. You can change the wording, but not the criteria, their weights or "
    "their points."
)


@dataclass(frozen=True)
class CriterionSpec:
    """A criterion and its levels as plain values, for editing a whole rubric at once."""

    title: str
    description: str = ""
    weight: float = 1
    max_points: int = 10
    comment_required: bool = False
    # From points to a description. If there are any, the highest is the criterion's maximum.
    levels: Mapping[int, str] = field(default_factory=dict)
    # The stored criterion that this one replaces.
    id: int | None = None
    least_comment: int = 0
    is_rated: bool = True

    @property
    def top(self) -> int:
        """The most points that the criterion can give."""
        return max(self.levels, default=self.max_points)

    @property
    def scoring(self) -> tuple[object, ...]:
        """The parts that may not change once reviewing has begun."""
        return (
            self.weight,
            self.top,
            self.comment_required,
            sorted(self.levels),
            self.is_rated,
            self.least_comment,
        )


def specs(homework: Homework) -> list[CriterionSpec]:
    """Return the homework's rubric as plain values."""
    return [
        CriterionSpec(
            criterion.title,
            criterion.description,
            criterion.weight,
            criterion.max_points,
            criterion.comment_required,
            {level.points: level.description for level in criterion.levels.all()},
            criterion.pk,
            criterion.least_comment,
            criterion.is_rated,
        )
        for criterion in homework.criteria.prefetch_related("levels")
    ]


@contextmanager
def changing(homework: Homework, by: Enrolment | None) -> Iterator[None]:
    """Lock the homework for an edit of its rubric, and check the result. Wrap every edit in this.

    It undoes one that leaves nothing to score, or that changes the scoring too late.
    """
    with locked(homework):
        before = {spec.id: spec.scoring for spec in specs(homework)}
        try:
            yield
        except ProtectedError as error:
            raise Refused(TOO_LATE) from error
        after = specs(homework)
        if not any(spec.is_rated for spec in after):
            raise Refused(_("A rubric needs at least one criterion that takes points."))
        if homework.is_published and before != {spec.id: spec.scoring for spec in after}:
            raise Refused(TOO_LATE)
        record(Action.RUBRIC_SAVED, homework, by)


def save(homework: Homework, wanted: Sequence[CriterionSpec], by: Enrolment | None) -> None:
    """Replace the rubric with these criteria, in this order."""
    with changing(homework, by):
        homework.criteria.exclude(pk__in=[spec.id for spec in wanted if spec.id]).delete()
        kept = set(homework.criteria.values_list("pk", flat=True))
        for position, spec in enumerate(wanted):
            _store(homework, spec, position, is_new=spec.id not in kept)


def _store(homework: Homework, spec: CriterionSpec, position: int, *, is_new: bool) -> None:
    criterion = Criterion(
        pk=None if is_new else spec.id,
        homework=homework,
        position=position,
        title=spec.title,
        description=spec.description,
        weight=spec.weight,
        max_points=spec.top,
        comment_required=spec.comment_required,
        least_comment=spec.least_comment,
        is_rated=spec.is_rated,
    )
    criterion.save()
    criterion.levels.all().delete()
    Level.objects.bulk_create(
        Level(criterion=criterion, points=points, description=description)
        for points, description in spec.levels.items()
    )


def criteria_of(homework: Homework) -> list[Criterion]:
    """Read a homework's criteria, each with its `scale`, in one query."""
    criteria: dict[int, Criterion] = {}
    for row in _criteria_by_level(homework.pk):
        row.scale = []
        criterion = criteria.setdefault(row.pk, row)
        if row.points is not None:
            criterion.scale.append(Level(points=row.points, description=row.meaning))
    return list(criteria.values())


@compiled
def _criteria_by_level(homework: int) -> QuerySet[Any]:
    rows = Criterion.objects.filter(homework=homework)
    with_levels = rows.annotate(points=F("levels__points"), meaning=F("levels__description"))
    return with_levels.order_by("position", "pk", "points")


def allowed_points(criterion: Criterion) -> Sequence[int]:
    return [level.points for level in criterion.scale] or range(criterion.max_points + 1)


def score(criteria: Iterable[Criterion], points: Mapping[int, int | None]) -> float:
    """Score a review from 0 to 100: the weighted mean of its share of each criterion's maximum."""
    shares = [
        (each.weight, (points[each.pk] or 0) / each.max_points)
        for each in criteria
        if each.is_rated
    ]
    total = sum(weight * share for weight, share in shares)
    return round(100 * total / sum(weight for weight, _share in shares), 6)
