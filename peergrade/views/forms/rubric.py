"""The forms that edit a rubric."""

import re
from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from peergrade.models import Criterion
from peergrade.views.forms.fields import prose
from peergrade.workflow.setup.rubrics import CriterionSpec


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
        widgets = {"description": prose(2, markdown=True)}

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
