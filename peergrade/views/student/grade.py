"""A student's released grade, how it came about, and how to contest it."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from statistics import fmean

from django.http import Http404, HttpRequest, HttpResponseBase
from django.template.defaultfilters import floatformat
from django.urls import reverse
from django.utils.translation import gettext as _

from peergrade.models import (
    Criterion,
    Enrolment,
    Flag,
    Grade,
    Grading,
    Homework,
    Review,
    Submission,
)
from peergrade.templatetags.peergrade import figure
from peergrade.views.access import STUDENTS, homework_page
from peergrade.views.forms.review import ReasonForm
from peergrade.views.responses import done, message, page, posted, refusals_on
from peergrade.workflow.grades import results
from peergrade.workflow.reviewing import annotations, feedback, practice, reactions, staff_queue


@dataclass(frozen=True)
class CriterionScores:
    criterion: Criterion
    points: list[int]
    own: int | None

    @property
    def mean(self) -> float:
        return fmean(self.points)


def released_grade(homework: Homework, me: Enrolment) -> Grade | None:
    grading = homework.gradings.released().last()
    if grading is None or feedback.is_held(homework, me):
        return None
    mine = grading.grades.filter(submission__authors=me)
    return mine.select_related("override", "submission").first()


def grade_page(request: HttpRequest, me: Enrolment, homework: Homework) -> HttpResponseBase:
    grade = released_grade(homework, me)
    if grade is None:
        return message(request, _("No grade yet"), _why_no_grade(homework, me), 200)
    if reactions.unrated(homework, me).exists():
        text = _("Before you see their scores, say how helpful your reviewers' comments were.")
        return page(
            request,
            "student/first",
            title=_("Your feedback"),
            text=text,
            url=reverse("peergrade:rate", args=[homework.pk]),
            button=_("Read the comments"),
        )
    reviews = list(
        results.counted_reviews(grade).prefetch_related(*annotations.FEEDBACK, "reaction")
    )
    own = practice.self_assessment(homework, me) if homework.self_assessment else None
    own_points = practice.points_in(own.answers) if own else {}
    ratings = [rating for review in reviews for rating in review.ratings.all()]
    grading, subset = grade.grading, grade.submission.subset
    earlier = Grade.objects.filter(
        submission=grade.submission,
        grading__version__lt=grading.version,
        grading__taken_back_at=None,
    )
    return page(
        request,
        "student/grade",
        title=_("Your feedback") if grading.feedback_only else _("Your grade"),
        grade=grade,
        result=next(iter(results.released(homework, only=[me.pk])), None),
        reviews=[(review, reactions.key(review)) for review in reviews],
        has_own=own is not None,
        final=grading.final_grades.filter(enrolment=me).first(),
        reviewing_before=_reviewing_before(grading, me),
        by_criterion=[
            CriterionScores(
                each,
                [one.points or 0 for one in ratings if one.criterion_id == each.pk],
                own_points.get(each.pk),
            )
            for each in homework.criteria.filter(is_rated=True)
            if ratings
        ],
        explanation=list(_explanation(grade)) if grade.score is not None else [],
        audited=grading.trials.filter(subset=subset, moved=0).exists()
        if subset is not None
        else False,
        cut_offs=list(grading.cut_offs.filter(subset=subset, section=grade.section))
        if subset is not None
        else [],
        corrections=_corrections([*earlier.select_related("override", "grading"), grade]),
    )


my_grade = homework_page(STUDENTS)(grade_page)


def _explanation(grade: Grade) -> Iterator[str]:
    """Sentences that lead from the reviews' scores to the grade: average, rank, then curve."""
    options = grade.grading.options
    if options.get("aggregate") == "median":
        yield _("That is their median.")
    elif options.get("aggregate") == "calibrated":
        yield _("That is their mean, corrected for harsh and lenient reviewers.")
    curve = options.get("curve") or {}
    if curve:
        yield _rank(grade)
    if curve.get("letters"):
        yield _("On the curve, that gives the letter %(letter)s.") % {"letter": grade.letter}
        if "floors" in curve:
            yield _(
                "This curve never lowers a grade: you get at least the letter that your score "
                "earns, and the letter's points or your score, whichever is higher."
            )
        if options.get("ties") == "lottery":
            yield _("Ties were settled by a lottery that was fixed before reviewing began.")
        else:
            yield _("Tied scores share the better letter.")
    elif curve:
        mean = figure(curve.get("mean"))
        yield _("Scores were then scaled to a mean of %(mean)s.") % {"mean": mean}


