"""The form that adds files to a homework's instructions."""

from typing import Any

from django import forms
from django.template.defaultfilters import filesizeformat
from django.utils.translation import gettext_lazy as _

from peergrade.conf import options
from peergrade.views.forms.fields import ManyFilesField


class HandoutForm(forms.Form):
    is_solution = forms.BooleanField(
        label=_("This is a solution"),
        help_text=_(
            "Each student gets it once they can no longer hand in or replace their work. "
            "That may be while a classmate still can."
        ),
        required=False,
    )

    def __init__(self, *args: Any) -> None:
        super().__init__(*args)
        self.fields["uploads"] = ManyFilesField(label=_("Files"))
        self.order_fields(["uploads"])

    def clean_uploads(self) -> list[Any]:
        files: list[Any] = self.cleaned_data["uploads"]
        if not files:
            raise forms.ValidationError(_("Choose a file."))
        for file in files:
            if file.size > options().max_file_bytes:
                text = _("%(name)s is larger than %(size)s.")
                size = filesizeformat(options().max_file_bytes)
                raise forms.ValidationError(text, params={"name": file.name, "size": size})
        return files
