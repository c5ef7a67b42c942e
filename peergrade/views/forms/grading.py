"""Staff's forms for answering flags, changing reviewers, and setting and releasing grades."""

from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from peergrade.models import Enrolment, Flag, Submission
from peergrade.views.forms.fields import PersonField, as_typed, prose
from peergrade.views.forms.stale import Guarded


class AnswerForm(forms.Form):
    answer = forms.CharField(label=_("Your answer to the student"), max_length=5000, widget=prose())
    take_back = forms.BooleanField(
        label=_("Take this review back"),
        help_text=_("It stops counting. Before the release, someone else is asked instead."),
        required=False,
    )

    def __init__(self, *args: Any, flag: Flag) -> None:
        super().__init__(*args)
        if flag.review is None:
            del self.fields["take_back"]


class ReviewerForm(forms.Form):
    def __init__(self, *args: Any, by: Enrolment, required: bool = True) -> None:
        super().__init__(*args)
        people = by.course.enrolments.filter(active=True)
        # An assistant with only some sections may name anyone, but is not given the whole roster.
        self.fields["reviewer"] = PersonField(
            people, label=_("New reviewer"), required=required, suggests=not by.limits
        )


class OverrideForm(Guarded):
    letter = forms.ChoiceField(label=_("Letter"), required=False)
    points = forms.FloatField(label=_("Points"), min_value=0, max_value=100, required=False)
    reason = forms.CharField(
        label=_("Reason"), help_text=_("The authors see this."), max_length=5000, widget=prose(3)
    )

    def __init__(self, data: Any, *, submission: Submission) -> None:
        in_force = submission.overrides.filter(in_force=True).values("letter", "points", "reason")
        super().__init__(data, initial=as_typed(in_force.first() or {}))
        homework = submission.homework
        letters = homework.letters.all() if homework.has_letters else ()
        self.points_of = {letter.name: letter.points for letter in letters}
        if self.points_of:
            self.fields["letter"] = forms.ChoiceField(
                label=_("Letter"),
                required=False,
                choices=[("", _("No letter")), *((name, name) for name in self.points_of)],
            )
            self.fields["points"].help_text = _("Leave this empty to use the letter's points.")
        else:
            del self.fields["letter"]

    def clean(self) -> None:
        given = self.cleaned_data
        if (
            "shown" in self.data
            and given.get("letter")
            and {"letter", "points"} & set(self.changed_data) == {"letter"}
        ):
            given["points"] = None  # The page showed those of the letter before.
        if "points" in given and given["points"] is None:
            given["points"] = self.points_of.get(given.get("letter", ""))
            if given["points"] is None:
                self.add_error("points", _("Give the points, or choose a letter."))


class SeenGradesForm(forms.Form):
    """Which grades the page showed: a grading, and how often it had been changed in place."""

    seen = forms.IntegerField(widget=forms.HiddenInput, required=False)
    revision = forms.IntegerField(widget=forms.HiddenInput, required=False)


class ReleaseForm(SeenGradesForm):
    reason = forms.CharField(
        label=_("Reason for the correction"),
        help_text=_("Students whose grade changes see this."),
        max_length=5000,
        widget=prose(2),
    )

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.fields["seen"].required = True
        # The page asks for it only for a correction, and the workflow insists on it only then.
        self.fields["reason"].required = not self.is_bound
