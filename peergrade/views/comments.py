"""A version of the work with its reviewers' comments in place, for its authors and for staff."""

from dataclasses import dataclass

from django.http import HttpRequest, HttpResponseBase
from django.urls import reverse
from django.utils.translation import gettext as _

from peergrade.models import Annotation, Enrolment, Homework, Review, Submission
from peergrade.views import receipts
from peergrade.views.access import MEMBERS, homework_page
from peergrade.views.responses import page
from peergrade.views.student.grade import released_grade
from peergrade.workflow.grades import results
from peergrade.workflow.reviewing import reactions


@dataclass(frozen=True)
class Reviewer:
    """A review as this reader knows it."""

    review: Review
    label: str
    flag_url: str = ""


def readable_reviews(me: Enrolment, homework: Homework, work: Submission) -> list[Reviewer]:
    """The reviews whose comments this person may read now. Authors know them only by number."""
    if me.is_staff:
        sent = work.reviews.filter(finished_at__isnull=False).select_related("reviewer")
        return [Reviewer(each, each.reviewer.name) for each in sent.order_by("assigned_at", "pk")]
    grade = released_grade(homework, me)
    if grade is None:
        to_rate = reactions.received(homework, me).filter(submission=work)
        return [Reviewer(each, _("A reviewer")) for each in to_rate]
    if grade.submission_id != work.pk:
        return []
    return [
        Reviewer(
            review,
            _("Review %(number)s") % {"number": number},
            reverse("peergrade:flag_review", args=[homework.pk, number])
            + f"?key={reactions.key(review)}",
        )
        for number, review in enumerate(results.counted_reviews(grade), 1)
        if not review.hidden
    ]


@homework_page(MEMBERS)
def in_place(
    request: HttpRequest, me: Enrolment, homework: Homework, version_id: int
) -> HttpResponseBase:
    version = receipts.own_version(me, homework, version_id)
    reviewers = {
        each.review.pk: each for each in readable_reviews(me, homework, version.submission)
    }
    found = Annotation.objects.filter(review__in=reviewers).select_related("criterion")
    # Not by id, which would say who sent their review first.
    order = list(reviewers)
    comments = sorted(
        found.prefetch_related("version__attachments"),
        key=lambda each: (_reading_order(each), order.index(each.review_id)),
    )
    return page(
        request,
        "comments",
        version=version,
        files=receipts.shown(request, version),
        comments=[
            (each, reviewers[each.review_id]) for each in comments if each.version == version
        ],
        other_versions=sorted({each.version for each in comments} - {version}, key=lambda v: v.pk),
    )


def _reading_order(comment: Annotation) -> list[float]:
    anchor = comment.anchor
    keys = ("file", "part", "page", "first", "start", "picture")
    return [*(anchor.get(key, 0) for key in keys), anchor.get("box", [0, 0])[1]]
