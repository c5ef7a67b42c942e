"""The pages that all members share. Each shows what fits the person's role."""

from django.db.models import Count
from django.http import HttpRequest, HttpResponseBase

from peergrade.models import Enrolment, Homework, Phase
from peergrade.views.access import MEMBERS, course_page, homework_page, signed_in
from peergrade.views.responses import page
from peergrade.views.staff.overview import staff_overview
from peergrade.views.student.next_step import Step, next_step
from peergrade.views.student.work import student_overview
from peergrade.workflow import clock, courses


def _steps(me: Enrolment) -> list[Step]:
    steps = []
    for homework in me.course.homeworks.order_by("-pk"):
        clock.advance(homework)
        if homework.phase != Phase.DRAFT:
            steps.append(next_step(homework, me))
    return sorted(steps, key=lambda step: step.urgency)


@signed_in
def home(request: HttpRequest) -> HttpResponseBase:
    mine = Enrolment.objects.filter(user=request.user.pk, active=True).select_related("course")
    enrolments = list(mine.order_by("-course_id"))
    steps = [step for me in enrolments if not me.is_staff for step in _steps(me)]
    return page(
        request,
        "home",
        enrolments=enrolments,
        steps=sorted((step for step in steps if step.is_to_do), key=lambda step: step.urgency),
        may_create=courses.may_create(request.user),
    )


@course_page(MEMBERS)
def course(request: HttpRequest, me: Enrolment) -> HttpResponseBase:
    if not me.is_staff:
        unrated = me.course.topics.exists() and not me.expertise_scores.exists()
        return page(request, "student/course", steps=_steps(me), unrated=unrated)
    homeworks = list(me.course.homeworks.annotate(handed_in=Count("submissions")).order_by("-pk"))
    for homework in homeworks:
        clock.advance(homework)
    students = me.course.enrolments.students().count()
    return page(request, "staff/course", homeworks=homeworks, students=students)


@homework_page(MEMBERS)
def homework(request: HttpRequest, me: Enrolment, homework: Homework) -> HttpResponseBase:
    return (staff_overview if me.is_staff else student_overview)(request, me, homework)
