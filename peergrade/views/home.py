"""The pages that all members share. Each shows what fits the person's role."""

from django.db.models import Count
from django.http import HttpRequest, HttpResponseBase

from peergrade.models import Enrolment, Homework, Phase
from peergrade.views import sessions
from peergrade.views.access import MEMBERS, course_page, homework_page, signed_in
from peergrade.views.responses import page
from peergrade.views.staff.next_step import staff_steps
from peergrade.views.staff.overview import staff_overview
from peergrade.views.student.next_step import Step, next_step
from peergrade.views.student.work import student_overview
from peergrade.workflow import clock


def _steps(*enrolments: Enrolment) -> list[Step]:
    """List the next steps of these enrolments, the most urgent first."""
    steps: list[Step] = []
    for me in enrolments:
        homeworks = list(me.course.homeworks.order_by("-pk"))
        for homework in homeworks:
            clock.advance(homework)
        if me.is_staff:
            steps += staff_steps(me)
        else:
            steps += (next_step(each, me) for each in homeworks if each.phase != Phase.DRAFT)
    return sorted(steps, key=lambda step: step.urgency)


@signed_in
def home(request: HttpRequest) -> HttpResponseBase:
    enrolments = list(sessions.enrolments(request).select_related("course").order_by("-course_id"))
    in_all = Enrolment.objects.filter(user=request.user.pk, active=True).count()
    return page(
        request,
        "home",
        enrolments=enrolments,
        steps=[step for step in _steps(*enrolments) if step.is_to_do],
        may_create=sessions.may_create_course(request),
        has_more=in_all > len(enrolments),
    )


@course_page(MEMBERS)
def course(request: HttpRequest, me: Enrolment) -> HttpResponseBase:
    steps = _steps(me)
    if not me.is_staff:
        unrated = me.course.topics.exists() and not me.expertise_scores.exists()
        return page(request, "student/course", steps=steps, unrated=unrated)
    homeworks = me.course.homeworks.annotate(handed_in=Count("submissions")).order_by("-pk")
    students = me.course.enrolments.students().count()
    return page(request, "staff/course", steps=steps, homeworks=homeworks, students=students)


@homework_page(MEMBERS)
def homework(request: HttpRequest, me: Enrolment, homework: Homework) -> HttpResponseBase:
    return (staff_overview if me.is_staff else student_overview)(request, me, homework)
