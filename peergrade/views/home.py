"""The pages that all members share. Each shows what fits the person's role."""

from django.db.models import Count, OuterRef, Subquery
from django.db.models.functions import Coalesce
from django.http import HttpRequest, HttpResponseBase
from django.utils.translation import gettext as _

from peergrade.models import Enrolment, Homework, Phase, Submission
from peergrade.views import sessions
from peergrade.views.access import MEMBERS, course_page, homework_page, signed_in
from peergrade.views.responses import page
from peergrade.views.staff.next_step import staff_steps
from peergrade.views.staff.overview import staff_overview
from peergrade.views.student.next_step import Step, student_steps
from peergrade.views.student.work import student_overview
from peergrade.workflow import clock


def _steps(*enrolments: Enrolment) -> list[Step]:
    """List the next steps of these enrolments, the most urgent first."""
    courses = [me.course_id for me in enrolments]
    homeworks = Homework.objects.filter(course__in=courses).select_related("course")
    for homework in homeworks.exclude(phase=Phase.RELEASED):
        clock.advance(homework)
    steps = [
        *staff_steps([me for me in enrolments if me.is_staff]),
        *student_steps([me for me in enrolments if not me.is_staff]),
    ]
    return sorted(steps, key=lambda step: step.urgency)


@signed_in
def home(request: HttpRequest) -> HttpResponseBase:
    opened = list(sessions.enrolments(request).select_related("course").order_by("-course_id"))
    enrolments = [each for each in opened if not each.course.archived_at]
    in_all = Enrolment.objects.filter(user=request.user.pk, active=True).count()
    return page(
        request,
        "home",
        enrolments=enrolments,
        steps=[step for step in _steps(*enrolments) if step.is_to_do],
        may_create=sessions.may_create_course(request),
        has_more=in_all > len(opened),
        archived=[each.course for each in opened if each.course.archived_at],
    )


@course_page(MEMBERS)
def course(request: HttpRequest, me: Enrolment) -> HttpResponseBase:
    steps = _steps(me)
    if me.course.archived_at:
        closed = _("The course has ended.")
        steps = [Step(step.homework, closed) if step.is_to_do else step for step in steps]
    if not me.is_staff:
        unrated = me.course.topics.exists() and not me.expertise_scores.exists()
        return page(request, "student/course", steps=steps, unrated=unrated)
    active = Submission.objects.filter(homework=OuterRef("pk")).active().values("homework")
    handed_in = Coalesce(Subquery(active.annotate(count=Count("pk")).values("count")), 0)
    homeworks = me.course.homeworks.annotate(handed_in=handed_in).order_by("-pk")
    homeworks = homeworks.prefetch_related("section_dates")
    students = me.course.enrolments.students().count()
    steps = [step for step in steps if step.is_to_do]
    return page(request, "staff/course", steps=steps, homeworks=homeworks, students=students)


@homework_page(MEMBERS)
def homework(request: HttpRequest, me: Enrolment, homework: Homework) -> HttpResponseBase:
    return (staff_overview if me.is_staff else student_overview)(request, me, homework)
