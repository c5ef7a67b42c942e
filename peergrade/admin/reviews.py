"""Reviews. One can be added or taken back, and never moved or rewritten."""

from typing import Any

from django.contrib import admin
from django.http import HttpRequest
from django.utils.translation import gettext_lazy as _

from peergrade.admin.base import Admin, RecordAdmin
from peergrade.models import Review
from peergrade.workflow.reviewing import repairs, reviews


@admin.register(Review)
class ReviewAdmin(RecordAdmin):
    list_display = ["reviewer", "submission", "homework", "origin", "score", "withdrawn_at"]
    list_filter = ["origin", ("finished_at", admin.EmptyFieldListFilter), "homework"]
    search_fields = ["reviewer__name", "reviewer__email", "comment"]
    autocomplete_fields = ["reviewer", "submission"]
    actions = ["take_back", "reopen"]

    def has_add_permission(self, request: HttpRequest) -> bool:
        return Admin.has_add_permission(self, request)

    def has_repair_permission(self, request: HttpRequest) -> bool:
        return Admin.has_change_permission(self, request)

    def get_fields(self, request: HttpRequest, obj: Any = None) -> list[Any]:
        return super().get_fields(request, obj) if obj else ["reviewer", "submission"]

    def get_readonly_fields(self, request: HttpRequest, obj: Any = None) -> list[str]:
        return super().get_readonly_fields(request, obj) if obj else []

    def save_model(self, request: HttpRequest, obj: Review, form: Any, change: bool) -> None:
        obj.pk = repairs.add_reviewer(obj.submission, obj.reviewer, None).pk

    @admin.action(description=_("Take back, and find another reviewer"), permissions=["repair"])
    def take_back(self, request: HttpRequest, queryset: Any) -> None:
        self.for_each(request, queryset, lambda review: repairs.take_back(review, None))

    @admin.action(description=_("Reopen"), permissions=["repair"])
    def reopen(self, request: HttpRequest, queryset: Any) -> None:
        self.for_each(request, queryset, lambda review: reviews.reopen(review, None))
