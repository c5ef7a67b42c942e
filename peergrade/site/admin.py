"""Identities in the admin, where a superuser can give one to another account."""

from typing import TYPE_CHECKING, Any

from django.contrib import admin
from django.http import HttpRequest

from peergrade.site.models import Identity

if TYPE_CHECKING:
    ModelAdmin = admin.ModelAdmin[Identity]
else:
    ModelAdmin = admin.ModelAdmin


@admin.register(Identity)
class IdentityAdmin(ModelAdmin):
    list_display = ["user", "verified_email", "issuer", "subject"]
    search_fields = ["verified_email", "subject", "user__username"]
    raw_id_fields = ["user"]

    def has_add_permission(self, request: HttpRequest) -> bool:
        return self.has_change_permission(request)

    def has_change_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        # Whoever can point an identity at an account can sign in to it.
        return bool(getattr(request.user, "is_superuser", False))
