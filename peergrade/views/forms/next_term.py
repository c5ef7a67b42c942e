"""The form that copies a course for another term."""

from datetime import date, timedelta
from typing import Any

from django import forms
from django.core.validators import MaxValueValidator, MinValueValidator
from django.utils import formats, timezone
from django.utils.translation import gettext_lazy as _

from peergrade.models import Course
from peergrade.workflow.roster import courses


class NextTermForm(forms.Form):
    title = forms.CharField(label=_("Title of the copy"), max_length=200)

    def __init__(self, data: Any, course: Course) -> None:
        super().__init__(data, initial={"title": course.title})
        self.first = courses.first_date(course)
        if self.first:
            first = formats.date_format(self.first, "l j F Y")
            self.fields["starts_on"] = forms.DateField(
                label=_("Move the first date, %(date)s, to") % {"date": first},
                help_text=_(
                    "The others move as many days, and keep their time of day. "
                    "Leave this empty for homeworks with no dates."
                ),
                required=False,
                validators=[
                    MinValueValidator(timezone.localdate(), _("That day has passed.")),
                    MaxValueValidator(date(2200, 1, 1), _("Check the year.")),
                ],
                widget=forms.DateInput({"type": "date"}, format="%Y-%m-%d"),
            )

    def later_by(self) -> timedelta | None:
        day: date | None = self.cleaned_data.get("starts_on")
        return day - self.first.date() if day and self.first else None
