"""A student's released grade, how it came about, and how to contest it."""

from dataclasses import dataclass
from itertools import pairwise
from statistics import fmean

from django.http import Http404, HttpRequest, HttpResponseBase
from django.utils.translation import gettext as _

from peergrade.models import Criterion, Enrolment, Flag, Grade, Homework, Review
from peergrade.views.access import STUDENTS, homework_page
from peergrade.views.forms.work import ReasonForm
from peergrade.views.responses import done, message, page, posted, refusals_on
from peergrade.workflow.grades import results
from peergrade.workflow.reviewing import feedback, staff_queue


@dataclass(frozen=True)
class CriterionScores:
    criterion: Criterion
    points: list[int]

    @property
    def mean(self) -> float:
        return fmean(self.points)


def _released_grade(homework: Homework, me: Enrolment) -> Grade | None:
    grading = homework.gradings.released().last()
    if grading is None or feedback.is_held(homework, me):
        return None
    mine = grading.grades.filter(submission__authors=me)
    return mine.select_related("override", "submission").first()


@homework_page(STUDENTS)
def my_grade(request: HttpRequest, me: Enrolment, homework: Homework) -> HttpResponseBase:
    grade = _released_grade(homework, me)
    if grade is None:
        return message(request, _("No grade yet"), _why_none(homework, me), 200)
    reviews = list(results.counted_reviews(grade).prefetch_related("ratings__criterion"))
    ratings = [rating for review in reviews for rating in review.ratings.all()]
    grading, subset = grade.grading, grade.submission.subset
    earlier = Grade.objects.filter(
        submission=grade.submission, grading__version__lt=grading.version
    )
    return page(
        request,
        "student/grade",
        grade=grade,
        options=grading.options,
        result=next(iter(results.released(homework, only=[me.pk])), None),
        reviews=reviews,
        by_criterion=[
            CriterionScores(each, [one.points for one in ratings if one.criterion_id == each.pk])
            for each in homework.criteria.all()
            if ratings
        ],
        subset_size=grading.grades.filter(submission__subset=subset, score__isnull=False).count(),
        audited=grading.trials.filter(subset=subset, moved=0).exists()
        if subset is not None
        else False,
        corrections=_corrections([*earlier.select_related("override", "grading"), grade]),
    )


def _corrections(history: list[Grade]) -> list[tuple[Grade, Grade]]:
    history.sort(key=lambda grade: grade.grading.version)
    return [(was, now) for was, now in pairwise(history) if was.outcome != now.outcome]


def _why_none(homework: Homework, me: Enrolment) -> str:
    if not homework.is_released:
        return _("Your grade appears here when your instructor releases it.")
    if feedback.is_held(homework, me):
        return _("Your grade opens when you finish your reviews, or when your extension ends.")
    return _("No work of yours was graded for this homework. Ask your instructor if that is wrong.")


def _contest(
    request: HttpRequest, me: Enrolment, grade: Grade, review: Review | None, title: str
) -> HttpResponseBase:
    form = ReasonForm(posted(request))
    if form.is_valid():
        with refusals_on(form):
            kind = Flag.Kind.ABUSIVE if review else Flag.Kind.APPEAL
            staff_queue.raise_flag(kind, me, grade.submission, form.cleaned_data["text"], review)
            notice = _("Sent to staff. Their answer will appear here.")
            return done(request, notice, grade.submission.homework)
    lead = _("Only staff see this. Your reviewers do not.")
    return page(request, "student/flag", form=form, title=title, lead=lead)


@homework_page(STUDENTS)
def appeal(request: HttpRequest, me: Enrolment, homework: Homework) -> HttpResponseBase:
    if (grade := _released_grade(homework, me)) is None:
        raise Http404
    return _contest(request, me, grade, None, _("Appeal your grade"))


@homework_page(STUDENTS)
def flag_review(
    request: HttpRequest, me: Enrolment, homework: Homework, number: int
) -> HttpResponseBase:
    """By its number on the grade page: a review's id is in its writer's address bar."""
    grade = _released_grade(homework, me)
    reviews = list(results.counted_reviews(grade)) if grade else []
    if grade is None or not 1 <= number <= len(reviews):
        raise Http404
    title = _("Flag review %(number)s as abusive") % {"number": number}
    return _contest(request, me, grade, reviews[number - 1], title)
