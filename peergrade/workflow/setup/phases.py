"""The only place where a homework's phase changes."""

from django.db import transaction
from django.dispatch import Signal
from django.utils.translation import gettext as _

from peergrade.models import TRANSITIONS, Action, Enrolment, Homework, Phase
from peergrade.workflow.runtime.errors import Refused
from peergrade.workflow.runtime.log import record


def move(homework: Homework, to: Phase, by: Enrolment | None) -> None:
    """Move a homework to its next phase, and refuse any other. The caller holds the lock."""
    if TRANSITIONS.get(Phase(homework.phase)) != to:
        raise Refused(
            _("This homework is at “%(now)s”, so it cannot move to “%(next)s”.")
            % {"now": homework.get_phase_display(), "next": to.label}
        )
    homework.phase = to
    homework.save(update_fields=["phase"])
    record(Action.PHASE, homework, by, detail=to.label)


def unrelease(homework: Homework) -> None:
    """Take the one step back that there is, from released to grading. The caller holds the lock."""
    if not homework.is_released:
        raise Refused(_("These grades are not released."))
    homework.phase, homework.taken_back = Phase.GRADING, True
    homework.save(update_fields=["phase", "taken_back"])


def announce(signal: Signal, homework: Homework, **details: object) -> None:
    """Send a signal after the commit. A receiver that fails is logged and undoes nothing."""
    transaction.on_commit(lambda: signal.send_robust(Homework, homework=homework, **details))
