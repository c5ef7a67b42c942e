"""The course's gradebook for staff, and each student's own history."""

from collections.abc import Mapping, Sequence

from django.db.models import F, QuerySet
from django.db.models.expressions import Combinable
from django.db.models.functions import Greatest, Lower
from django.http import HttpRequest, HttpResponseBase
from django.shortcuts import get_object_or_404
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from peergrade.models import Action, Course, Enrolment, FinalGrade, Homework, Role
from peergrade.views.access import INSTRUCTORS, STAFF, STUDENTS, course_page, homework_page
from peergrade.views.forms.gradebook import GradebookForm
from peergrade.views.responses import done, page, paged, posted
from peergrade.views.scope import people_of, people_shown
from peergrade.views.sorting import chosen_sort, in_order
from peergrade.views.staff.exports import download_table
from peergrade.workflow.grades import gradebook, gradebook_export, gradebook_rules
from peergrade.workflow.grades.gradebook import Column
from peergrade.workflow.runtime.log import record

# What the cells can show, and how to sort by it.
FIGURES: dict[str, Combinable] = {
    "total": F("total"),
    "work": Greatest(F("points") - F("deduction"), 0.0),
    "reviewing": F("reviewing"),
}
BY_PERSON = {"name": Lower("name"), "section": Lower("section__name")}


def _students(request: HttpRequest, me: Enrolment) -> QuerySet[Enrolment]:
    return people_shown(request, me).students()


@course_page(STAFF)
def table(request: HttpRequest, me: Enrolment) -> HttpResponseBase:
    course, students = me.course, _students(request, me)
    columns = [column for column in gradebook.columns(course) if column.gives_grades]
    show = request.GET["show"] if request.GET.get("show") in FIGURES else "total"
    by_homework = {str(column.homework.pk): column for column in columns}
    sort = chosen_sort(request, {**BY_PERSON, **by_homework, "total": None}, "name")
    key = sort.removeprefix("-")
    if key in BY_PERSON:
        ids = list(in_order(students, sort, BY_PERSON).values_list("pk", flat=True))
    else:
        ids = list(in_order(students, "name", BY_PERSON).values_list("pk", flat=True))
        if key == "total":
            values = gradebook.totals(course, columns, ids)
        else:
            grades = FinalGrade.objects.filter(grading=by_homework[key].grading)
            values = dict(grades.values_list("enrolment", FIGURES[show]))
        ids = _by_value(ids, values, descending=key != sort)
    listed = paged(request, ids)
    people = course.enrolments.select_related("section").in_bulk(list(listed))
    rows = gradebook.rows(course, columns, list(listed))
    return page(
        request,
        "staff/gradebook",
        columns=[(column, f"-{pk}") for pk, column in by_homework.items()],
        is_weighted=_is_weighted(columns),
        listed=listed,
        rows=[(people[pk], rows[pk]) for pk in listed],
        has_sections=bool(me.sections_seen),
        sort=sort,
        show=show,
        shows={"total": _("Totals"), "work": _("Work"), "reviewing": _("Reviewing")},
    )


def _by_value(
    ids: Sequence[int], values: Mapping[int, float | None], *, descending: bool
) -> list[int]:
    """Sort ids by their values. Those with none go last either way."""
    known = {pk: value for pk in ids if (value := values.get(pk)) is not None}
    ordered = sorted(known, key=known.__getitem__, reverse=descending)
    return ordered + [pk for pk in ids if pk not in known]


def _is_weighted(columns: Sequence[Column]) -> bool:
    return any(each.homework.gradebook_weight != 1 for each in columns if each.gives_grades)


@course_page(STAFF)
def export(request: HttpRequest, me: Enrolment, extension: str) -> HttpResponseBase:
    rows = gradebook_export.table(me.course, _students(request, me))
    response = download_table(rows, me.course.title, "gradebook", extension)
    record(Action.EXPORTED, me.course, me, detail=f"gradebook.{extension}")
    return response


@course_page(INSTRUCTORS)
def rules(request: HttpRequest, me: Enrolment) -> HttpResponseBase:
    form = GradebookForm(posted(request), me.course)
    if form.is_valid():
        gradebook_rules.set_rules(me.course, me, **form.rules())
        return done(request, _("Saved."), "peergrade:gradebook", me.course_id)
    return page(request, "staff/gradebook_rules", form=form)


def _history(course: Course, student: Enrolment) -> dict[str, object]:
    columns = gradebook.columns(course)
    row = gradebook.rows(course, columns, [student.pk])[student.pk]
    return {"person": student, "row": row, "is_weighted": _is_weighted(columns)}


@course_page(STUDENTS)
def my_grades(request: HttpRequest, me: Enrolment) -> HttpResponseBase:
    return page(request, "student/grades", 200, **_history(me.course, me))


@course_page(STAFF)
def student_grades(request: HttpRequest, me: Enrolment, person_id: int) -> HttpResponseBase:
    student = get_object_or_404(people_of(me), pk=person_id, role=Role.STUDENT)
    return page(request, "staff/student_grades", 200, **_history(me.course, student))


@homework_page(INSTRUCTORS)
@require_POST
def excuse(
    request: HttpRequest, me: Enrolment, homework: Homework, person_id: int
) -> HttpResponseBase:
    student = get_object_or_404(people_of(me), pk=person_id, role=Role.STUDENT)
    excused = "undo" not in request.POST
    gradebook_rules.excuse(homework, student, me, excused=excused)
    notice = _("Excused from %(title)s.") if excused else _("No longer excused from %(title)s.")
    place = me.course_id, student.pk
    return done(request, notice % {"title": homework.title}, "peergrade:student_grades", *place)
