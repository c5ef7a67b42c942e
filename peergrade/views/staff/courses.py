"""Making, changing, copying and archiving a course, its topics and its log."""

from django.db.models import Count, Q
from django.http import Http404, HttpRequest, HttpResponseBase
from django.shortcuts import get_object_or_404
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from peergrade.models import Action, Course, Enrolment
from peergrade.views import scope, sessions
from peergrade.views.access import INSTRUCTORS, STAFF, course_page, signed_in
from peergrade.views.forms.next_term import NextTermForm
from peergrade.views.forms.people import CourseForm, NewCourseForm, TopicsForm
from peergrade.views.responses import done, page, paged, posted, refusals_on, search_text
from peergrade.workflow.roster import courses, expertise


@signed_in
def new(request: HttpRequest) -> HttpResponseBase:
    if not sessions.may_create_course(request):
        raise Http404
    form = NewCourseForm(posted(request), enrolments=sessions.enrolments(request))
    if form.is_valid():
        course = courses.create(form.instance, request.user, like=form.cleaned_data.get("like"))
        sessions.admit(request, course.enrolments.get())
        return done(request, _("Course created."), course)
    return page(request, "form", form=form, title=_("New course"), button=_("Create course"))


@course_page(INSTRUCTORS)
def settings(request: HttpRequest, me: Enrolment) -> HttpResponseBase:
    form = CourseForm(posted(request), instance=Course.objects.get(pk=me.course_id))
    if form.is_valid():
        courses.update(form.instance, me)
        return done(request, _("Saved."), me.course)
    return page(request, "staff/course_settings", form=form)


@course_page(INSTRUCTORS)
def copy(request: HttpRequest, me: Enrolment) -> HttpResponseBase:
    if not sessions.may_create_course(request):
        raise Http404
    form = NextTermForm(posted(request), me.course)
    if form.is_valid():
        course = Course(title=form.cleaned_data["title"], time_zone=me.course.time_zone)
        with refusals_on(form):
            courses.create(course, request.user, like=me.course, later_by=form.later_by())
            sessions.admit(request, course.enrolments.get())
            return done(request, _("Course copied. Check each homework's dates."), course)
    return page(request, "staff/copy_course", form=form)


@course_page(INSTRUCTORS)
@require_POST
def archive(request: HttpRequest, me: Enrolment) -> HttpResponseBase:
    archived = "undo" not in request.POST
    courses.archive(me.course, me, archived=archived)
    notice = _("Course archived.") if archived else _("Course reopened.")
    return done(request, notice, "peergrade:course_settings", me.course_id)


@course_page(INSTRUCTORS)
def topics(request: HttpRequest, me: Enrolment) -> HttpResponseBase:
    form = TopicsForm(posted(request))
    if form.is_valid():
        expertise.add_topics(me.course, form.cleaned_data["names"], me)
        return done(request, _("Topics added. Students can now rate themselves."), request.path)
    rated = me.course.topics.annotate(rated=Count("scores")).order_by("pk")
    return page(request, "staff/topics", form=form, topics=rated)


@course_page(INSTRUCTORS)
@require_POST
def remove_topic(request: HttpRequest, me: Enrolment, topic_id: int) -> HttpResponseBase:
    expertise.remove_topic(get_object_or_404(me.course.topics, pk=topic_id), me)
    return done(request, _("Topic removed."), "peergrade:topics", me.course_id)


@course_page(STAFF)
def log(request: HttpRequest, me: Enrolment) -> HttpResponseBase:
    entries = me.course.log.select_related("actor", "subject", "homework").order_by("-pk")
    if me.limits or request.GET.get("section"):
        shown = scope.in_section(request, me)
        entries = entries.filter(Q(actor__in=shown) | Q(subject__in=shown))
    if text := search_text(request):
        people = me.course.enrolments.matching(text)
        actions = [action for action in Action if text.casefold() in action.label.casefold()]
        entries = entries.filter(
            Q(actor__in=people)
            | Q(subject__in=people)
            | Q(action__in=actions)
            | Q(homework__title__icontains=text)
        )
    return page(request, "staff/log", rows=paged(request, entries))
