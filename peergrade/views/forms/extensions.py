"""The form that gives one student more time."""

from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from peergrade.models import Homework
from peergrade.models.homework import validate_year
from peergrade.views.forms.fields import PersonField, moment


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
