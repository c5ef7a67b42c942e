"""Forms for handing in, reviewing and grading."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any
from uuid import uuid4

from django import forms
from django.db.models import QuerySet
from django.utils.functional import SimpleLazyObject
from django.utils.html import format_html, format_html_join
from django.utils.translation import gettext_lazy as _

from peergrade.models import (
    Assessment,
    Course,
    Criterion,
    Example,
    Flag,
    Level,
    Review,
    Submission,
    Topic,
)
from peergrade.templatetags.peergrade import markdown, markdown_line
from peergrade.views.forms.fields import ManyFilesField, PersonField, prose
from peergrade.views.forms.stale import Guarded
from peergrade.workflow.reviewing import annotations
from peergrade.workflow.reviewing.reviews import Answer
from peergrade.workflow.runtime.compiled import compiled

MOST_RADIO_POINTS = 10
COMMENT_CHARACTERS = 20_000


@compiled
def _topics(course: int) -> QuerySet[Topic]:
    return Topic.objects.filter(course=course)


def _topics_field(topics: list[Topic], submission: Submission | None) -> forms.Field:
    by_id = {str(each.pk): each for each in topics}
    return forms.TypedMultipleChoiceField(
        choices=[(each.pk, each.name) for each in topics],
        coerce=by_id.__getitem__,
        label=_("What is the work about?"),
        required=False,
        initial=list(submission.topics.values_list("pk", flat=True)) if submission else [],
        widget=forms.CheckboxSelectMultiple,
    )


class HandInForm(Guarded):
    text = forms.CharField(
        label=_("Text"),
        help_text=_("Markdown and $maths$ work here. Leave out your name: reviews are anonymous."),
        required=False,
        strip=False,
        widget=prose(12, markdown=True),
    )

    def __init__(self, *args: Any, course: Course, submission: Submission | None) -> None:
        super().__init__(*args)
        self.fields["uploads"] = ManyFilesField(label=_("Files"), required=False)
        if submission and (version := submission.current):
            self.initial["text"] = version.text
            if earlier := version.attachments.defer("text"):
                self.fields["keep"] = forms.ModelMultipleChoiceField(
                    earlier,
                    label=_("Keep these files"),
                    required=False,
                    initial=earlier,
                    widget=forms.CheckboxSelectMultiple,
                )
        if topics := _topics(course.pk):
            self.fields["topics"] = _topics_field(topics, submission)

    def work(self) -> dict[str, Any]:
        """Return what was handed in, as `submissions.hand_in` takes it."""
        given = self.cleaned_data
        # Files that a teammate added since the page was opened were never offered for removal.
        if "keep" in given and "shown" in self.data and not self.was_shown("keep"):
            given["keep"] = self.fields["keep"].initial
        return {
            "text": given["text"].replace("\r\n", "\n"),
            "files": given["uploads"],
            "keep": list(given["keep"].defer(None)) if "keep" in given else (),
            "topics": given.get("topics"),
        }


class TagForm(Guarded):
    def __init__(self, *args: Any, submission: Submission) -> None:
        super().__init__(*args)
        self.fields["topics"] = _topics_field(_topics(submission.homework.course_id), submission)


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
    def fields_for(marks: Example | Assessment | None) -> dict[str, Any]:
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
    def __init__(self, *args: Any, course: Course, required: bool = True) -> None:
        super().__init__(*args)
        people = course.enrolments.filter(active=True)
        self.fields["reviewer"] = PersonField(people, label=_("New reviewer"), required=required)


class OverrideForm(Guarded):
    letter = forms.ChoiceField(label=_("Letter"), required=False)
    points = forms.FloatField(label=_("Points"), min_value=0, max_value=100, required=False)
    reason = forms.CharField(
        label=_("Reason"), help_text=_("The authors see this."), max_length=5000, widget=prose(3)
    )

    def __init__(self, data: Any, *, submission: Submission) -> None:
        in_force = submission.overrides.filter(in_force=True).values("letter", "points", "reason")
        super().__init__(data, initial=dict(in_force.first() or {}))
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
