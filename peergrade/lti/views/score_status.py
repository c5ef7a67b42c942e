"""How far a student's grade has got on its way to the LMS, in words for staff."""

from dataclasses import dataclass

from django.utils.translation import gettext as _

from peergrade.lti.models import Score
from peergrade.templatetags.peergrade import when


@dataclass(frozen=True)
class Status:
    """A badge's label and tone, with a note beside it or an error below it."""

    label: str
    tone: str = ""
    note: str = ""
    error: str = ""


def score_status(score: Score | None, is_linked: bool) -> Status:
    """Describe a score. `is_linked` says whether the LMS knows the student."""
    if score is None:
        if is_linked:
            return Status(_("No grade to send"))
        return Status(_("Not in the LMS"), "warning")
    label = score.get_state_display()
    if score.state == Score.State.SENT:
        label = _("Cleared") if score.points is None else label
        return Status(label, "good", note=when(score.stamped_at))
    if score.state == Score.State.WITHDRAWN:
        note = _("No longer has a grade here. Clear it in the LMS if it should go.")
        return Status(label, "warning", note=note)
    error = score.error
    if error and score.next_try_at:
        error += " " + _("Next try: %(time)s.") % {"time": when(score.next_try_at)}
    note = _("The grade in the LMS is to be cleared.") if score.points is None else ""
    return Status(label, "bad" if score.state == Score.State.REFUSED else "warning", note, error)
