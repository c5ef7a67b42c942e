"""Forms about a course and who is in it."""

from functools import cache
from typing import Any
from zoneinfo import available_timezones

from django import forms
from django.db.models import QuerySet
from django.utils.translation import gettext_lazy as _

from peergrade.models import Course, Enrolment, Role, Topic
from peergrade.models.course import EnrolmentQuerySet
from peergrade.views.forms.fields import PersonField, fill_in, new_password, prose
from peergrade.views.forms.stale import Guarded

SELF_RATINGS = (_("New to it"), _("A little"), _("Some"), _("Well"), _("Very well"))


@cache
def _zones() -> list[tuple[str, str]]:
    named = sorted(zone for zone in available_timezones() if "/" in zone and zone[:4] != "Etc/")
    return [(zone, zone.replace("_", " ")) for zone in ("UTC", *named)]


class CourseForm(Guarded, forms.ModelForm):  # type: ignore[type-arg]
    class Meta:
        model = Course
        fields = ["title", "time_zone"]

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        zones = dict(_zones()) | {self.instance.time_zone: self.instance.time_zone}
        guess = {} if self.instance.pk or self.is_bound else {"data-guess-zone": ""}
        self.fields["time_zone"].widget = forms.Select(guess, choices=list(zones.items()))


class NewCourseForm(CourseForm):
    def __init__(self, *args: Any, enrolments: QuerySet[Enrolment], **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        taught = Course.objects.filter(
            pk__in=enrolments.filter(role=Role.INSTRUCTOR).values("course")
        )
        if taught.exists():
            self.fields["like"] = forms.ModelChoiceField(
                taught.order_by("-pk"),
                required=False,
                label=_("Copy homeworks from"),
                empty_label=_("Start empty"),
                help_text=_("Copies arrive as drafts, without dates, people or work."),
            )


class JoinDomainForm(Guarded, forms.ModelForm):  # type: ignore[type-arg]
    class Meta:
        model = Course
        fields = ["join_domain"]
        labels = {"join_domain": _("Take only addresses at")}

    def __init__(self, data: Any, course: Course) -> None:
        if data:
            data = data.dict() | {
                "join_domain": data.get("join_domain", "").strip().lstrip("@").lower()
            }
        super().__init__(data, instance=Course.objects.get(pk=course.pk))


class PersonForm(Guarded, forms.ModelForm):  # type: ignore[type-arg]
    team_name = forms.CharField(label=_("Team"), max_length=200, required=False)
    section_name = forms.CharField(label=_("Section"), max_length=200, required=False)

    class Meta:
        model = Enrolment
        fields = ["name", "email", "role", "student_id", "login", "lms_id", "earlier_grade"]

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.initial["team_name"] = self.instance.team.name if self.instance.team else ""
        self.initial["section_name"] = self.instance.section.name if self.instance.section else ""
        fill_in(self, "section_name")
        self.fields["limited_to"] = forms.ModelMultipleChoiceField(
            self.instance.course.sections.order_by("name"),
            label=_("As an assistant, they see only these sections"),
            help_text=_("Tick none, and they see the whole course."),
            required=False,
            initial=self.instance.limits if self.instance.pk else (),
            widget=forms.CheckboxSelectMultiple,
        )

    def groups(self) -> dict[str, Any]:
        """Return the team, section and limits, as `people.save` takes them."""
        given = self.cleaned_data
        # With no box ticked a browser sends nothing, and so does a program that knows of none.
        limits = list(given["limited_to"]) if "shown" in self.data or given["limited_to"] else None
        return {"team": given["team_name"], "section": given["section_name"], "limited_to": limits}

    def clean_email(self) -> str:
        email: str = self.cleaned_data["email"]
        others = self.instance.course.enrolments.filter(joined_by_link=False).exclude(
            pk=self.instance.pk
        )
        if email and "email" in self.changed_data and others.filter(email__iexact=email).exists():
            raise forms.ValidationError(_("Someone on the roster has this address already."))
        return email


class ConflictForm(forms.Form):
    def __init__(self, *args: Any, people: EnrolmentQuerySet, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        people = people.filter(active=True)
        self.fields["first"] = PersonField(people, label=_("One person"))
        self.fields["second"] = PersonField(people, label=_("The other"))


class ViewAsForm(forms.Form):
    def __init__(self, *args: Any, students: EnrolmentQuerySet) -> None:
        super().__init__(*args)
        self.fields["student"] = PersonField(
            students,
            label=_("Student"),
            required=False,
            help_text=_("Leave it empty for someone who has done nothing yet."),
        )


class TopicsForm(forms.Form):
    names = forms.CharField(label=_("New topics"), help_text=_("One on each line."), widget=prose())

    def clean_names(self) -> list[str]:
        names = [line.strip() for line in self.cleaned_data["names"].splitlines() if line.strip()]
        if len(names) > 100 or any(len(name) > 100 for name in names):
            raise forms.ValidationError(_("Give up to 100 topics of up to 100 characters each."))
        return names


class ExpertiseForm(Guarded):
    """A rating for each topic, and a few words of background."""

    def __init__(self, *args: Any, person: Enrolment, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.topics = {f"topic_{topic.pk}": topic for topic in person.course.topics.all()}
        self.stored = dict(person.expertise_scores.values_list("topic", "score"))
        for name, topic in self.topics.items():
            self.fields[name] = forms.TypedChoiceField(
                label=topic.name,
                choices=list(enumerate(SELF_RATINGS)),
                coerce=int,
                empty_value=None,
                required=False,
                initial=round(4 * self.stored[topic.pk]) if topic.pk in self.stored else None,
                widget=forms.RadioSelect({"class": "pg-scale"}),
            )
        self.fields["background"] = forms.CharField(
            label=_("Background"),
            help_text=_("Courses, projects and interests. Other students never see this."),
            required=False,
            max_length=10_000,
            initial=person.background,
            widget=prose(),
        )

    def scores(self) -> dict[Topic, float]:
        """Return topic scores from 0 to 1. An unchanged imported score keeps its precision."""
        return {
            topic: rating / 4 if name in self.changed_data else self.stored[topic.pk]
            for name, topic in self.topics.items()
            if (rating := self.cleaned_data[name]) is not None
        }


class LinkForm(forms.Form):
    def __init__(self, *args: Any, asks_password: bool, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        if asks_password:
            self.fields["password"] = new_password()


class JoinForm(forms.Form):
    def __init__(self, *args: Any, makes_account: bool, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        if makes_account:
            self.fields["name"] = forms.CharField(
                label=_("Your name"),
                max_length=200,
                widget=forms.TextInput({"autocomplete": "name"}),
            )
            self.fields["email"] = forms.EmailField(
                label=_("Email address"),
                max_length=150,
                widget=forms.EmailInput({"autocomplete": "email"}),
            )
            self.fields["password"] = new_password()
