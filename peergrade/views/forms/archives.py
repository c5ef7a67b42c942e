"""What staff may choose on the preview of an archive of submissions."""

from collections.abc import Sequence
from hashlib import sha256
from typing import Any

from django import forms
from django.core import signing
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from peergrade.formats.archives import Owner
from peergrade.models import Course, Enrolment, Upload
from peergrade.views.forms.fields import PersonField
from peergrade.workflow.imports.archive_checks import Checks
from peergrade.workflow.imports.archive_owners import Claim, Match

# A form takes at most a thousand fields.
MOST_UNMATCHED = 300


class OwnersForm(forms.Form):
    """A student for each piece of work that is in doubt, and which of the rest to leave out."""

    seen = forms.CharField(widget=forms.HiddenInput)
    skip_bad = forms.BooleanField(
        label=_("Leave out work that cannot be imported, and import the rest"), required=False
    )

    def __init__(
        self, data: Any, course: Course, owners: Sequence[Owner], matches: Sequence[Match]
    ) -> None:
        self.matches = matches
        self.digest = sha256(repr([owner.key for owner in owners]).encode()).hexdigest()
        self.is_stale = data is not None and data.get("seen") != self.digest
        outdone = [match.owner.submission.id for match in matches if match.is_outdone]
        super().__init__(
            None if self.is_stale else data, initial={"seen": self.digest, "left_out": outdone}
        )
        ids = [match.owner.submission.id for match in matches]
        self.fields["left_out"] = forms.MultipleChoiceField(
            choices=list(zip(ids, ids, strict=True)), required=False
        )
        doubtful = [(f"owner_{at}", each) for at, each in enumerate(owners) if each.key is None]
        self.doubtful = dict(doubtful[:MOST_UNMATCHED])
        keys = {key for owner in self.doubtful.values() for key in owner.candidates}
        named = course.enrolments.in_bulk(keys)
        for name, owner in self.doubtful.items():
            self.fields[name] = _owner_field(course, owner, [named[k] for k in owner.candidates])

    def questions(self) -> list[forms.BoundField]:
        return [self[name] for name in self.doubtful]

    def rows(self) -> list[tuple[Match, bool]]:
        """Each match, and whether it is ticked to be left out."""
        ticked = set(self["left_out"].value() or ())
        return [(match, match.owner.submission.id in ticked) for match in self.matches]

    def claims(self) -> list[Claim]:
        given = self.cleaned_data
        kept = [
            (match.owner.submission, match.student) for match, is_out in self.rows() if not is_out
        ]
        return kept + [
            (each.submission, given[name]) for name, each in self.doubtful.items() if given[name]
        ]


def as_field(checks: Checks, upload: Upload) -> str:
    """Pack what has been checked so far, for the page to send back."""
    return signing.dumps([checks.done, checks.faults], salt=str(upload.pk), compress=True)


def checks_in(field: str, upload: Upload) -> Checks:
    """Unpack `as_field`'s result. Anything else counts as nothing checked."""
    try:
        return Checks(*signing.loads(field, salt=str(upload.pk)))
    except signing.BadSignature:
        return Checks()


def _owner_field(course: Course, owner: Owner, candidates: Sequence[Enrolment]) -> PersonField:
    could_be = "; ".join(
        f"{each} ({each.identifier if each.active else gettext('dropped')})" for each in candidates
    )
    files = ", ".join(entry.name for entry in owner.submission.entries)
    hint = _("Could be: %(who)s.") % {"who": could_be} if could_be else ""
    return PersonField(
        course.enrolments.students(),
        label=f"{owner.submission.label} ({owner.submission.id})",
        help_text=f"{files[:200]}. {hint}",
        required=False,
        suggests=False,
    )
