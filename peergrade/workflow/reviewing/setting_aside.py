"""What staff decide about a reviewer in one homework: to set their reviews aside, or trust them."""

from django.utils.translation import gettext as _

from peergrade.models import Action, Enrolment, Homework, PairRules, Withdrawal
from peergrade.models.review import ReviewQuerySet
from peergrade.workflow.reviewing import repairs
from peergrade.workflow.reviewing.impartiality import written_by
from peergrade.workflow.runtime.errors import Refused
from peergrade.workflow.runtime.locks import locked
from peergrade.workflow.runtime.log import record


def _theirs(homework: Homework, reviewer: Enrolment, by: Enrolment | None) -> ReviewQuerySet:
    if by == reviewer:
        raise Refused(_("Someone else must decide on your own reviews."))
    reviews = homework.reviews.peer().filter(reviewer=reviewer)
    return reviews.exclude(submission__in=written_by(by)) if by else reviews


def set_aside(homework: Homework, reviewer: Enrolment, by: Enrolment | None) -> None:
    """Stop counting all their reviews, and ask standbys instead.

    After the release nobody is asked, and grades change only by a correction.
    """
    with locked(homework):
        reviews = _theirs(homework, reviewer, by).not_withdrawn()
        if count := reviews.count():
            repairs.withdraw(homework, reviews, Withdrawal.SET_ASIDE)
            record(Action.SET_ASIDE, homework, by, subject=reviewer, detail=count)
            repairs.fill_gaps(homework, by)


def trust(homework: Homework, reviewer: Enrolment, by: Enrolment | None) -> None:
    """Let their reviews count, again if they were set aside, and take them off the queue.

    Replacements that were asked for meanwhile count as well.
    """
    with locked(homework):
        rules = PairRules(homework, [reviewer.pk])
        aside = _theirs(homework, reviewer, by).filter(withdrawal=Withdrawal.SET_ASIDE)
        repairs.restore(homework, [each for each in aside if repairs.may_restore(each, rules)])
        homework.trusted_reviewers.add(reviewer)
        record(Action.TRUSTED, homework, by, subject=reviewer)
