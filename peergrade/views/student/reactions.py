"""An author rates and answers their reviews, and a reviewer looks back on theirs."""

from django.http import Http404, HttpRequest, HttpResponseBase
from django.shortcuts import redirect
from django.utils.translation import gettext as _

from peergrade.models import Enrolment, Homework, Reaction, Review
from peergrade.views.access import STUDENTS, homework_page, reviewer_page
from peergrade.views.forms.practice import RatingsForm, ReplyForm
from peergrade.views.responses import done, page, posted, refusals_on
from peergrade.views.student.grade import numbered_review
from peergrade.workflow.reviewing import annotations, reactions


@homework_page(STUDENTS)
def rate(request: HttpRequest, me: Enrolment, homework: Homework) -> HttpResponseBase:
    waiting = reactions.unrated(homework, me).prefetch_related(*annotations.FEEDBACK)
    form = RatingsForm(posted(request), reviews=waiting, required="skip" not in request.POST)
    if not form.reviews:
        return redirect(homework)
    if form.is_valid():
        reactions.rate(homework, me, form.cleaned_data)
        to = "peergrade:my_grade" if homework.is_released else "peergrade:homework"
        return done(request, _("Thank you."), to, homework.pk)
    return page(request, "student/rate", form=form)


@homework_page(STUDENTS)
def answer(
    request: HttpRequest, me: Enrolment, homework: Homework, number: int
) -> HttpResponseBase:
    review = numbered_review(request, homework, me, number)
    if review not in reactions.received(homework, me):
        raise Http404
    form = ReplyForm(posted(request))
    if form.is_valid():
        with refusals_on(form):
            reactions.answer(review, me, form.cleaned_data["answer"])
            return done(request, _("Your answer was sent."), "peergrade:my_grade", homework.pk)
    title = _("Answer review %(number)s") % {"number": number}
    return page(request, "student/answer", form=form, title=title, review=review)


@reviewer_page
def look_back(request: HttpRequest, me: Enrolment, review: Review) -> HttpResponseBase:
    if not reactions.may_look_back(review):
        raise Http404
    return page(
        request,
        "student/look_back",
        review=review,
        reaction=Reaction.objects.filter(review=review).first(),
        others=reactions.others(review).prefetch_related(*annotations.FEEDBACK),
    )
