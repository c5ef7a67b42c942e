"""The to-do list of a member of staff, shown on the home and course pages."""

from collections.abc import Iterator, Sequence

from django.db.models import Count, Exists, OuterRef, Q, Subquery
from django.urls import reverse
from django.utils.translation import gettext as _
from django.utils.translation import ngettext

from peergrade.models import Enrolment, Flag, Grading, Homework, Phase, Review
from peergrade.views.student.next_step import Step, homeworks_of, reviews_to_write


def staff_steps(enrolments: Sequence[Enrolment]) -> Iterator[Step]:
    """Yield what there is to do. Only reviews of their own to write take further queries."""
    gradings = Grading.objects.filter(homework=OuterRef("pk"))
    flags = Flag.objects.filter(submission__homework=OuterRef("pk"), answered_at=None)
    counted = flags.values("submission__homework").annotate(count=Count("pk")).values("count")
    since = OuterRef("frozen_at")
    changed = Review.objects.filter(
        Q(finished_at__gt=since) | Q(withdrawn_at__gt=since), homework=OuterRef("homework")
    )
    released = gradings.released().annotate(is_behind=Exists(changed)).order_by("-version")
    for homework, me in homeworks_of(
        enrolments,
        unanswered=Subquery(counted),
        unreleased=Exists(gradings.unreleased()),
        has_uncounted_reviews=Subquery(released.values("is_behind")[:1]),
    ):
        if (
            homework.owes_reviews
            and homework.is_under_review
            and (step := reviews_to_write(homework, me))
        ):
            yield step
        if me.is_instructor and homework.phase == Phase.ASSIGNING:
            yield _step(homework, _("Work is in."), _("Assign reviewers"), "homework")
        if homework.phase == Phase.GRADING:
            yield _step(homework, _("Reviews have closed."), _("Check the grades"), "grades")
        if me.is_instructor and homework.is_released and homework.unreleased:
            text = _("A correction is not released yet.")
            yield _step(homework, text, _("Check the correction"), "grades")
        elif me.is_instructor and homework.has_uncounted_reviews:
            text = _("Reviews have changed since the release.")
            yield _step(homework, text, _("Check the grades"), "grades")
        if count := homework.unanswered:
            text = ngettext(
                "%(count)s flag or appeal to answer.",
                "%(count)s flags or appeals to answer.",
                count,
            )
            yield _step(homework, text % {"count": count}, _("Open the queue"), "queue")


def _step(homework: Homework, text: str, button: str, route: str) -> Step:
    url = reverse(f"peergrade:{route}", args=[homework.pk])
    return Step(homework, text, button, url, is_to_do=True)
