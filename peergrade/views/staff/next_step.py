"""The to-do list of a member of staff, shown on the home and course pages."""

from collections.abc import Iterator

from django.db.models import Count, Exists, OuterRef, Q
from django.urls import reverse
from django.utils.translation import gettext as _
from django.utils.translation import ngettext

from peergrade.models import Enrolment, Grading, Homework, Phase
from peergrade.views.student.next_step import Step, reviews_to_write
from peergrade.workflow.grades import grading


def staff_steps(me: Enrolment) -> Iterator[Step]:
    unanswered = Count("submissions__flags", filter=Q(submissions__flags__answered_at=None))
    unreleased = Exists(Grading.objects.filter(homework=OuterRef("pk"), released_at=None))
    homeworks = me.course.homeworks.annotate(unanswered=unanswered, unreleased=unreleased)
    for homework in homeworks.order_by("pk"):
        if homework.is_under_review and (step := reviews_to_write(homework, me)):
            yield step
        if me.is_instructor and homework.phase == Phase.ASSIGNING:
            yield _step(homework, _("Work is in."), _("Assign reviewers"), "homework")
        if homework.phase == Phase.GRADING:
            yield _step(homework, _("Reviews have closed."), _("Check the grades"), "grades")
        if me.is_instructor and homework.is_released and homework.unreleased:
            text = _("A correction is not released yet.")
            yield _step(homework, text, _("Check the correction"), "grades")
        elif me.is_instructor and _has_uncounted_reviews(homework):
            text = _("Reviews have changed since the release.")
            yield _step(homework, text, _("Check the grades"), "grades")
        if count := homework.unanswered:
            text = ngettext(
                "%(count)s flag or appeal to answer.",
                "%(count)s flags or appeals to answer.",
                count,
            )
            yield _step(homework, text % {"count": count}, _("Open the queue"), "queue")


def _has_uncounted_reviews(homework: Homework) -> bool:
    released = homework.gradings.released().last() if homework.is_released else None
    return released is not None and grading.reviews_changed_since(released) > 0


def _step(homework: Homework, text: str, button: str, route: str) -> Step:
    url = reverse(f"peergrade:{route}", args=[homework.pk])
    return Step(homework, text, button, url, is_to_do=True)
