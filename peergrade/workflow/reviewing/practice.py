"""Practice on examples that staff have marked, and assessing one's own work."""

from collections.abc import Mapping, Sequence
from statistics import fmean
from typing import Any

from django.utils import timezone
from django.utils.translation import gettext as _

from peergrade.models import Assessment, Criterion, Enrolment, Example, Homework
from peergrade.workflow.reviewing.reviews import Answer, check_answers
from peergrade.workflow.runtime.errors import Refused
from peergrade.workflow.runtime.locks import lock_row, locked
from peergrade.workflow.setup import deadlines, rubrics

Points = Mapping[int, int | None]


def points_in(answers: Mapping[str, Any]) -> Points:
    """Read the points for each criterion id from stored answers."""
    return {int(criterion): answer["points"] for criterion, answer in answers.items()}


def as_stored(answers: Mapping[int, Answer]) -> dict[str, Any]:
    return {str(criterion): vars(answer) for criterion, answer in answers.items()}


def closeness(criteria: Sequence[Criterion], mine: Points, staff: Points) -> float:
    """Measure how near marks are to staff's: 100 if equal, and 0 if half the scale off or more."""
    gaps = [
        (each.weight, abs(first - second) / each.max_points)
        for each in criteria
        if (first := mine.get(each.pk)) is not None and (second := staff.get(each.pk)) is not None
    ]
    if not gaps:  # The rubric was replaced since, which is no fault of theirs.
        return 100
    weights, sizes = zip(*gaps, strict=True)
    return max(0, 100 - 200 * fmean(sizes, weights))


def is_ready(example: Example, criteria: Sequence[Criterion]) -> bool:
    """Whether staff's marks fit the rubric as it is now."""
    marks = points_in(example.answers)
    rated = (each for each in criteria if each.is_rated)
    return all(marks.get(each.pk) in rubrics.allowed_points(each) for each in rated)


def ready_examples(
    homework: Homework, criteria: Sequence[Criterion] | None = None
) -> list[Example]:
    """List the examples that students are shown."""
    examples = list(homework.examples.all())
    if examples and criteria is None:
        criteria = rubrics.criteria_of(homework)
    return [each for each in examples if is_ready(each, criteria or ())]


def undone(homework: Homework, student: Enrolment) -> list[Example]:
    """List the examples that are open to this student, and that they have yet to review."""
    examples = ready_examples(homework)
    mine = student.assessments.filter(example__in=examples).values_list("example", flat=True)
    left = [each for each in examples if each.pk not in mine]
    return left if left and is_open(homework, student) else []


def is_open(homework: Homework, student: Enrolment) -> bool:
    """Whether a student may see the examples: once they can no longer hand in, and so copy."""
    return deadlines.is_past_handing_in(homework, student)


def owed(homework: Homework, person: Enrolment) -> Example | None:
    """Return the example that this person must review before their real reviews open, if any."""
    if not homework.practice_required or person.is_staff or homework.has_been_released:
        return None
    return next(iter(undone(homework, person)), None)


def assess(
    homework: Homework,
    student: Enrolment,
    example: Example | None,
    answers: Mapping[int, Answer],
    comment: str = "",
) -> None:
    """Store a student's marks for an example, once, or with no example for their own work."""
    with locked(homework, shared=True):
        lock_row(student)
        mine = student.assessments.filter(homework=homework, example=example)
        if example and not is_open(homework, student):
            raise Refused(_("Practice opens once you can no longer hand in."))
        if example and mine.exists():
            raise Refused(_("You have reviewed this example, and have seen staff's marks."))
        if not example and not may_assess_own_work(homework, student):
            raise Refused(
                _("You can assess your own work from handing it in until its feedback is out.")
            )
        check_answers(rubrics.criteria_of(homework), answers)
        fields = {"answers": as_stored(answers), "comment": comment, "made_at": timezone.now()}
        if not mine.update(**fields):
            Assessment.objects.create(
                homework=homework, enrolment=student, example=example, **fields
            )


def may_assess_own_work(homework: Homework, student: Enrolment) -> bool:
    if not homework.self_assessment or homework.has_been_released:
        return False
    return student.authorships.filter(homework=homework).exists()


def self_assessment(homework: Homework, student: Enrolment) -> Assessment | None:
    return student.assessments.filter(homework=homework, example=None).first()
