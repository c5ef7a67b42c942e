"""The forms that ask which homework a link in the LMS opens, and which of its groups count."""

from typing import Any

from django import forms
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from peergrade.lti.models import Context
from peergrade.models import Course, Homework

NEW = "new"


class ChoiceForm(forms.Form):
    """Choose one of the course's homeworks, a new one, or a copy of `original`."""

    homework = forms.ChoiceField(label=_("Homework"), widget=forms.RadioSelect)
    title = forms.CharField(label=_("Title, for a new homework"), max_length=200, required=False)

    def __init__(
        self, data: Any, course: Course, *, title: str = "", original: Homework | None = None
    ) -> None:
        self.course = course
        self.homeworks = {str(each.pk): each for each in course.homeworks.order_by("-pk")}
        choices = [(NEW, gettext("A new homework"))]
        choices += [(key, each.title) for key, each in self.homeworks.items()]
        if original:
            self.homeworks[str(original.pk)] = original
            label = gettext("A copy of “%(title)s” from %(course)s, without its dates or work")
            names = {"title": original.title, "course": original.course.title}
            choices.insert(0, (str(original.pk), label % names))
        super().__init__(data, initial={"homework": choices[0][0], "title": title})
        field: Any = self.fields["homework"]
        field.choices = choices

    def clean(self) -> None:
        if self.cleaned_data.get("homework") == NEW and self.cleaned_data.get("title") == "":
            self.add_error("title", gettext("Give the new homework a title."))

    def choice(self) -> Homework:
        new = Homework(course=self.course, title=self.cleaned_data["title"])
        return self.homeworks.get(self.cleaned_data["homework"], new)


class GroupSetsForm(forms.Form):
    """Choose the sets of the LMS's groups that become teams and sections."""

    team_set = forms.ChoiceField(label=_("Teams"), required=False)
    section_set = forms.ChoiceField(label=_("Sections"), required=False)

    def __init__(self, data: Any, context: Context) -> None:
        super().__init__(data, initial={name: getattr(context, name) for name in self.base_fields})
        sets = sorted(context.group_sets.items(), key=lambda each: each[1])
        field: Any
        for field in self.fields.values():
            field.choices = [("", gettext("Not from the LMS's groups")), *sets]
