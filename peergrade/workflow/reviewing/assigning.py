"""Asking for an assignment, or for a preview of one. `engine.publish` does the work."""

from django.utils.translation import gettext as _

from peergrade.models import Curve, Enrolment, Homework, Job, Method, Phase, Reference
from peergrade.workflow.runtime import jobs
from peergrade.workflow.runtime.errors import Refused
from peergrade.workflow.runtime.locks import locked
from peergrade.workflow.setup.phases import move

# Below this many submissions in a subset, ranking within it changes many letters.
SMALL_SUBSET = 25
USUAL_SUBSETS = 4  # The automatic method seldom makes more.


def request_assignment(homework: Homework, by: Enrolment | None) -> Job:
    """Start assigning. Asking again while that runs gives the same job."""
    with locked(homework):
        if homework.is_published:
            raise Refused(_("Reviewers are assigned already, and that assignment stays as it is."))
        if homework.phase == Phase.DRAFT:
            raise Refused(_("Open the homework first, so that students can hand in."))
        if homework.phase == Phase.SUBMITTING:
            move(homework, Phase.ASSIGNING, by)
        return _once(Job.Kind.ASSIGN, homework, by)


def request_preview(homework: Homework, by: Enrolment | None) -> Job:
    """Compare the methods on the work handed in so far. This changes nothing."""
    with locked(homework):
        return _once(Job.Kind.PREVIEW, homework, by)


def _once(kind: Job.Kind, homework: Homework, by: Enrolment | None) -> Job:
    """Return the pending job of this kind, or else queue one."""
    return homework.jobs.pending().filter(kind=kind).first() or jobs.enqueue(kind, homework, by)


def subset_each_is_advised(homework: Homework, handed_in: int) -> bool:
    """Whether to advise a subset for each student, in place of subsets too small to curve.

    It is the site's one piece of advice on methods.
    """
    if homework.reference == Reference.CLASS or homework.curve in (Curve.NONE, Curve.FEEDBACK):
        return False
    if homework.is_published:
        subsets = homework.assignment.subset_count
    else:
        subsets = homework.subsets or max(
            homework.planned_subsets, USUAL_SUBSETS * (homework.method == Method.AUTO)
        )
    return 0 < handed_in < SMALL_SUBSET * subsets
