"""Forms about how well students review: the settings, examples, and ratings of reviews."""

from collections.abc import Iterable, Iterator
from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from peergrade.models import Example, Homework, Reaction, Review
from peergrade.views.forms.fields import ManyFilesField, prose
from peergrade.views.forms.homework import HomeworkPartForm
from peergrade.views.forms.review import ReviewForm
from peergrade.views.forms.stale import Guarded
from peergrade.workflow.reviewing import reactions
from peergrade.workflow.setup import rubrics
from peergrade.workflow.setup.options import FOR_REVIEWING


class ReviewingForm(HomeworkPartForm):
    class Meta:
        model = Homework
        fields = FOR_REVIEWING
        help_texts = {
            "reviewing_share": _(
                "The work's grade makes up the rest. With 0, reviewing gets no grade."
            ),
            "completion_weight": _("The share of their reviews that they sent."),
            "closeness_weight": _("On practice examples, and on work that staff spot-check."),
            "helpfulness_weight": _("As authors rate their comments."),
            "rate_reviews": _(
                "Authors rate each review's comments before they see its score, and may answer. "
                "Reviewers then read that, and the work's other reviews."
            ),
            "self_assessment": _("It is shown beside their reviewers' marks, and never counts."),
        }


class MarksForm(Guarded, ReviewForm):
    """The rubric, for marks that are not a review."""

    def __init__(self, *args: Any, homework: Homework, last_label: Any, **kwargs: Any) -> None:
        criteria = rubrics.criteria_of(homework)
        super().__init__(*args, criteria=criteria, **kwargs)
        self.fields["comment"].label = last_label


class ExampleForm(MarksForm):
    title = forms.CharField(label=_("Title"), max_length=200)
    text = forms.CharField(
        label=_("Text"), required=False, strip=False, widget=prose(10, markdown=True)
    )

    def __init__(self, *args: Any, example: Example) -> None:
        initial = {"title": example.title, "text": example.text, **self.fields_of_marks(example)}
        super().__init__(
            *args, homework=example.homework, last_label=_("Why these marks"), initial=initial
        )
        replacing = _("New files replace any that it has.")
        self.fields["uploads"] = ManyFilesField(
            label=_("Files"), required=False, help_text=replacing
        )


class RatingsForm(forms.Form):
    """How helpful each of these reviews was."""

    def __init__(self, *args: Any, reviews: Iterable[Review], required: bool) -> None:
        super().__init__(*args)
        self.reviews = list(reviews)
        for review in self.reviews:
            self.fields[reactions.key(review)] = forms.TypedChoiceField(
                label=_("How helpful are these comments?"),
                choices=Reaction.Helpfulness.choices,
                coerce=int,
                empty_value=None,
                required=required,
                widget=forms.RadioSelect({"class": "pg-scale"}),
            )

    def rows(self) -> Iterator[tuple[Review, forms.BoundField]]:
        return ((review, self[reactions.key(review)]) for review in self.reviews)


class ReplyForm(forms.Form):
    answer = forms.CharField(
        label=_("Your answer"),
        help_text=_("You can answer once. The reviewer and staff read it. Leave out your name."),
        max_length=2000,
        widget=prose(),
    )
