"""What the admin classes share."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any

from django import forms
from django.contrib import admin, messages
from django.db import transaction
from django.http import HttpRequest, HttpResponse, HttpResponseRedirect
from django.utils.translation import gettext as _

from peergrade.views.forms.fields import fill_in_required
from peergrade.views.forms.stale import SHOWN, Guarded
from peergrade.workflow.runtime.errors import Refused

# Secret, or too large to show. Stored files are served only by the course's own pages.
HIDDEN = (
    "original",
    "anonymous",
    "file",
    "worksheet",
    "packed",
    "bundle",
    "token_hash",
    "address_hash",
)


class AdminForm(Guarded, forms.ModelForm):  # type: ignore[type-arg]
    """A guarded form, in which a required field that a post leaves out keeps its value."""

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        fill_in_required(self)

    def get_initial_for_field(self, field: forms.Field, field_name: str) -> Any:
        # A new row has nothing to guard, and a field that its link filled in must count as typed.
        if field_name == SHOWN and self.instance._state.adding:
            return ""
        return super().get_initial_for_field(field, field_name)


class Admin(admin.ModelAdmin):  # type: ignore[type-arg]
    """A base class that shows the workflow's refusals as messages, and fixes a row's parent."""

    form = AdminForm
    ordering = ["-pk"]
    list_per_page = 50
    show_full_result_count = False
    fixed_after_adding: Sequence[str] = ()

    def get_readonly_fields(self, request: HttpRequest, obj: Any = None) -> list[str]:
        return [*self.readonly_fields, *(self.fixed_after_adding if obj else ())]

    def changeform_view(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        try:
            return super().changeform_view(request, *args, **kwargs)
        except Refused as refusal:
            self.message_user(request, str(refusal), messages.ERROR)
            return HttpResponseRedirect(request.get_full_path())

    @transaction.atomic
    def delete_queryset(self, request: HttpRequest, queryset: Any) -> None:
        for row in queryset:
            self.delete_model(request, row)

    def for_each(
        self, request: HttpRequest, rows: Iterable[Any], step: Callable[[Any], Any]
    ) -> None:
        """Run an action on each row, and say how each went."""
        for row in rows:
            try:
                step(row)
            except Refused as refusal:
                self.message_user(request, f"{row}: {refusal}", messages.ERROR)
            else:
                self.log_change(request, row, request.POST.get("action", ""))
                self.message_user(request, _("%(row)s: done, or under way.") % {"row": row})


class RecordAdmin(Admin):
    """A read-only admin, for rows that only the workflow writes.

    Editing one could lose work or break the guarantee.
    """

    def get_fields(self, request: HttpRequest, obj: Any = None) -> list[Any]:
        return [field.name for field in self.opts.fields if field.name not in HIDDEN]

    def get_queryset(self, request: HttpRequest) -> Any:
        unread = (field.name for field in self.opts.fields if field.name in HIDDEN)
        return super().get_queryset(request).defer(*unread)

    def get_readonly_fields(self, request: HttpRequest, obj: Any = None) -> list[str]:
        return self.get_fields(request, obj)

    def has_add_permission(self, request: HttpRequest) -> bool:
        return False

    def has_change_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False

    def has_delete_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False


class OwnerAdmin(Admin):
    """An admin for a row whose deletion also deletes its log, mail and jobs.

    Deleting needs no permission on those read-only rows. Handed-in work still prevents it.
    """

    def get_deleted_objects(self, objs: Any, request: HttpRequest) -> Any:
        deleted, counts, _permissions, protected = super().get_deleted_objects(objs, request)
        return deleted, counts, set(), protected
