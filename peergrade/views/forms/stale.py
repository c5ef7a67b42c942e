"""The guard against stale forms: a form changes only what its sender changed.

A page carries a fingerprint of each value that it showed. When it comes back, a field that the
sender left alone keeps whatever is stored by then. If the sender and somebody else have both
changed one, nothing is saved: the form is shown again, and sending it once more decides it.
A post without fingerprints, such as a program's, is taken as it stands.
"""

from collections.abc import Iterable
from copy import copy
from datetime import datetime
from hashlib import sha256
from typing import Any

from django import forms
from django.utils.text import Truncator
from django.utils.translation import gettext as _

from peergrade.templatetags.peergrade import when

SHOWN = "shown"


def _as_sent(widget: forms.Widget, value: Any) -> Any:
    """Put a stored or a posted value in one shape: the text that a browser would send for it."""
    widget = getattr(widget, "widget", widget)  # The admin wraps some.
    if isinstance(widget, forms.MultiWidget):
        parts: Any = value if isinstance(value, list) else widget.decompress(value)
        return [_as_sent(*pair) for pair in zip(widget.widgets, parts, strict=True)]
    if isinstance(widget, forms.CheckboxInput):
        return bool(value)
    text: Any = widget.format_value(value) or ""
    return sorted(text) if isinstance(text, list) else text.replace("\r\n", "\n").strip()


def _stored(field: forms.BoundField) -> Any:
    return _as_sent(field.field.widget, field.field.prepare_value(field.initial))


def _sent(field: forms.BoundField) -> Any:
    return _as_sent(field.field.widget, field.data)


def _fingerprint(value: object) -> str:
    return sha256(ascii(value).encode()).hexdigest()[:10]


def _pack(fingerprints: dict[str, str]) -> str:
    return " ".join(f"{name}:{value}" for name, value in fingerprints.items())


def _editable(form: forms.BaseForm) -> list[forms.BoundField]:
    fields = (each for each in form.visible_fields() if not each.field.disabled)
    return [each for each in fields if not isinstance(each.field, forms.FileField)]


class Guarded(forms.Form):
    """A base class for each form that shows stored values. `parts/form_start.html` renders it."""

    shown = forms.CharField(required=False, widget=forms.HiddenInput)

    def get_initial_for_field(self, field: forms.Field, field_name: str) -> Any:
        if field_name == SHOWN:
            return _pack({each.name: _fingerprint(_stored(each)) for each in _editable(self)})
        return super().get_initial_for_field(field, field_name)

    def was_shown(self, name: str) -> bool:
        """Whether the post comes from a page on which this field could be changed."""
        return name in self._fingerprints()

    def _fingerprints(self) -> dict[str, str]:
        pairs = (pair.partition(":") for pair in (self[SHOWN].data or "").split())
        return {name: fingerprint for name, _colon, fingerprint in pairs}

    def full_clean(self) -> None:
        if not self.is_bound:
            return super().full_clean()
        shown = self._fingerprints()
        fields = [each for each in _editable(self) if each.name in shown]
        untouched = [each for each in fields if _fingerprint(_sent(each)) == shown[each.name]]
        self._clean_without([*untouched, self[SHOWN]])
        self.cleaned_data.pop(SHOWN, None)
        for each in fields:
            now = _fingerprint(_stored(each))
            if each not in untouched and now not in (shown[each.name], _fingerprint(_sent(each))):
                self.add_error(each.name, _clash(each))
                shown[each.name] = now
                self.data = copy(self.data)
                self.data[self.add_prefix(SHOWN)] = _pack(shown)  # type: ignore[index]
        return None

    def _clean_without(self, fields: Iterable[forms.BoundField]) -> None:
        # Django takes a disabled field's stored value, and does not count it as changed.
        for each in (fields := list(fields)):
            each.field.disabled = True
        super().full_clean()
        self.changed_data  # noqa: B018  It is cached, and must be so now.
        for each in fields:
            each.field.disabled = False


def _clash(field: forms.BoundField) -> str:
    text = _(
        "This was changed after you opened the page. Send it again to replace that with yours."
    )
    value = when(field.initial) if isinstance(field.initial, datetime) else _stored(field)
    if isinstance(value, str) and value:
        text += " " + _("It now reads “%(value)s”.") % {"value": Truncator(value).chars(300)}
    return text


class GuardedRows(forms.BaseFormSet):  # type: ignore[type-arg]
    """A base class for a table of forms, which is guarded as a whole. Render its `shown`."""

    def _now(self) -> str:
        stored = type(self)(initial=self.initial, prefix=self.prefix, form_kwargs=self.form_kwargs)
        return _fingerprint([[_stored(each) for each in form] for form in stored])

    @property
    def _then(self) -> str:
        return str(self.data.get(f"{self.prefix}-{SHOWN}", ""))

    @property
    def shown(self) -> str:
        return forms.HiddenInput().render(f"{self.prefix}-{SHOWN}", self._then or self._now())

    def has_changed(self) -> bool:
        if not self._then:
            return super().has_changed()
        return _fingerprint([[_sent(each) for each in form] for form in self]) != self._then

    def clean(self) -> None:
        if self._then and self.has_changed() and self._then != self._now():
            self.data = copy(self.data)
            self.data[f"{self.prefix}-{SHOWN}"] = self._now()  # type: ignore[index]
            raise forms.ValidationError(
                _(
                    "This table was changed after you opened the page. Look at it in another tab, "
                    "or send it again to replace that with yours."
                )
            )
