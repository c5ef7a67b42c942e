"""Forms for writing a review, and for flagging or appealing."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any
from uuid import uuid4

from django import forms
from django.utils.functional import SimpleLazyObject
from django.utils.html import format_html, format_html_join
from django.utils.translation import gettext_lazy as _

from peergrade.models import Assessment, Criterion, Example, Flag, Level, Review
from peergrade.templatetags.peergrade import markdown, markdown_line
from peergrade.views.forms.fields import prose
from peergrade.workflow.reviewing import annotations
from peergrade.workflow.reviewing.reviews import Answer

MOST_RADIO_POINTS = 10
COMMENT_CHARACTERS = 20_000


class ReviewForm(forms.Form):
    """A rating and a comment for each criterion. `tab` tells browser tabs' drafts apart."""

    tab = forms.RegexField(r"^[0-9a-f]{32}$", required=False, widget=forms.HiddenInput)
    comment = forms.CharField(
        label=_("Anything else for the author"),
        required=False,
        max_length=COMMENT_CHARACTERS,
        widget=prose(markdown=True),
    )
    annotations = forms.CharField(required=False, widget=forms.HiddenInput)

    def __init__(self, *args: Any, criteria: Sequence[Criterion], **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.criteria = criteria
        self.initial["tab"] = uuid4().hex
        for criterion in criteria:
            if criterion.is_rated:
                self.fields[f"points_{criterion.pk}"] = _points_field(criterion)
            self.fields[f"comment_{criterion.pk}"] = _comment_field(criterion)

    @staticmethod
    def fields_of(review: Review) -> dict[str, str]:
        """Return a sent review's answers by field name, as a draft stores them."""
        fields = {
            "comment": review.comment,
            "annotations": annotations.write(annotations.sent(review)),
        }
        for rating in review.ratings.all():
            if rating.points is not None:
                fields[f"points_{rating.criterion_id}"] = str(rating.points)
            fields[f"comment_{rating.criterion_id}"] = rating.comment
        return fields

    @staticmethod
    def fields_of_marks(marks: Example | Assessment | None) -> dict[str, Any]:
        """Return the marks of an example or an assessment by field name."""
        if marks is None:
            return {}
        given = marks.answers.items()
        return {"comment": marks.comment} | {
            f"{part}_{pk}": value for pk, answer in given for part, value in answer.items()
        }

    def rows(self) -> Iterator[tuple[forms.BoundField | None, forms.BoundField]]:
        for each in self.criteria:
            yield self[f"points_{each.pk}"] if each.is_rated else None, self[f"comment_{each.pk}"]

    def draft(self) -> tuple[str, dict[str, str]]:
        """Return the browser tab's id and what was typed in it, valid or not."""
        typed = {
            name: str(self.data.get(name, "")).replace("\0", "").replace("\r\n", "\n")
            for name in self.fields
        }
        if in_place := typed.pop("annotations"):
            typed["annotations"] = annotations.write(annotations.drafted(in_place))
        return typed.pop("tab")[:32], typed

    def clean(self) -> None:
        """Read the comments in place. An empty field, unlike an empty list, changes none."""
        try:
            field = self.cleaned_data["annotations"]
            self.cleaned_data["annotations"] = annotations.read(field) if field else None
        except (KeyError, ValueError):
            self.add_error(None, _("The comments in place could not be read. Reload the page."))

    def answers(self) -> dict[int, Answer]:
        given = self.cleaned_data
        return {
            each.pk: Answer(given.get(f"points_{each.pk}"), given[f"comment_{each.pk}"])
            for each in self.criteria
        }


def _described(criterion: Criterion) -> str:
    html = markdown(criterion.description)
    return format_html('<div class="pg-prose">{}</div>', html) if html else ""


def _level_label(level: Level) -> str:
    return format_html("<span>{}</span>", markdown_line(level))


def _when_shown(html: Callable[[Any], str], source: object) -> Any:
    """Put off rendering Markdown. A form that is only posted to shows none."""
    return SimpleLazyObject(lambda: html(source))


def _comment_field(criterion: Criterion) -> forms.Field:
    least = criterion.least_comment
    notes = [] if criterion.is_rated else [_described(criterion)]
    notes += [_("At least %(count)s characters.") % {"count": least}] if least else []
    return forms.CharField(
        label=_("Comment on “%(title)s”") % {"title": criterion.title}
        if criterion.is_rated
        else criterion.title,
        help_text=format_html_join("", "{}", ((note,) for note in notes)),
        required=criterion.comment_required or bool(least),
        min_length=least or None,
        max_length=COMMENT_CHARACTERS,
        widget=prose(3, markdown=True),
    )


def _points_field(criterion: Criterion) -> forms.Field:
    shared: dict[str, Any] = {
        "label": criterion.title,
        "help_text": _when_shown(_described, criterion),
    }
    if levels := [(level.points, _when_shown(_level_label, level)) for level in criterion.scale]:
        return forms.TypedChoiceField(
            choices=levels, coerce=int, widget=forms.RadioSelect, **shared
        )
    if criterion.max_points <= MOST_RADIO_POINTS:
        scale = [(points, points) for points in range(criterion.max_points + 1)]
        widget = forms.RadioSelect({"class": "pg-scale"})
        return forms.TypedChoiceField(choices=scale, coerce=int, widget=widget, **shared)
    shared["label"] = _("%(title)s (0 to %(top)s)") % {
        "title": criterion.title,
        "top": criterion.max_points,
    }
    return forms.IntegerField(min_value=0, max_value=criterion.max_points, **shared)


class ReasonForm(forms.Form):
    text = forms.CharField(label=_("What should staff know?"), max_length=5000, widget=prose())


class WorkFlagForm(ReasonForm):
    kind = forms.ChoiceField(
        label=_("What is wrong?"),
        choices=[
            (Flag.Kind.UNREADABLE, _("I cannot open or read the work")),
            (Flag.Kind.RECOGNISED, _("I know whose work this is")),
        ],
        widget=forms.RadioSelect,
    )
    field_order = ["kind", "text"]
