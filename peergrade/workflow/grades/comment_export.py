"""The table of comments in place, for staff."""

from collections.abc import Iterator

from django.utils.translation import gettext as _

from peergrade.models import Annotation, Homework
from peergrade.models.course import EnrolmentQuerySet
from peergrade.workflow.reviewing import annotations


def comments(homework: Homework, people: EnrolmentQuerySet) -> Iterator[tuple[str, ...]]:
    """Yield a header, then a row for each comment in place on these people's work."""
    yield (
        *(_("Reviewer"), _("Reviewer ID"), _("Authors"), _("Author IDs"), _("Status")),
        *(_("Receipt"), _("Place"), _("Quotation"), _("Criterion"), _("Comment")),
    )
    theirs = homework.authorships.filter(enrolment__in=people).values("submission")
    found = Annotation.objects.filter(review__submission__in=theirs)
    found = found.select_related("review__reviewer", "criterion").prefetch_related(
        "version__attachments", "version__submission__authors"
    )
    for each in found.order_by("review__submission", "review__reviewer", "pk").iterator(500):
        review = each.review
        authors = sorted(each.version.submission.authors.all(), key=lambda author: author.pk)
        yield (
            review.reviewer.name,
            review.reviewer.identifier,
            "; ".join(author.name for author in authors),
            "; ".join(author.identifier for author in authors),
            review.get_withdrawal_display() or (_("Hidden") if review.hidden else _("Sent")),
            str(each.version),
            annotations.place(each),
            each.quote,
            each.criterion.title if each.criterion else "",
            each.text,
        )