def _rank(grade: Grade) -> str:
    values = {"percentile": floatformat(grade.percentile, 0)}
    by_section = grade.grading.options.get("by_section")
    if grade.grading.options.get("reference") == "class":
        if by_section:
            return _("It stands at percentile %(percentile)s of its section.") % values
        return _("It stands at percentile %(percentile)s of the class.") % values
    scored = grade.grading.grades.filter(score__isnull=False, section=grade.section)
    size = scored.filter(submission__subset=grade.submission.subset).count()
    text = _("It stands at percentile %(percentile)s of the %(size)s submissions in your subset.")
    if by_section:
        text = _(
            "It stands at percentile %(percentile)s of the %(size)s submissions in both your "
            "subset and its section."
        )
    return text % (values | {"size": size})


def _reviewing_before(grading: Grading, me: Enrolment) -> float | None:
    """Return their grade for reviewing in the first release that still stands."""
    earlier = me.final_grades.filter(grading__in=grading.homework.gradings.released())
    return earlier.order_by("grading__version").values_list("reviewing", flat=True).first()


def _corrections(history: list[Grade]) -> list[tuple[Grade, Grade]]:
    history.sort(key=lambda grade: grade.grading.version)
    return [(was, now) for was, now in pairwise(history) if was.outcome != now.outcome]


def _why_no_grade(homework: Homework, me: Enrolment) -> str:
    if not homework.is_released:
        return _("Your grade appears here when your instructor releases it.")
    if feedback.is_held(homework, me):
        return _("Your grade opens when you finish your reviews, or when your extension ends.")
    return _("No work of yours was graded for this homework. Ask your instructor if that is wrong.")


def _contest(
    request: HttpRequest, me: Enrolment, work: Submission, review: Review | None, title: str
) -> HttpResponseBase:
    form = ReasonForm(posted(request))
    if form.is_valid():
        with refusals_on(form):
            kind = Flag.Kind.ABUSIVE if review else Flag.Kind.APPEAL
            staff_queue.raise_flag(kind, me, work, form.cleaned_data["text"], review)
            notice = _("Sent to staff. Their answer will appear here.")
            return done(request, notice, work.homework)
    lead = _("Only staff see this. Your reviewers do not.")
    return page(request, "student/flag", form=form, title=title, lead=lead)


@homework_page(STUDENTS)
def appeal(request: HttpRequest, me: Enrolment, homework: Homework) -> HttpResponseBase:
    if (grade := released_grade(homework, me)) is None:
        raise Http404
    return _contest(request, me, grade.submission, None, _("Appeal your grade"))


@homework_page(STUDENTS)
def flag_review(
    request: HttpRequest, me: Enrolment, homework: Homework, number: int
) -> HttpResponseBase:
    review = numbered_review(request, homework, me, number)
    title = _("Flag review %(number)s as abusive") % {"number": number}
    return _contest(request, me, review.submission, review, title)


def numbered_review(request: HttpRequest, homework: Homework, me: Enrolment, number: int) -> Review:
    """Find a review by its number on the grade page, or by `?key=`, which no correction shifts.

    Its id is not used, because the reviewer sees that id too and could be identified by it.
    """
    grade = released_grade(homework, me)
    for place, review in enumerate(results.counted_reviews(grade) if grade else (), start=1):
        if request.GET["key"] == reactions.key(review) if "key" in request.GET else place == number:
            return review
    raise Http404
