"""One person's reviews beside the other reviewers', over the course, and setting them aside."""

from collections import defaultdict
from dataclasses import dataclass
from itertools import groupby
from statistics import fmean

from django.http import HttpRequest, HttpResponseBase
from django.shortcuts import get_object_or_404
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from peergrade.models import Enrolment, Homework, Review, Withdrawal
from peergrade.views.access import STAFF, course_page, homework_page
from peergrade.views.responses import done, page
from peergrade.workflow.reviewing import setting_aside


@dataclass(frozen=True)
class Row:
    review: Review
    others: list[float]

    @property
    def gap(self) -> float | None:
        score = self.review.score
        return score - fmean(self.others) if self.others and score is not None else None

    @property
    def comments(self) -> str:
        parts = [*(each.comment for each in self.review.ratings.all()), self.review.comment]
        return " · ".join(filter(None, parts))


@dataclass(frozen=True)
class Group:
    homework: Homework
    rows: list[Row]

    @property
    def is_set_aside(self) -> bool:
        return any(row.review.withdrawal == Withdrawal.SET_ASIDE for row in self.rows)


@course_page(STAFF)
def reviews(request: HttpRequest, me: Enrolment, person_id: int) -> HttpResponseBase:
    person = get_object_or_404(me.course.enrolments, pk=person_id)
    theirs = person.reviews.peer()
    beside = Review.objects.finished().filter(submission__in=theirs.values("submission"))
    others = defaultdict(list)
    for work, score in (
        beside.exclude(reviewer=person).order_by("score").values_list("submission", "score")
    ):
        others[work].append(score or 0)
    found = theirs.select_related("homework", "submission__current", "reaction").defer(
        "submission__current__text"
    )
    found = found.prefetch_related("ratings", "submission__authors").order_by(
        "-homework", "submission"
    )
    groups = [
        Group(homework, [Row(each, others[each.submission_id]) for each in given])
        for homework, given in groupby(found, lambda review: review.homework)
    ]
    return page(request, "staff/reviewer", person=person, groups=groups)


@homework_page(STAFF)
@require_POST
def set_aside(
    request: HttpRequest, me: Enrolment, homework: Homework, person_id: int
) -> HttpResponseBase:
    setting_aside.set_aside(homework, get_object_or_404(me.course.enrolments, pk=person_id), me)
    notice = _("Their reviews no longer count, and others are being asked instead.")
    if homework.has_been_released:
        notice = _("Their reviews are set aside. Grade again to make a correction without them.")
    return done(request, notice, "peergrade:reviewer", me.course_id, person_id)


@homework_page(STAFF)
@require_POST
def trust(
    request: HttpRequest, me: Enrolment, homework: Homework, person_id: int
) -> HttpResponseBase:
    setting_aside.trust(homework, get_object_or_404(me.course.enrolments, pk=person_id), me)
    return done(request, _("Their reviews count."), "peergrade:queue", homework.pk)
