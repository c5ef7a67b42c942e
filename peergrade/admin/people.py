"""Admin for courses, enrolments, teams, conflicts of interest and expertise."""

from tempfile import TemporaryFile
from typing import Any

from django.contrib import admin, messages
from django.http import FileResponse, HttpRequest
from django.template.response import TemplateResponse
from django.utils.translation import gettext_lazy as _

from peergrade.admin.base import Admin, OwnerAdmin
from peergrade.models import Conflict, Course, Enrolment, ExpertiseScore, Section, Team, Topic
from peergrade.workflow import privacy
from peergrade.workflow.privacy.person import account_of
from peergrade.workflow.roster import people
from peergrade.workflow.runtime.errors import Refused


@admin.register(Course)
class CourseAdmin(OwnerAdmin):
    list_display = ["title", "time_zone", "external_id", "created_at"]
    list_filter = ["time_zone"]
    search_fields = ["title", "external_id"]


@admin.register(Section, Team, Topic)
class NamedInCourseAdmin(Admin):
    list_display = ["name", "course"]
    list_filter = ["course"]
    search_fields = ["name", "course__title"]
    autocomplete_fields = ["course"]
    fixed_after_adding = ["course"]


@admin.register(Enrolment)
class EnrolmentAdmin(Admin):
    list_display = ["name", "email", "role", "active", "team", "course"]
    list_select_related = ["team", "course"]
    list_filter = ["role", "active", "course"]
    search_fields = ["name", "email", "student_id", "login", "lms_id"]
    autocomplete_fields = ["course", "section", "team"]
    raw_id_fields = ["user"]
    fixed_after_adding = ["course"]
    actions = ["drop", "export", "erase"]

    def save_model(self, request: HttpRequest, obj: Enrolment, form: Any, change: bool) -> None:
        if "user" in form.changed_data:
            obj.made_account = False
        people.save(obj, None)

    def has_delete_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        """Forbid deleting. Dropping or erasing also repairs homeworks, and keeps an instructor."""
        return False

    def has_erase_permission(self, request: HttpRequest) -> bool:
        return super().has_delete_permission(request)

    @admin.action(description=_("Drop from the course"), permissions=["change"])
    def drop(self, request: HttpRequest, queryset: Any) -> None:
        self.for_each(request, queryset, lambda person: people.drop(person, None))

    @admin.action(description=_("Export one person's data"), permissions=["change"])
    def export(self, request: HttpRequest, queryset: Any) -> FileResponse | None:
        file = TemporaryFile()  # noqa: SIM115 (the response closes it)
        try:
            privacy.export(list(queryset), file)
        except Refused as refusal:
            file.close()
            self.message_user(request, str(refusal), messages.ERROR)
            return None
        file.seek(0)
        return FileResponse(file, as_attachment=True, filename="personal-data.zip")

    @admin.action(description=_("Erase one person's data"), permissions=["erase"])
    def erase(self, request: HttpRequest, queryset: Any) -> TemplateResponse | None:
        enrolments = list(queryset)
        try:
            account_of(enrolments)
            if "confirm" in request.POST:
                self.message_user(request, privacy.erase(enrolments))
                for person in enrolments:
                    self.log_change(request, person, "erase")
                return None
        except Refused as refusal:
            self.message_user(request, str(refusal), messages.ERROR)
            return None
        context = {"title": _("Erase this person?"), "enrolments": enrolments, "opts": self.opts}
        context |= self.admin_site.each_context(request)
        return TemplateResponse(request, "peergrade/admin/erase.html", context)


@admin.register(Conflict)
class ConflictAdmin(Admin):
    list_display = ["first", "second"]
    list_filter = ["first__course"]
    search_fields = ["first__name", "second__name"]
    autocomplete_fields = ["first", "second"]

    def save_model(self, request: HttpRequest, obj: Conflict, form: Any, change: bool) -> None:
        with people.changing_roster(obj.first.course):
            obj.save()

    def delete_model(self, request: HttpRequest, obj: Conflict) -> None:
        people.remove_conflict(obj, None)

    def delete_queryset(self, request: HttpRequest, queryset: Any) -> None:
        for conflict in queryset:
            self.delete_model(request, conflict)


@admin.register(ExpertiseScore)
class ExpertiseScoreAdmin(Admin):
    list_display = ["enrolment", "topic", "score"]
    list_filter = ["topic__course"]
    search_fields = ["enrolment__name", "topic__name"]
    autocomplete_fields = ["enrolment", "topic"]
