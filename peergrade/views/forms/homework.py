"""Forms that set a homework up."""

from collections.abc import Mapping
from copy import copy
from typing import Any

from django import forms
from django.utils.html import format_html
from django.utils.translation import gettext_lazy as _

from peergrade.conf import options
from peergrade.models import ChanceCap, Curve, Homework, Letter, Method, Phase, Reference
from peergrade.views.forms.fields import as_typed, fill_in, fill_in_required, moment, prose
from peergrade.views.forms.stale import Guarded, GuardedRows
from peergrade.workflow.setup.dates import Dates
from peergrade.workflow.setup.homeworks import DATES
from peergrade.workflow.setup.options import (
    FOR_ASSIGNING,
    FOR_GRADING,
    LETTER_FIELDS,
    WEIGHTS,
    with_consequences,
)

GRADING_EXAMPLES = {
    Curve.LIFT: _(
        "Everyone gets at least what their score earns, and the curve can only lift it. A 91 is "
        "an A whatever the class does, and the best work is an A even if it scores 70."
    ),
    Curve.LETTERS: _(
        "Fixed shares of the class get each letter, such as an A for the best 20%. In a strong "
        "class, a 91 can be a C."
    ),
    Curve.NONE: _("The reviews' mean is the grade. A 91 is 91 points, with no letter."),
    Curve.FEEDBACK: _("Students read their ratings and comments. A 91 goes in no gradebook."),
    Curve.TARGET: _("Scores are shifted and stretched to a mean and spread, such as 80 and 8."),
}
RANKING_EXAMPLES = {
    Reference.CLASS: _("Each without their own reviews. Letters are close to an ordinary curve's."),
    Reference.SUBSET: _(
        "The class is split into a few large subsets, and each gets exactly its share of each "
        "letter. Equal scores in different subsets can get different letters."
    ),
}


def explained(examples: Mapping[Any, Any]) -> list[tuple[str, str]]:
    """Make choices for radio buttons, each with a line of explanation under its label."""
    layout = '<span>{}<span class="pg-help">{}</span></span>'
    return [(each.value, format_html(layout, each.label, text)) for each, text in examples.items()]


class HomeworkPartForm(Guarded, forms.ModelForm):  # type: ignore[type-arg]
    """Some of a homework's fields. It works on a copy, since the workflow does the storing."""

    def __init__(self, *args: Any, homework: Homework, **kwargs: Any) -> None:
        kwargs["instance"] = Homework.objects.get(pk=homework.pk) if homework.pk else homework
        super().__init__(*args, **kwargs)
        self.initial = as_typed(self.initial)
        fill_in_required(self)
        if "reference" in self.fields:
            self.offer("reference", RANKING_EXAMPLES)

    def offer(self, name: str, examples: Mapping[Any, Any]) -> None:
        """Show a field as explained radio buttons, which keep its value if a post has none."""
        self.fields[name].widget = forms.RadioSelect(
            {"class": "pg-explained"}, choices=explained(examples)
        )
        fill_in(self, name)

    def changes(self) -> dict[str, Any]:
        """Return the values that differ from the homework's."""
        return {name: self.cleaned_data[name] for name in self.changed_data}

    def clean(self) -> None:
        """Apply what the changes imply for other options, before the homework checks itself."""
        if not self.errors:
            for name, value in with_consequences(self.instance, self.changes()).items():
                if name in self.fields:
                    self.cleaned_data[name] = value
                else:
                    setattr(self.instance, name, value)


class HomeworkForm(HomeworkPartForm):
    class Meta:
        model = Homework
        fields = [
            "title",
            "instructions",
            *DATES,
            "publish_automatically",
            "in_teams",
            "late_deduction",
        ]
        widgets = {"instructions": prose(6, markdown=True), **{name: moment() for name in DATES}}
        help_texts = {
            "instructions": _("Markdown and $maths$ work here."),
            "opens_at": _("Leave it empty to open the homework yourself."),
            "due_at": _("Leave it empty to take work until you assign reviewers."),
            "late_until": _("Late work is marked as late, and gets reviewers as it arrives."),
            "reviews_due_at": _("Grades are then computed, but only you can release them."),
            "publish_automatically": _("Turn this off to assign them yourself."),
            "late_deduction": _("Out of 100, for each day begun, taken off after the curve."),
        }

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        for name, text in effects_of_moving(self.instance).items():
            self.fields[name].help_text = text


def effects_of_moving(homework: Homework) -> dict[str, Any]:
    """Say what moving each deadline would do, now that the homework is under way."""
    if homework.has_been_released:
        return dict.fromkeys(Dates._fields, _("Grades have been released, so this opens nothing."))
    if homework.is_published:
        return {
            "due_at": _(
                "Reviewers are assigned, so a later date gives time only to those who have not "
                "handed in, and they are told. To let someone replace their work, give them an "
                "extension."
            ),
            "reviews_due_at": _(
                "Reviews are open until this date, even if they had closed. Students who owe any "
                "are told of a change."
            ),
        }
    if homework.phase != Phase.DRAFT and homework.publish_automatically:
        return {
            "due_at": _(
                "Students who have not handed in are told of a change. A date in the past assigns "
                "reviewers at once, which cannot be undone."
            )
        }
    return {}


