"""Forms for uploading a file, and for the choices that staff make on its preview."""

from collections.abc import Sequence
from typing import Any

from django import forms
from django.core.files.base import ContentFile
from django.template.defaultfilters import filesizeformat
from django.utils.translation import gettext_lazy as _

from peergrade.formats import limits
from peergrade.formats.decoding import ENCODINGS
from peergrade.formats.gradebooks import column_for, grade_columns
from peergrade.formats.layouts import Columns, recognise
from peergrade.formats.people import LABELS
from peergrade.formats.scores import possible_topics
from peergrade.formats.tables import Table
from peergrade.models import Upload
from peergrade.views.forms.fields import prose
from peergrade.workflow.imports.tables import Choices


def _file_field(label: Any, most_bytes: int, *, required: bool) -> forms.FileField:
    limit = _("Up to %(size)s.") % {"size": filesizeformat(most_bytes)}

    def fits(file: Any) -> None:
        if file.size > most_bytes:
            raise forms.ValidationError(limit)

    widget = forms.FileInput({"data-most-bytes": most_bytes, "data-limit": limit})
    return forms.FileField(
        label=label, help_text=limit, required=required, validators=[fits], widget=widget
    )


class UploadForm(forms.Form):
    def __init__(self, *args: Any, kind: str) -> None:
        super().__init__(*args)
        if kind == Upload.Kind.ARCHIVE:
            self.fields["file"] = _file_field(
                _("The zip file"), limits.ARCHIVE_BYTES, required=True
            )
            label = _("Moodle's grading worksheet, to tell namesakes apart")
            self.fields["worksheet"] = _file_field(label, limits.TABLE_BYTES, required=False)
            return
        is_gradebook = kind == Upload.Kind.GRADEBOOK
        label = _("A CSV, TSV or XLSX file")
        self.fields["file"] = _file_field(label, limits.TABLE_BYTES, required=is_gradebook)
        if not is_gradebook:
            self.fields["text"] = forms.CharField(
                label=_("Or paste it here"), required=False, strip=False, widget=prose(8)
            )

    def clean(self) -> None:
        given = self.cleaned_data
        if self.errors:
            return
        if bool(given["file"]) == bool(given.get("text", "").strip()):
            raise forms.ValidationError(_("Choose a file or paste a table, one of the two."))
        if not given["file"]:
            given["file"] = ContentFile(
                given["text"].encode("utf-8-sig"), name=str(_("Pasted text"))
            )


class ReadingForm(forms.Form):
    """Choose a file's encoding, sheet and header row.

    It is a form of its own because the choices in `ColumnsForm` depend on the table that results.
    """

    encoding = forms.TypedChoiceField(
        label=_("Encoding"),
        choices=[("", _("Detect it")), *ENCODINGS.items()],
        required=False,
        empty_value=None,
    )
    sheet = forms.CharField(
        label=_("Name of the sheet"), required=False, max_length=100, empty_value=None
    )
    header_row = forms.IntegerField(
        label=_("Row of the headings"),
        help_text=_("0 if there are none."),
        required=False,
        min_value=0,
    )

    def choices(self) -> Choices:
        return Choices(**self.cleaned_data) if self.is_valid() else Choices()


class ColumnsForm(forms.Form):
    """Choose which column holds what. The columns that were recognised are preselected."""

    def __init__(self, *args: Any, table: Table, upload: Upload) -> None:
        super().__init__(*args)
        self.layout = recognise(table)
        self.person_fields = [] if upload.kind == Upload.Kind.PAIR_SCORES else list(LABELS)
        listed = [
            (at, f"{table.label(at)}: {', '.join(table.examples(at, 2))}"[:70].rstrip(": "))
            for at in range(min(len(table.header), 200))
        ]
        for name in self.person_fields:
            self._add_choice(name, LABELS[name], _("No column"), listed)
            self.initial[name] = self.layout.columns.get(name)
        if upload.kind == Upload.Kind.TOPIC_SCORES:
            self._ask_about_topics(table)
        elif upload.kind == Upload.Kind.EARLIER_GRADES:
            offered = [(column.index, column.title) for column in grade_columns(table)]
            self._add_choice("grade_column", _("Column of the grades"), _("Choose one"), offered)
        elif upload.kind == Upload.Kind.GRADEBOOK and upload.homework:
            self._ask_where_grades_go(table, upload.homework.title)

    def _ask_about_topics(self, table: Table) -> None:
        self.fields["top_score"] = forms.FloatField(
            label=_("Top of the scale"), required=False, min_value=0.001
        )
        self.fields["left_out"] = forms.TypedMultipleChoiceField(
            label=_("Columns to leave out"),
            choices=[
                (at, table.label(at)) for at in possible_topics(table, self.layout.columns)[:200]
            ],
            coerce=int,
            required=False,
            widget=forms.CheckboxSelectMultiple,
        )

    def _ask_where_grades_go(self, table: Table, title: str) -> None:
        offered = [(each.index, each.title) for each in grade_columns(table) if each.writable]
        self._add_choice("grade_column", _("Column to fill"), _("A new column"), offered)
        self.fields["title"] = forms.CharField(
            label=_("Title, for a new column"), required=False, max_length=200
        )
        self.fields["points"] = forms.FloatField(
            label=_("Points that the column is worth"),
            help_text=_("Needed only if the file does not say."),
            required=False,
            min_value=0.001,
        )
        self.initial.update(grade_column=column_for(table, title), title=title)

    def _add_choice(self, name: str, label: Any, blank: Any, choices: Sequence[Any]) -> None:
        self.fields[name] = forms.TypedChoiceField(
            label=label,
            choices=[("", blank), *choices],
            coerce=int,
            empty_value=None,
            required=False,
        )

    def mapping(self) -> list[forms.BoundField]:
        return [self[name] for name in self.person_fields]

    def others(self) -> list[forms.BoundField]:
        return [self[name] for name in self.fields if name not in self.person_fields]

    def given(self, name: str) -> Any:
        if self.is_valid():
            return self.cleaned_data.get(name)
        return None if name in self.person_fields else self.initial.get(name)

    def columns(self) -> Columns | None:
        """Return the chosen columns, or None if the form was not sent or all were left empty."""
        chosen = {name: self.given(name) for name in self.person_fields}
        if "section" not in self.data and any(column is not None for column in chosen.values()):
            chosen["section"] = self.layout.columns.get("section")  # Older programs send none.
        return {name: column for name, column in chosen.items() if column is not None} or None
