"""Homeworks, with the actions that move them on, and their rubrics and extensions."""

from typing import Any

from django.contrib import admin
from django.http import HttpRequest
from django.utils.translation import gettext_lazy as _

from peergrade.admin.base import Admin, OwnerAdmin
from peergrade.models import Criterion, Extension, Homework, Level
from peergrade.workflow.grades import grading, releases
from peergrade.workflow.handing_in import extensions
from peergrade.workflow.reviewing import assigning, repairs
from peergrade.workflow.setup import homeworks, rubrics


@admin.register(Homework)
class HomeworkAdmin(OwnerAdmin):
    list_display = ["title", "course", "phase", "method", "load", "due_at", "reviews_due_at"]
    list_filter = ["phase", "method", "course"]
    search_fields = ["title", "course__title"]
    autocomplete_fields = ["course"]
    readonly_fields = ["phase"]
    fixed_after_adding = ["course"]
    actions = ["open_for_work", "assign", "top_up", "grade", "release"]

    def save_model(self, request: HttpRequest, obj: Homework, form: Any, change: bool) -> None:
        if change:
            changes = {name: form.cleaned_data[name] for name in form.changed_data}
            homeworks.update(obj, None, changes)
        else:
            homeworks.create(obj, None)

    @admin.action(description=_("Open for handing in"), permissions=["change"])
    def open_for_work(self, request: HttpRequest, queryset: Any) -> None:
        self.for_each(request, queryset, lambda each: homeworks.open_for_work(each, None))

    @admin.action(description=_("Assign reviewers"), permissions=["change"])
    def assign(self, request: HttpRequest, queryset: Any) -> None:
        self.for_each(request, queryset, lambda each: assigning.request_assignment(each, None))

    @admin.action(description=_("Find replacements for overdue reviews"), permissions=["change"])
    def top_up(self, request: HttpRequest, queryset: Any) -> None:
        self.for_each(request, queryset, lambda each: repairs.replace_missing(each, None))

    @admin.action(description=_("Close reviews and compute grades"), permissions=["change"])
    def grade(self, request: HttpRequest, queryset: Any) -> None:
        self.for_each(request, queryset, lambda each: grading.start(each, None))

    @admin.action(description=_("Release grades"), permissions=["change"])
    def release(self, request: HttpRequest, queryset: Any) -> None:
        self.for_each(request, queryset, lambda each: releases.release(each, None))


class RubricPartAdmin(Admin):
    """An admin that edits a rubric's wording and, until reviewing begins, its scoring.

    Parts are added and removed in the rubric editor.
    """

    def has_add_permission(self, request: HttpRequest) -> bool:
        return False

    def has_delete_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False

    def save_model(self, request: HttpRequest, obj: Any, form: Any, change: bool) -> None:
        criterion = obj if isinstance(obj, Criterion) else obj.criterion
        with rubrics.changing(criterion.homework, None):
            obj.save()


@admin.register(Criterion)
class CriterionAdmin(RubricPartAdmin):
    list_display = ["title", "homework", "weight", "max_points"]
    list_filter = ["homework"]
    search_fields = ["title", "homework__title"]
    readonly_fields = ["homework", "max_points"]


@admin.register(Level)
class LevelAdmin(RubricPartAdmin):
    list_display = ["description", "points", "criterion"]
    list_filter = ["criterion__homework"]
    search_fields = ["description", "criterion__title"]
    readonly_fields = ["criterion", "points"]


@admin.register(Extension)
class ExtensionAdmin(Admin):
    list_display = ["enrolment", "homework", "due_at", "reviews_due_at"]
    list_filter = ["homework"]
    search_fields = ["enrolment__name", "enrolment__email"]
    autocomplete_fields = ["homework", "enrolment"]
    fixed_after_adding = ["homework", "enrolment"]

    def save_model(self, request: HttpRequest, obj: Extension, form: Any, change: bool) -> None:
        dates = {"due_at": obj.due_at, "reviews_due_at": obj.reviews_due_at}
        obj.pk = extensions.extend(obj.homework, obj.enrolment, None, **dates).pk

    def has_delete_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        """Forbid deleting. Clear both dates instead, which also opens any held feedback."""
        return False
