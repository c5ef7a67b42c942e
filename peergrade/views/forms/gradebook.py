"""The form that says how a course's total is made."""

from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from peergrade.models import Course, Curve
from peergrade.views.forms.fields import as_typed, fill_in_required
from peergrade.views.forms.stale import Guarded

RULES = ("drop_lowest", "missing_is_zero")


class GradebookForm(Guarded):
    drop_lowest = forms.IntegerField(
        label=_("Drop each student's lowest grades"),
        help_text=_("How many. One grade always stays."),
        min_value=0,
        max_value=100,
    )
    missing_is_zero = forms.BooleanField(
        label=_("Count missing work as 0"),
        help_text=_("From the release of that homework's grades. Excused work never counts."),
        required=False,
    )

    def __init__(self, data: Any, course: Course) -> None:
        graded = course.homeworks.exclude(curve=Curve.FEEDBACK).order_by("pk")
        self._homeworks = {f"weight_{homework.pk}": homework for homework in graded}
        rules = {name: getattr(course, name) for name in RULES}
        weights = {name: each.gradebook_weight for name, each in self._homeworks.items()}
        super().__init__(data, initial=as_typed(rules | weights))
        for name, homework in self._homeworks.items():
            self.fields[name] = forms.FloatField(label=homework.title, min_value=0, max_value=1000)
        fill_in_required(self)

    def weight_fields(self) -> list[forms.BoundField]:
        return [self[name] for name in self._homeworks]

    def rules(self) -> dict[str, Any]:
        """Return the arguments for `gradebook_rules.set_rules`."""
        given = self.cleaned_data
        weights = {homework.pk: given[name] for name, homework in self._homeworks.items()}
        return {name: given[name] for name in RULES} | {"weights": weights}
