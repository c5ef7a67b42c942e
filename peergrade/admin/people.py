"""Admin for courses, enrolments, teams, conflicts of interest and expertise."""

from tempfile import TemporaryFile
from typing import Any

from django.contrib import admin, messages
from django.http import FileResponse, HttpRequest
from django.template.response import TemplateResponse
from django.utils.translation import gettext_lazy as _

from peergrade.admin.base import Admin, AdminForm, OwnerAdmin
from peergrade.models import Conflict, Course, Enrolment, ExpertiseScore, Role, Section, Team, Topic
from peergrade.models.course import IDENTIFIERS
from peergrade.views.forms.stale import SHOWN
from peergrade.workflow import privacy
from peergrade.workflow.privacy.person import account_of
from peergrade.workflow.roster import people
from peergrade.workflow.runtime.errors import Refused

GROUPS = ("team", "section", "limited_to")


@admin.register(Course)
class CourseAdmin(OwnerAdmin):
    list_display = ["title", "time_zone", "external_id", "created_at", "archived_at"]
    list_filter = ["time_zone"]
    search_fields = ["title", "external_id"]


@admin.register(Topic)
class NamedInCourseAdmin(Admin):
    list_display = ["name", "course"]
    list_filter = ["course"]
    search_fields = ["name", "course__title"]
    autocomplete_fields = ["course"]
    fixed_after_adding = ["course"]


@admin.register(Section, Team)
class GroupAdmin(NamedInCourseAdmin):
    def get_deleted_objects(self, objs: Any, request: HttpRequest) -> Any:
        """Protect a section that an assistant is limited to: with no limit, they would see all."""
        *others, protected = super().get_deleted_objects(objs, request)
        sections = [each for each in objs if isinstance(each, Section)]
        limited = Enrolment.objects.filter(role=Role.TA, limited_to__in=sections).distinct()
        said = _("%(name)s, an assistant who is limited to it")
        return *others, [*protected, *(said % {"name": each} for each in limited)]

    def delete_model(self, request: HttpRequest, obj: Section | Team) -> None:
        with people.changing_roster(obj.course):
            obj.delete()


class EnrolmentForm(AdminForm):
    """A form that offers only the teams and sections of the enrolment's own course."""

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        typed = self.data.get("course", "")[:18]
        course = self.instance.course_id or (int(typed) if typed.isdecimal() else None)
        for name in self.fields.keys() & GROUPS:
            field: Any = self.fields[name]
            field.queryset = field.queryset.filter(course=course).order_by("name")

    class Meta:
        labels = {"user": _("Account")}
        help_texts = {
            "user": _(
                "Leave it empty to mail them an invitation. If the site sends no mail, add their "
                "account first, and find it here."
            ),
            "limited_to": _("For an assistant. With none chosen, they see every section."),
        }


@admin.register(Enrolment)
class EnrolmentAdmin(Admin):
    list_display = ["name", "email", "role", "active", "team", "course"]
    list_select_related = ["team", "course"]
    list_filter = ["role", "active", "course"]
    search_fields = ["name", "email", "student_id", "login", "lms_id"]
    form = EnrolmentForm
    autocomplete_fields = ["course"]
    raw_id_fields = ["user"]
    fixed_after_adding = ["course"]
    actions = ["drop", "export", "erase"]

    def get_fieldsets(self, request: HttpRequest, obj: Any = None) -> Any:
        folded = {"classes": ["collapse"]}
        later = folded | {"description": _("Save first, to choose among the course's own.")}
        return [
            (None, {"fields": ["course", "role", "name", "email", "user", "active", SHOWN]}),
            (_("Team and sections"), {"fields": GROUPS} | ({} if obj else later)),
            (_("More"), {"fields": [*IDENTIFIERS, "background", "earlier_grade"]} | folded),
        ]

    def save_model(self, request: HttpRequest, obj: Enrolment, form: Any, change: bool) -> None:
        if "user" in form.changed_data:
            # Both describe the earlier account.
            obj.made_account, obj.link_password_role = False, ""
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
        if not form.has_changed():
            return
        if change:
            people.remove_conflict(Conflict.objects.get(pk=obj.pk), None)
        people.add_conflict(obj.first, obj.second, None)
        pair = [obj.first, obj.second]
        stored = Conflict.objects.filter(first__in=pair, second__in=pair).latest("pk").pk
        if change:  # Its page and its history go by its id.
            Conflict.objects.filter(pk=stored).update(id=obj.pk)
        else:
            obj.pk = stored

    def delete_model(self, request: HttpRequest, obj: Conflict) -> None:
        people.remove_conflict(obj, None)


@admin.register(ExpertiseScore)
class ExpertiseScoreAdmin(Admin):
    list_display = ["enrolment", "topic", "score"]
    list_filter = ["topic__course"]
    search_fields = ["enrolment__name", "topic__name"]
    autocomplete_fields = ["enrolment", "topic"]

    def save_model(self, request: HttpRequest, obj: Any, form: Any, change: bool) -> None:
        if obj.enrolment.course_id != obj.topic.course_id:
            raise Refused(_("That topic is in another course."))
        obj.save()
