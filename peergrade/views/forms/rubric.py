"""The forms that edit a rubric as a grid: a row for each criterion, a cell for each level."""

import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import count, takewhile
from typing import Any

from django import forms
from django.db.models import QuerySet
from django.utils.translation import gettext_lazy as _

from peergrade.models import Criterion, Homework
from peergrade.views.forms.fields import as_typed, fill_in, prose
from peergrade.views.forms.stale import GuardedRows
from peergrade.workflow.setup.rubrics import CriterionSpec

MOST_CRITERIA = 50
# A criterion's fields by name, as they were stored or typed. They need not be valid.
Typed = dict[str, Any]


class CriterionForm(forms.ModelForm):  # type: ignore[type-arg]
    """One criterion. Its levels are the fields `points_0` and `level_0`, `points_1` and so on."""

    stored_id = forms.IntegerField(required=False, widget=forms.HiddenInput)
    comment_only = forms.BooleanField(label=_("Comment only, with no points"), required=False)
    # The first release's way of giving levels, as lines. Pages no longer offer it.
    levels = forms.CharField(required=False, widget=forms.HiddenInput)

    class Meta:
        model = Criterion
        fields = [
            "title",
            "description",
            "weight",
            "max_points",
            "comment_required",
            "least_comment",
        ]
        labels = {"max_points": _("Out of"), "least_comment": _("Shortest comment, in characters")}
        widgets = {"description": prose(2, markdown=True)}

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        fill_in(self, "least_comment")
        if self.is_bound:
            self.level_count = _level_count(self.data, self.add_prefix(""))
        else:
            self.level_count = _level_count(self.initial)
        for at in range(self.level_count):
            self.fields[f"points_{at}"] = forms.IntegerField(
                label=_("Points"), min_value=0, max_value=1000, required=False
            )
            self.fields[f"level_{at}"] = forms.CharField(
                label=_("What earns them"), max_length=500, required=False, widget=prose(3)
            )

    def cells(self) -> Iterator[tuple[forms.BoundField, forms.BoundField]]:
        """Yield the fields for each level's points and description."""
        for at in range(self.level_count):
            yield self[f"points_{at}"], self[f"level_{at}"]

    def typed(self) -> Typed:
        return {field.name: field.value() for field in self}

    def clean_description(self) -> str:
        return str(self.cleaned_data["description"]).replace("\r\n", "\n")

    def clean_levels(self) -> dict[int, str]:
        levels: dict[int, str] = {}
        for line in filter(str.strip, self.cleaned_data["levels"].splitlines()):
            level = re.fullmatch(r"\s*([0-9]{1,3})\s*:\s*(\S.{0,499})", line)
            if not level or int(level[1]) in levels:
                text = _("“%(line)s” needs whole points of its own, a colon and a description.")
                raise forms.ValidationError(text, params={"line": line[:60]})
            levels[int(level[1])] = level[2].strip()
        return levels

    def clean(self) -> None:
        given = self.cleaned_data
        levels = given.setdefault("levels", {})
        for points, text in self.cells():
            if points.errors or not given.get(text.name):
                continue
            if given[points.name] is None or given[points.name] in levels:
                self.add_error(points.name, _("Give each level points of its own."))
            else:
                levels[given[points.name]] = " ".join(given[text.name].split())
        if given["comment_only"]:
            levels.clear()
        elif len(levels) == 1 and not self.errors:
            self.add_error("levels", _("Give at least two levels, or none."))

    def spec(self) -> CriterionSpec:
        given = self.cleaned_data
        fields = {name: given[name] for name in (*self.Meta.fields, "levels")}
        return CriterionSpec(id=given["stored_id"], is_rated=not given["comment_only"], **fields)


def _level_count(values: Any, prefix: str = "") -> int:
    return len(list(takewhile(lambda at: f"{prefix}level_{at}" in values, count())))


CriterionFormSet = forms.formset_factory(
    CriterionForm, GuardedRows, extra=0, can_delete=True, can_order=True, max_num=MOST_CRITERIA
)


def grid_of(specs: Iterable[CriterionSpec]) -> list[Typed]:
    """Make the formset's initial values."""
    rows = []
    for spec in specs:
        row = {name: getattr(spec, name) for name in CriterionForm.Meta.fields}
        row |= {"stored_id": spec.id, "comment_only": not spec.is_rated, "max_points": spec.top}
        for at, (points, text) in enumerate(sorted(spec.levels.items())):
            row |= {f"points_{at}": points, f"level_{at}": text}
        rows.append(as_typed(row))
    return rows


def rearranged(rows: Sequence[Typed], change: str) -> tuple[list[Typed], int]:
    """Apply a button's change, such as "up:2". Return the rows, and the place to look at."""
    action, _colon, number = change.partition(":")
    rows = list(rows)
    if action == "add" and len(rows) < MOST_CRITERIA:
        return [*rows, *grid_of([CriterionSpec("")])], len(rows)
    if number not in map(str, range(len(rows))):
        return rows, 0
    at = int(number)
    if action == "remove":
        del rows[at]
    elif action == "up" and at:
        rows.insert(at - 1, rows.pop(at))
    elif action == "level":
        rows[at] = _with_another_level(rows[at])
        return rows, at
    return rows, max(0, at - 1)


def _with_another_level(row: Typed) -> Typed:
    """Add an empty level that is worth one point more than the best. The first come as three."""
    row, levels = dict(row), _level_count(row)
    points = (str(row[f"points_{at}"]) for at in range(levels))
    best = max((int(each) for each in points if re.fullmatch("[0-9]{1,3}", each)), default=-1)
    for step in range(1 if levels else 3):
        row |= {f"points_{levels + step}": best + 1 + step, f"level_{levels + step}": ""}
    return row


class HomeworkChoice(forms.ModelChoiceField):  # type: ignore[type-arg]
    def label_from_instance(self, obj: Homework) -> str:
        return f"{obj.course.title}: {obj.title}"


class ReuseForm(forms.Form):
    def __init__(self, *args: Any, homeworks: QuerySet[Homework]) -> None:
        super().__init__(*args)
        titles = homeworks.select_related("course").only("title", "course__title")
        self.fields["like"] = HomeworkChoice(
            titles.order_by("-course_id", "pk"), label=_("Homework"), empty_label=None
        )
