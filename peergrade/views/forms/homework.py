"""Forms that set a homework up."""

import re
from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from peergrade.conf import options
from peergrade.models import Criterion, Homework, Letter
from peergrade.models.homework import validate_year
from peergrade.views.forms.fields import PersonField, moment, prose
from peergrade.workflow.setup.homeworks import ASSIGNMENT_OPTIONS, DATES
from peergrade.workflow.setup.rubrics import CriterionSpec


class HomeworkPartForm(forms.ModelForm):  # type: ignore[type-arg]
    """A form for some of a homework's fields. It edits a copy, since the workflow saves changes."""

    def __init__(self, *args: Any, homework: Homework, **kwargs: Any) -> None:
        kwargs["instance"] = Homework.objects.get(pk=homework.pk) if homework.pk else homework
        super().__init__(*args, **kwargs)

    def changes(self) -> dict[str, Any]:
        return {name: self.cleaned_data[name] for name in self.changed_data}


class HomeworkForm(HomeworkPartForm):
    class Meta:
        model = Homework
        fields = ["title", "instructions", *DATES, "publish_automatically", "in_teams"]
        widgets = {"instructions": prose(6), **{name: moment() for name in DATES}}
        help_texts = {
            "instructions": _("Markdown works here."),
            "opens_at": _("Leave it empty to open the homework yourself."),
            "due_at": _("Leave it empty to take work until you assign reviewers."),
            "late_until": _("Late work is marked as late, and gets reviewers as it arrives."),
            "reviews_due_at": _("Grades are then computed, but only you can release them."),
            "publish_automatically": _("Turn this off to compare methods first."),
        }


class AssignmentForm(HomeworkPartForm):
    class Meta:
        model = Homework
        fields = [*ASSIGNMENT_OPTIONS, "reference"]
        help_texts = {
            "method": _(
                "Automatic picks the fewest subsets that lose at most 1% of the expertise. "
                "Multi-partition loses none, but makes many small subsets. Coloring, "
                "cycle-breaking, arbitrary authorship and random partition make two."
            ),
            "subsets": _("For Automatic and Annealing. Leave it empty to let the method choose."),
            "staff_reserves": _("For example the few extra reviews of an odd-sized class."),
            "balance": _("Uses imported grades, or else those of earlier homeworks."),
            "lift_worst": _("This often helps, but no method can promise that it does."),
            "reference": _("The whole class is fairer where subsets are small, and as impartial."),
        }


class WeightsForm(HomeworkPartForm):
    class Meta:
        model = Homework
        fields = ["topic_weight", "text_weight", "imported_weight", "host_weight"]

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        if not options().similarity:
            del self.fields["host_weight"]


class CurveForm(HomeworkPartForm):
    class Meta:
        model = Homework
        fields = [
            "curve",
            "target_mean",
            "target_spread",
            "reference",
            "aggregate",
            "spot_checks",
            "ties",
            "review_credit",
        ]
        widgets = {"curve": forms.RadioSelect}
        help_texts = {
            "target_spread": _("The standard deviation of the curved points."),
            "reference": AssignmentForm.Meta.help_texts["reference"],
            "spot_checks": _(
                "For the corrected mean: how many submissions staff also review. They are drawn "
                "when reviewers are assigned."
            ),
            "ties": _("A lottery keeps to the quotas. Its seed is fixed before reviewing begins."),
            "review_credit": _("Added after the curve, in proportion, up to a total of 100."),
        }

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.fields["spot_checks"].disabled = self.instance.is_published


class LetterForm(forms.Form):
    name = Letter._meta.get_field("name").formfield()
    quota = forms.FloatField(label=_("Share of the class (%)"), min_value=0.1, max_value=100)
    points = forms.FloatField(label=_("Gradebook points"), min_value=0, max_value=100)


LetterFormSet = forms.formset_factory(LetterForm, extra=2, can_delete=True, max_num=30)


class CriterionForm(forms.ModelForm):  # type: ignore[type-arg]
    stored_id = forms.IntegerField(required=False, widget=forms.HiddenInput)
    levels = forms.CharField(
        label=_("Levels"),
        required=False,
        help_text=_("One on each line, such as “2: Clear, with gaps”. They replace plain points."),
        widget=prose(3),
    )

    class Meta:
        model = Criterion
        fields = ["title", "description", "weight", "max_points", "comment_required"]
        widgets = {"description": prose(2)}

    @staticmethod
    def initial_for(spec: CriterionSpec) -> dict[str, Any]:
        levels = "\n".join(f"{points}: {text}" for points, text in spec.levels.items())
        return {**vars(spec), "levels": levels, "stored_id": spec.id}

    def clean_levels(self) -> dict[int, str]:
        levels: dict[int, str] = {}
        for line in filter(str.strip, self.cleaned_data["levels"].splitlines()):
            level = re.fullmatch(r"\s*([0-9]{1,3})\s*:\s*(\S.{0,499})", line)
            if not level or int(level[1]) in levels:
                text = _("“%(line)s” needs whole points of its own, a colon and a description.")
                raise forms.ValidationError(text, params={"line": line[:60]})
            levels[int(level[1])] = level[2].strip()
        if len(levels) == 1:
            raise forms.ValidationError(_("Give at least two levels, or none."))
        return levels

    def spec(self) -> CriterionSpec:
        fields = {name: self.cleaned_data[name] for name in (*self.Meta.fields, "levels")}
        return CriterionSpec(id=self.cleaned_data["stored_id"], **fields)


CriterionFormSet = forms.formset_factory(CriterionForm, can_delete=True, can_order=True, max_num=50)


def _deadline(label: Any) -> forms.DateTimeField:
    return forms.DateTimeField(
        label=label, required=False, widget=moment(), validators=[validate_year]
    )


class ExtensionForm(forms.Form):
    due_at = _deadline(_("Work is due"))
    reviews_due_at = _deadline(_("Reviews are due"))

    def __init__(self, *args: Any, homework: Homework, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.homework = homework
        students = homework.course.enrolments.students()
        self.fields["student"] = PersonField(students, label=_("Student"))
        self.order_fields(["student"])

    def clean(self) -> None:
        given, names = self.cleaned_data, ("due_at", "reviews_due_at")
        if not (self.errors or any(given[name] for name in names)):
            raise forms.ValidationError(_("Give at least one of the two dates."))
        stored = self.homework.extensions.filter(enrolment=given.get("student")).first()
        for name in names:
            own, common = given.get(name), getattr(self.homework, name)
            if own and common and own <= common:
                self.add_error(name, _("An extension must end after the common deadline."))
            elif stored and own is None:
                given[name] = getattr(stored, name)
