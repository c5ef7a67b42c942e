"""Filters that say what state a person, homework, review or grade is in."""

from collections.abc import Iterable

from django import template
from django.utils.html import format_html, format_html_join
from django.utils.safestring import SafeString
from django.utils.translation import gettext as _
from django.utils.translation import ngettext

from peergrade.models import Enrolment, Grade, Homework, Origin, Phase, Review
from peergrade.templatetags.peergrade import badge, deadline, figure
from peergrade.workflow.runtime import outbox
from peergrade.workflow.setup import dates

register = template.Library()

PHASE_TONES: dict[str, str] = {
    Phase.ASSIGNING: "warning",
    Phase.GRADING: "warning",
    Phase.RELEASED: "good",
}


def _spaced(badges: Iterable[SafeString]) -> SafeString:
    return format_html_join(" ", "{}", ((each,) for each in badges))


@register.filter
def person_badges(person: Enrolment) -> SafeString:
    """Whether a person was dropped, has come in (and is not confirmed), or is still awaited.

    It also says if the mail server refuses their address.
    """
    if not person.active:
        return badge(_("Dropped"))
    badges = [badge(_("In"), "good") if person.user_id else badge(_("Not in yet"), "warning")]
    if person.user_id and person.joined_by_link:
        badges.append(badge(_("Not confirmed"), "warning"))
    # A page's rows share one course object, so keeping the answer there makes it one query.
    kept = vars(person.course)
    if "_mail_refused" not in kept:
        kept["_mail_refused"] = outbox.refused_in(person.course)
    if person.pk in kept["_mail_refused"]:
        badges.append(badge(_("Mail refused"), "bad"))
    return _spaced(badges)


@register.filter
def review_badges(review: Review) -> SafeString:
    """A badge for each way in which a review is out of the ordinary, for staff."""
    badges = []
    if review.origin != Origin.PUBLISHED:
        is_replacement = review.origin == Origin.TOP_UP
        badges.append(badge(_("Replacement") if is_replacement else review.get_origin_display()))
    if review.withdrawn_at:
        badges.append(badge(f"{_('Does not count:')} {review.get_withdrawal_display()}", "bad"))
    elif review.replaced and not review.finished_at:
        badges.append(badge(_("Replaced")))
    version = review.submission.current if review.finished_at else None
    if review.finished_at and version and review.finished_at < version.handed_in_at:
        badges.append(badge(_("Of an earlier version"), "warning"))
    if review.hidden:
        badges.append(badge(_("Comments hidden")))
    return _spaced(badges)


@register.filter
def phase_badge(homework: Homework) -> SafeString:
    """The homework's phase, coloured if it waits for staff or is finished."""
    return badge(homework.get_phase_display(), PHASE_TONES.get(homework.phase, ""))


@register.filter
def progress_summary(homework: Homework, handed_in: int) -> str:
    """How many submissions a homework has and what comes next, in a sentence or two."""
    if homework.phase == Phase.DRAFT:
        if homework.opens_at:
            return _("Opens %(date)s.") % {"date": deadline(homework.opens_at)}
        return _("Students cannot see it yet.")
    count = ngettext("%(count)s submission.", "%(count)s submissions.", handed_in)
    return f"{count % {'count': handed_in}} {what_comes_next(homework)}".strip()


@register.filter
def what_comes_next(homework: Homework) -> str:
    """The deadline that a homework waits for, which is its last section's, or staff's next step."""
    match homework.phase:
        case Phase.SUBMITTING if due := dates.last(homework, "due_at"):
            return _("Work is due %(date)s.") % {"date": deadline(due)}
        case Phase.ASSIGNING:
            return _("Next: assign reviewers.")
        case Phase.REVIEWING if due := dates.last(homework, "reviews_due_at"):
            return _("Reviews are due %(date)s.") % {"date": deadline(due)}
        case Phase.SUBMITTING | Phase.REVIEWING:
            return _("There is no deadline.")
        case Phase.GRADING:
            return _("Next: check the grades and release them.")
    return ""


@register.simple_tag
def handed_in_count(homework: Homework) -> str:
    """How many students have handed in, for the step that assigns reviewers."""
    students = homework.course.enrolments.students()
    counts = {
        "done": students.filter(authorships__homework=homework).count(),
        "all": students.count(),
    }
    return _("%(done)s of %(all)s students have handed in.") % counts


@register.simple_tag
def sent_count(homework: Homework) -> str:
    """How many reviews are in, for the steps that close reviews and release grades."""
    reviews = homework.reviews.expected()
    counts = {"done": reviews.finished().count(), "all": reviews.count()}
    return _("%(done)s of %(all)s reviews have been sent.") % counts


@register.filter
def outcome(grade: Grade | None) -> str:
    """A grade's letter and points after any deduction, or a badge if staff have yet to set it."""
    if not grade:
        return "\N{EN DASH}"
    if grade.needs_staff:
        return badge(_("Needs staff"), "warning")
    if grade.final_points is None:
        return _("Feedback only")
    points = figure(max(0, grade.final_points - grade.deduction))
    return format_html("{} ({})", grade.final_letter, points) if grade.final_letter else points
