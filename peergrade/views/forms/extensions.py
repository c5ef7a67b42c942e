"""Forms that give one student more time, and sections their own dates."""

from collections.abc import Iterator
from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from peergrade.models import Homework, Section, SectionDates
from peergrade.models.homework import validate_year
from peergrade.views.forms.fields import PersonField, moment
from peergrade.views.forms.stale import Guarded
from peergrade.workflow.setup import dates
from peergrade.workflow.setup.dates import Dates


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
        usual = dates.of_section(self.homework, getattr(given.get("student"), "section_id", None))
        for name in names:
            own, common = given.get(name), getattr(usual, name)
            if own and common and own <= common:
                self.add_error(name, _("An extension must end after the common deadline."))
            elif stored and own is None:
                given[name] = getattr(stored, name)


class SectionDatesForm(Guarded):
    """Three dates for each of the course's sections."""

    def __init__(self, *args: Any, homework: Homework) -> None:
        super().__init__(*args)
        self.sections = list(homework.course.sections.order_by("name"))
        stored = {row.section_id: row for row in homework.section_dates.all()}
        for section in self.sections:
            for name in Dates._fields:
                label = SectionDates._meta.get_field(name).verbose_name  # type: ignore[union-attr]
                self.fields[f"{name}_{section.pk}"] = _deadline(label)
                self.initial[f"{name}_{section.pk}"] = getattr(stored.get(section.pk), name, None)

    def rows(self) -> Iterator[tuple[Section, list[forms.BoundField]]]:
        for section in self.sections:
            yield section, [self[f"{name}_{section.pk}"] for name in Dates._fields]

    def changes(self) -> dict[Section, Dates]:
        return {
            section: Dates(*(self.cleaned_data[each.name] for each in fields))
            for section, fields in self.rows()
            if any(each.name in self.changed_data for each in fields)
        }
