"""The one thing that a student should do next about a homework."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from math import inf
from typing import Any

from django.db.models import Exists, OuterRef, Q
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext as _
from django.utils.translation import ngettext

from peergrade.models import Authorship, Curve, Enrolment, Excusal, Homework, Phase, Review
from peergrade.workflow.handing_in.authorship import submission_of
from peergrade.workflow.reviewing import feedback, practice, reactions
from peergrade.workflow.setup import deadlines, review_deadlines


@dataclass(frozen=True)
class Step:
    homework: Homework
    text: str
    button: str = ""
    url: str = ""
    due_at: datetime | None = None
    is_to_do: bool = False

    @property
    def urgency(self) -> tuple[bool, float]:
        return not self.is_to_do, self.due_at.timestamp() if self.is_to_do and self.due_at else inf


def homeworks_of(
    enrolments: Sequence[Enrolment], **annotations: Any
) -> Iterator[tuple[Any, Enrolment]]:
    """Yield each homework of these enrolments' courses with its enrolment, the newest first.

    Each has `owes_reviews`, which says whether they have any unsent there, and these annotations.
    """
    by_course = {me.course_id: me for me in enrolments}
    unsent = Review.objects.unfinished().filter(homework=OuterRef("pk"), reviewer__in=enrolments)
    found = Homework.objects.filter(course__in=by_course).prefetch_related("section_dates")
    for homework in found.annotate(owes_reviews=Exists(unsent), **annotations).order_by("-pk"):
        me = by_course[homework.course_id]
        homework.course = me.course
        yield homework, me


def student_steps(enrolments: Sequence[Enrolment]) -> Iterator[Step]:
    """Yield a step for each homework. Those that are done with take no query of their own."""
    theirs = Q(homework=OuterRef("pk"), enrolment__in=enrolments)
    for homework, me in homeworks_of(
        enrolments,
        has_work=Exists(Authorship.objects.filter(theirs)),
        is_excused=Exists(Excusal.objects.filter(theirs)),
    ):
        if homework.phase == Phase.DRAFT:
            continue
        if not homework.has_work:
            yield _hand_in(homework, me, is_excused=homework.is_excused)
        elif homework.is_released and not homework.owes_reviews:
            yield _read_feedback(homework)
        else:
            yield next_step(homework, me)


def next_step(homework: Homework, me: Enrolment) -> Step:
    submission = submission_of(homework, me)
    if submission is None:
        return _hand_in(homework, me, is_excused=homework.excusals.filter(enrolment=me).exists())
    if homework.is_published and (until := deadlines.replaceable_until(homework, me)):
        text = _("You can still replace your work. Your reviews open once it is final.")
        url = reverse("peergrade:final", args=[homework.pk])
        return Step(homework, text, _("Declare it final"), url, until, is_to_do=True)
    if step := reviews_to_write(homework, me):
        return _practice_before(step, me) or step
    if not homework.is_released and reactions.unrated(homework, me).exists():
        text = _("Read your reviewers' comments, and say how helpful they are.")
        url = reverse("peergrade:rate", args=[homework.pk])
        return Step(homework, text, _("Rate your reviews"), url, is_to_do=True)
    if homework.is_released and not feedback.is_held(homework, me):
        return _read_feedback(homework)
    if submission.subset is None:
        return Step(homework, _("Handed in. Your reviews appear here once they are assigned."))
    return Step(homework, _("Nothing more to do. Your grade appears here when it is released."))


def _practice_before(reviewing: Step, me: Enrolment) -> Step | None:
    """Put practice before reviewing, if it is required or counts towards their grade."""
    homework = reviewing.homework
    counts = homework.reviewing_share and homework.closeness_weight
    if not ((homework.practice_required or counts) and (undone := practice.undone(homework, me))):
        return None
    url = reverse("peergrade:practice", args=[homework.pk, undone[0].pk])
    return replace(
        reviewing,
        text=_("Practise on an example, then write your reviews."),
        button=_("Practise"),
        url=url,
    )


def _read_feedback(homework: Homework) -> Step:
    url = reverse("peergrade:my_grade", args=[homework.pk])
    if homework.curve == Curve.FEEDBACK:
        return Step(homework, _("Feedback is out."), _("Read your feedback"), url)
    return Step(homework, _("Grades are out."), _("See your grade"), url)


def reviews_to_write(homework: Homework, me: Enrolment) -> Step | None:
    if waiting := review_deadlines.waiting_reviews(homework, me):
        count = len(waiting)
        text = ngettext("%(count)s review to write.", "%(count)s reviews to write.", count)
        url = reverse("peergrade:review", args=[waiting[0].pk])
        due_at = review_deadlines.next_review_due(homework, me)
        return Step(homework, text % {"count": count}, _("Review"), url, due_at, is_to_do=True)
    return None


def _hand_in(homework: Homework, me: Enrolment, *, is_excused: bool) -> Step:
    if is_excused:
        return Step(homework, _("You are excused from this homework."))
    if reason := deadlines.why_hand_in_is_closed(homework, me, None):
        return Step(homework, " ".join([_("You have not handed in."), reason]))
    text, due_at = _("Hand in your work."), deadlines.hand_in_due(homework, me)
    if due_at and due_at < timezone.now():
        text = _("The deadline has passed, but late work is taken.")
        due_at = deadlines.dates_for(homework, me).late_until
    url = reverse("peergrade:hand_in", args=[homework.pk])
    return Step(homework, text, _("Hand in"), url, due_at, is_to_do=True)