class NewHomeworkForm(HomeworkForm):
    """The details, and how to grade."""

    class Meta(HomeworkForm.Meta):
        fields = [*HomeworkForm.Meta.fields, "curve"]
        labels = {"curve": _("How should it be graded?")}

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        is_rare = self.instance.curve != Curve.TARGET
        usual = {
            c: text for c, text in GRADING_EXAMPLES.items() if not (is_rare and c == Curve.TARGET)
        }
        self.offer("curve", usual)


class AssignmentForm(HomeworkPartForm):
    class Meta:
        model = Homework
        fields = [*FOR_ASSIGNING, "reference"]
        help_texts = {
            "chance_cap": _(
                "Whatever two friends enter, this is the most likely that one is to get the "
                "other's work. A looser limit matches reviewers to work a little better."
            ),
            "method": _(
                "Nobody reviews inside their own subset. A subset for each student suits nearly "
                "every class. The others are for curving a few large subsets, each by itself."
            ),
            "subsets": _(
                "For the automatic and searched splits. Leave it empty to let them choose."
            ),
            "staff_reserves": _("For example in a class of two or three."),
            "balance": _("Uses imported grades, or else those of earlier homeworks."),
            "lift_worst": _("Only with no limit on the chance. It often helps, but not always."),
            "section_rule": _(
                "Students in no section count as one more, and a team counts where most of it is. "
                "A small section that reviews itself loosens the limit on the chance for everyone."
            ),
        }

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.initial["chance_cap"] = self.instance.chance_cap or ChanceCap.NONE
        if "lift_worst" in self.data and "chance_cap" not in self.data:
            self.data = copy(self.data)
            self.data["chance_cap"] = ChanceCap.NONE  # type: ignore[index]
        fill_in(self, "chance_cap")
        self.fields["chance_cap"].required = True
        self.fields["chance_cap"].widget.choices = ChanceCap.choices


class WeightsForm(HomeworkPartForm):
    class Meta:
        model = Homework
        fields = WEIGHTS

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        if not options().similarity:
            del self.fields["host_weight"]


class CurveForm(HomeworkPartForm):
    class Meta:
        model = Homework
        fields = FOR_GRADING
        labels = NewHomeworkForm.Meta.labels
        help_texts = {
            "target_spread": _("The standard deviation of the curved points."),
            "spot_checks": _(
                "For the corrected mean: how many submissions staff also review. They are drawn "
                "when reviewers are assigned."
            ),
            "ties": _("A lottery keeps to the quotas. Its seed is fixed before reviewing begins."),
            "review_credit": _("Added after the curve, in proportion, up to a total of 100."),
            "curve_by_section": _(
                "Work is then ranked only against its own section's, so equal scores in two "
                "sections can get different grades."
            ),
        }

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.offer("curve", GRADING_EXAMPLES)
        homework = self.instance
        self.fields["spot_checks"].disabled = homework.is_published
        self.fields["reference"].disabled = homework.is_published and homework.method == Method.MANY
        self.fields["curve_by_section"].disabled = not homework.course.sections.exists()
        if not self.was_shown("curve_by_section"):
            fill_in(self, "curve_by_section")  # An absent box is unticked only if it was there.


class LetterForm(forms.Form):
    name = Letter._meta.get_field("name").formfield()
    quota = forms.FloatField(label=_("Share of the class (%)"), min_value=0.1, max_value=100)
    points = forms.FloatField(label=_("Points"), min_value=0, max_value=100)
    floor = forms.FloatField(
        label=_("Always given from"), min_value=0, max_value=100, required=False
    )

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        fill_in(self, "floor")


LetterFormSet = forms.formset_factory(LetterForm, GuardedRows, extra=2, can_delete=True, max_num=30)


def letter_forms(homework: Homework, data: Any) -> "forms.BaseFormSet[LetterForm]":
    """Make a row for each of the homework's letters, and two empty ones."""
    return LetterFormSet(
        data, initial=[as_typed(row) for row in homework.letters.values(*LETTER_FIELDS)]
    )


def changed_letters(
    form: CurveForm, letters: "forms.BaseFormSet[LetterForm]"
) -> list[Letter] | None:
    """Return the letters of valid forms, or None if they are unchanged or the curve has none."""
    if not (form.instance.has_letters and letters.has_changed()):
        return None
    rows = (row for row in letters.cleaned_data if row and not row["DELETE"])
    return [Letter(**{name: row[name] for name in LETTER_FIELDS}) for row in rows]
