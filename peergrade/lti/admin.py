"""Administrators edit registrations. The rest is written by launches, and shown for look-up."""

from typing import Any

from django.contrib import admin
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse, HttpResponseRedirect
from django.utils.html import format_html, format_html_join
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from peergrade.admin.base import Admin, RecordAdmin
from peergrade.lti import models
from peergrade.lti.addresses import own
from peergrade.lti.workflow import keys, registering, roster

TOOL_ADDRESSES = {
    "login": _("Login URL"),
    "launch": _("Launch and redirect URL"),
    "deep_link": _("Deep Linking URL"),
    "keys": _("Key set URL"),
}


class DependentAdmin(RecordAdmin):
    """A read-only admin that allows deleting, so that a row's user or course can be deleted."""

    def has_delete_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return Admin.has_delete_permission(self, request, obj)


class DeploymentInline(admin.TabularInline):  # type: ignore[type-arg]
    model = models.Deployment
    extra = 1


@admin.register(models.Registration)
class RegistrationAdmin(Admin):
    list_display = ["name", "issuer", "client_id", "active"]
    search_fields = ["name", "issuer", "client_id"]
    inlines = [DeploymentInline]

    def get_fieldsets(self, request: HttpRequest, obj: Any = None) -> Any:
        rows = ((label, own(request, route)) for route, label in TOOL_ADDRESSES.items())
        description = format_html(
            "<p>{}</p>{}",
            gettext("Give the LMS these addresses, and enter below what it gives you."),
            format_html_join("", "<p>{}: <code>{}</code></p>", rows),
        )
        return [(None, {"fields": self.get_fields(request, obj), "description": description})]

    def save_model(self, request: HttpRequest, obj: Any, form: Any, change: bool) -> None:
        # Only these fields, since a sender may take or give up its lease meanwhile.
        obj.save(update_fields=form.changed_data if change else None)


@admin.register(models.Deployment)
class DeploymentAdmin(Admin):
    list_display = ["lms_id", "registration"]
    search_fields = ["lms_id", "registration__name"]
    fixed_after_adding = ["registration"]


@admin.register(models.Invitation)
class InvitationAdmin(Admin):
    list_display = ["name", "address", "expires_at"]
    search_fields = ["name"]

    def has_add_permission(self, request: HttpRequest) -> bool:
        return request.user.has_perm("peergrade_lti.add_registration")

    def has_change_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False

    def save_model(self, request: HttpRequest, obj: Any, form: Any, change: bool) -> None:
        said = gettext("Paste this Dynamic Registration URL into the LMS. It is shown only once:")
        url = own(request, "register", registering.invite(obj))
        self.message_user(request, f"{said} {url}")


@admin.register(models.ToolKey)
class ToolKeyAdmin(RecordAdmin):
    list_display = ["__str__", "signs_from"]
    actions = ["rotate"]

    def get_fields(self, request: HttpRequest, obj: Any = None) -> list[Any]:
        return ["signs_from", "public_key"]

    def has_rotate_permission(self, request: HttpRequest) -> bool:
        return request.user.has_perm("peergrade_lti.add_toolkey")

    @admin.action(description=_("Replace with a new key, from tomorrow"), permissions=["rotate"])
    def rotate(self, request: HttpRequest, chosen: QuerySet[models.ToolKey]) -> HttpResponse:
        self.log_addition(request, keys.rotate(), "rotate")
        self.message_user(request, gettext("The new key is published, and signs from tomorrow."))
        return HttpResponseRedirect(request.get_full_path())


@admin.register(models.Context)
class ContextAdmin(Admin):
    """Linked courses. The deployment can be changed, for a tool that was installed again."""

    list_display = ["course", "deployment", "synced_at", "sync_error"]
    list_select_related = ["course", "deployment__registration"]
    search_fields = ["course__title", "lms_id"]
    readonly_fields = ["course", "lms_id", "roster_url", "columns_url", "synced_at", "sync_error"]
    fields = ["deployment", *readonly_fields]
    actions = ["sync"]

    def has_add_permission(self, request: HttpRequest) -> bool:
        return False

    def get_form(self, request: HttpRequest, obj: Any = None, *args: Any, **kwargs: Any) -> Any:
        form: Any = super().get_form(request, obj, *args, **kwargs)
        if obj and "deployment" in form.base_fields:
            # People's ids mean nothing in another registration.
            free = obj.registration.deployments.exclude(contexts__lms_id=obj.lms_id)
            ours = models.Deployment.objects.filter(pk=obj.deployment_id)
            form.base_fields["deployment"].queryset = ours | free
        return form

    @admin.action(description=_("Sync the roster"), permissions=["change"])
    def sync(self, request: HttpRequest, contexts: QuerySet[models.Context]) -> None:
        self.for_each(request, contexts, roster.request_sync)


@admin.register(models.Account)
class AccountAdmin(DependentAdmin):
    list_display = ["user", "registration", "sub"]
    search_fields = ["sub"]


@admin.register(models.Member)
class MemberAdmin(DependentAdmin):
    list_display = ["enrolment", "context", "launched_at"]
    list_select_related = ["enrolment", "context__course"]
    search_fields = ["sub", "enrolment__name"]


@admin.register(models.Placement)
class PlacementAdmin(DependentAdmin):
    list_display = ["homework", "context", "column_url"]
    list_select_related = ["homework", "context__course"]
    search_fields = ["homework__title"]


@admin.register(models.Link)
class LinkAdmin(DependentAdmin):
    list_display = ["__str__", "context", "homework"]
    list_select_related = ["homework", "context__course"]
    search_fields = ["title", "lms_id", "homework__title"]


@admin.register(models.Score)
class ScoreAdmin(DependentAdmin):
    list_display = ["member", "placement", "state", "attempts", "next_try_at", "error"]
    list_select_related = ["member__enrolment", "placement__homework"]
    list_filter = ["state"]
    search_fields = ["member__enrolment__name", "placement__homework__title"]


@admin.register(models.Launch)
class LaunchAdmin(DependentAdmin):
    list_display = ["__str__", "deployment", "expires_at"]
    list_select_related = ["deployment__registration"]
    search_fields = ["deployment__lms_id"]

    def get_fields(self, request: HttpRequest, obj: Any = None) -> list[Any]:
        return ["deployment", "expires_at"]
