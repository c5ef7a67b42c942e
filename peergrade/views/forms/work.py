"""Forms for handing in, and for tagging work with topics."""

from typing import Any

from django import forms
from django.db.models import QuerySet
from django.utils.translation import gettext_lazy as _

from peergrade.models import Course, Submission, Topic
from peergrade.views.forms.fields import ManyFilesField, prose
from peergrade.views.forms.stale import Guarded
from peergrade.workflow.runtime.compiled import compiled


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


class StaffHandInForm(HandInForm):
    """Handing in for a student, where staff say whether it is late."""

    def __init__(self, *args: Any, course: Course, submission: Submission | None) -> None:
        super().__init__(*args, course=course, submission=submission)
        self.fields["text"].help_text = _(
            "Markdown and $maths$ work here. Leave out the student's name: reviews are anonymous."
        )
        self.fields["late"] = forms.BooleanField(
            label=_("Mark it as late"),
            required=False,
            initial=bool(submission and submission.current and submission.current.late),
        )


class TagForm(Guarded):
    def __init__(self, *args: Any, submission: Submission) -> None:
        super().__init__(*args)
        self.fields["topics"] = _topics_field(_topics(submission.homework.course_id), submission)
