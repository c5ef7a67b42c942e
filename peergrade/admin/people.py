"""Courses, their people and what those know."""

from typing import Any

from django.contrib import admin
from django.http import HttpRequest
from django.utils.translation import gettext_lazy as _

from peergrade.admin.base import Admin, OwnerAdmin
from peergrade.models import Conflict, Course, Enrolment, ExpertiseScore, Team, Topic
from peergrade.workflow import people


@admin.register(Course)
class CourseAdmin(OwnerAdmin):
    list_display = ["title", "time_zone", "external_id", "created_at"]
    list_filter = ["time_zone"]
    search_fields = ["title", "external_id"]


@admin.register(Team, Topic)
class NamedInCourseAdmin(Admin):
    list_display = ["name", "course"]
    list_filter = ["course"]
    search_fields = ["name", "course__title"]
    autocomplete_fields = ["course"]
    fixed_after_adding = ["course"]


@admin.register(Enrolment)
class EnrolmentAdmin(OwnerAdmin):
    list_display = ["name", "email", "role", "active", "team", "course"]
    list_select_related = ["team", "course"]
    list_filter = ["role", "active", "course"]
    search_fields = ["name", "email", "student_id", "login", "lms_id"]
    autocomplete_fields = ["course", "team"]
    raw_id_fields = ["user"]
    fixed_after_adding = ["course"]
    actions = ["drop"]

    def save_model(self, request: HttpRequest, obj: Enrolment, form: Any, change: bool) -> None:
        if "user" in form.changed_data:
            obj.made_account = False
        people.save(obj, None)

    @admin.action(description=_("Drop from the course"), permissions=["change"])
    def drop(self, request: HttpRequest, queryset: Any) -> None:
        self.for_each(request, queryset, lambda person: people.drop(person, None))


@admin.register(Conflict)
class ConflictAdmin(Admin):
    list_display = ["first", "second"]
    list_filter = ["first__course"]
    search_fields = ["first__name", "second__name"]
    autocomplete_fields = ["first", "second"]

    def save_model(self, request: HttpRequest, obj: Conflict, form: Any, change: bool) -> None:
        with people.changing_roster(obj.first.course):
            obj.save()


@admin.register(ExpertiseScore)
class ExpertiseScoreAdmin(Admin):
    list_display = ["enrolment", "topic", "score"]
    list_filter = ["topic__course"]
    search_fields = ["enrolment__name", "topic__name"]
    autocomplete_fields = ["enrolment", "topic"]
