"""Fields and widgets that several forms share."""

import re
from collections.abc import Mapping
from copy import copy
from typing import Any
from uuid import uuid4

from django import forms
from django.contrib.auth.password_validation import validate_password
from django.db.models import Q
from django.template.defaultfilters import filesizeformat
from django.utils.translation import gettext_lazy as _

from peergrade.conf import options
from peergrade.models import Enrolment
from peergrade.models.course import IDENTIFIERS, EnrolmentQuerySet

SUGGESTED_PEOPLE = 500


def moment() -> forms.DateTimeInput:
    return forms.DateTimeInput(attrs={"type": "datetime-local"}, format="%Y-%m-%dT%H:%M")


def prose(rows: int = 4, *, markdown: bool = False) -> forms.Textarea:
    """A box for text. One that takes Markdown gets a preview."""
    return forms.Textarea(attrs={"rows": rows, "data-markdown": markdown})


def as_typed(values: Mapping[str, Any]) -> dict[str, Any]:
    """Make initial values in which a whole number shows as 20, and not as 20.0."""
    return {
        name: int(value) if isinstance(value, float) and value.is_integer() else value
        for name, value in values.items()
    }


def fill_in(form: forms.BaseForm, *names: str) -> None:
    """Give these fields their initial values where a post leaves them out, as older ones do."""
    absent = [name for name in names if form.add_prefix(name) not in form.data]
    if form.is_bound and absent:
        form.data = copy(form.data)
        for name in absent:
            value = form.get_initial_for_field(form.fields[name], name)
            form.data[form.add_prefix(name)] = "" if value is None else value  # type: ignore[index]


def fill_in_required(form: forms.BaseForm) -> None:
    fill_in(form, *(name for name, field in form.fields.items() if field.required))


def new_password() -> forms.CharField:
    return forms.CharField(
        label=_("Choose a password"),
        strip=False,
        max_length=1000,
        validators=[validate_password],
        widget=forms.PasswordInput(attrs={"autocomplete": "new-password"}),
    )


class PersonField(forms.Field):
    """A text field that finds a person by name, address or id. A drop-down would not scale."""

    def __init__(self, people: EnrolmentQuerySet, *, suggests: bool = True, **kwargs: Any) -> None:
        kwargs.setdefault("help_text", _("Type a name, an email address or an id."))
        self.suggestions_id = f"people-{uuid4().hex[:8]}" if suggests else ""
        widget = forms.TextInput({"list": self.suggestions_id or False, "autocomplete": "off"})
        super().__init__(widget=widget, **kwargs)
        self.people = people

    def suggestions(self) -> list[str]:
        first = self.people.order_by("name", "pk")[:SUGGESTED_PEOPLE]
        return [f"{person.name} ({person.identifier or f'#{person.pk}'})" for person in first]

    def to_python(self, value: Any) -> Enrolment | None:
        text = str(value or "").replace("\0", "").strip()
        if not text:
            return None
        found = self._named(text)
        if not found and (suggested := re.fullmatch(r".* \((.+)\)", text)):
            found = self._named(suggested[1])
        if not found:
            raise forms.ValidationError(_("Nobody who fits here has that name, address or id."))
        if len(found) > 1:
            raise forms.ValidationError(_("That fits several people. Type an address or an id."))
        return found[0]

    def _named(self, text: str) -> list[Enrolment]:
        if re.fullmatch(r"#[0-9]{1,18}", text):
            return list(self.people.filter(pk=text[1:]))
        fields = ("name", "email", *IDENTIFIERS)
        exactly = Q(*((f"{name}__iexact", text) for name in fields), _connector=Q.OR)
        return list(self.people.filter(exactly)[:2])


class ManyFilesInput(forms.FileInput):
    allow_multiple_selected = True


class ManyFilesField(forms.FileField):
    """Make it in a form's `__init__`, since it reads the settings."""

    widget = ManyFilesInput

    def __init__(self, **kwargs: Any) -> None:
        """Say how much may be sent, in the help text and to the script that checks first."""
        super().__init__(**kwargs)
        limits = options()
        limit = _("Up to %(count)s files of %(size)s each.") % {
            "count": limits.max_files,
            "size": filesizeformat(limits.max_file_bytes),
        }
        self.help_text = f"{limit} {self.help_text}".strip()
        self.widget.attrs |= {
            "data-most-files": limits.max_files,
            "data-most-bytes": limits.max_file_bytes,
            "data-limit": limit,
        }

    def clean(self, data: Any, initial: Any = None) -> list[Any]:
        clean_one = super().clean
        return [clean_one(file, initial) for file in data or ()]
