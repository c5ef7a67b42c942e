"""Fills an empty site with a generated course, which has a homework in each phase."""

from unittest import mock

from django.core.files.uploadedfile import SimpleUploadedFile
from django.core.management import call_command
from django.test import Client
from django.urls import reverse

from peergrade import api
from peergrade.lti.models import Registration
from peergrade.models import Course
from tests.peergrade.lti.fake import INSTRUCTOR
from tests.peergrade.lti.visits import Visit
from tests.releases.school import STUDENTS, School, day, generated_files

# Each homework's title, the day when its work is due, and its other settings.
HOMEWORKS = {
    "Draft": (5, {}),
    "Handing in": (5, {"in_teams": True}),
    "Assigning": (5, {}),
    "Reviewing": (1, {"review_credit": 5}),
    "Grading": (1, {"curve": "target", "reference": "class", "aggregate": "median"}),
    "Released": (1, {"ties": "lottery", "review_credit": 10}),
    "Released in teams": (1, {"in_teams": True, "aggregate": "calibrated", "spot_checks": 2}),
}
RUBRIC = {
    "form-TOTAL_FORMS": 2,
    "form-INITIAL_FORMS": 0,
    **{"form-0-title": "Argument", "form-0-weight": 2, "form-0-max_points": 10},
    **{"form-1-title": "Style", "form-1-weight": 1, "form-1-max_points": 2},
    "form-1-levels": "0: Unclear\n1: Clear in part\n2: Clear",
}


def tell(lms, clock):
    school = _enrol(lms)
    for title, (due, settings) in HOMEWORKS.items():
        _set_up(school, title, due, settings)
    _draft, handing_in, assigning, reviewing, grading, released, in_teams = school.homeworks()
    placed = Visit(lms).place(homework=released.pk)
    Visit(lms).launch(
        "teacher", [INSTRUCTOR], link="essay", column="essay", custom=placed["custom"]
    )

    for homework in school.homeworks()[1:]:
        school.staff("open", homework)
    school.hand_in(handing_in, school.students[:4], generated_files)
    again = {"text": "A generated second version.", "uploads": generated_files(school.students[1])}
    school.post(school.students[1], "hand_in", handing_in, **again)
    school.hand_in(released, school.students[:2], generated_files)
    for homework in (assigning, reviewing, grading, released, in_teams):
        school.hand_in(homework, school.punctual)
    clock.move_to(day(2))
    call_command("peergrade_tick")

    _begin_reviewing(school, reviewing)
    for homework in (grading, released, in_teams):
        # One review never comes, which costs its reviewer some credit.
        school.review(school.waiting_reviews(homework)[1:])
        school.staff("compute", homework)
    _override(school, grading, 91.5)
    school.release(in_teams)
    school.release(released)
    clock.move_to(day(3))
    _override(school, released, 77)
    school.release(released, "A generated correction.")
    school.post(school.students[1], "appeal", released, text="A generated appeal.")
    roster = SimpleUploadedFile("roster.csv", b"Name,Email\nKit Generated,kit@example.edu\n")
    school.staff("import_roster", school.course, file=roster)
    # No worker hears of this job, so it waits.
    with mock.patch("django.db.transaction.on_commit"):
        school.staff("assign", assigning)
    return school


def _enrol(lms):
    addresses = {f"{name}_url": f"{lms.url}/{name}" for name in ("auth", "token", "keys")}
    registration = Registration.objects.create(
        name="Generated LMS", issuer=lms.issuer, client_id=lms.client_id, **addresses
    )
    registration.deployments.create(lms_id="deployment-1")
    lms.tool_keys = Client().get(reverse("peergrade_lti:keys")).json()
    Visit(lms).launch("teacher", [INSTRUCTOR])
    for number, name in enumerate(STUDENTS):
        Visit(lms).launch(name, changed={"email": f"student{number}@example.edu"})

    school = School()
    teams = [api.Member(one.user, team=f"Team {n // 2}") for n, one in enumerate(school.students)]
    api.sync_enrolments(Course.objects.get(), teams, drop_absent=False)
    school.staff("topics", school.course, names="Graphs\nProofs")
    for student in school.students:
        scores = {
            f"topic_{each.pk}": student.pk * each.pk % 5 for each in school.course.topics.all()
        }
        school.post(student, "my_expertise", school.course, background="Generated.", **scores)
    school.staff("conflicts", school.course, first=school.students[0].email, second="Dev Generated")
    return school


def _set_up(school, title, due, settings):
    dates = {"due_at": day(due), "late_until": day(20), "reviews_due_at": day(30)}
    school.staff("new_homework", school.course, title=title, publish_automatically="on", **dates)
    school.course.homeworks.filter(title=title).update(load=2, seed=1, **settings)
    school.staff("rubric", school.homework(title), **RUBRIC)


def _begin_reviewing(school, homework):
    first, second = school.students[:2]
    school.review(school.waiting_reviews(homework).filter(reviewer__in=school.students[2:6]))
    review = school.waiting_reviews(homework).filter(reviewer=second).first()
    school.post(second, "draft", review, tab="a" * 32, comment="A generated draft.")
    school.post(second, "flag_work", review, kind="unreadable", text="A generated flag.")
    school.staff("extensions", homework, student=first.email, reviews_due_at=day(31))


def _override(school, homework, points):
    work = homework.submissions.get(authors=school.students[0])
    school.staff("override", homework, work, points=points, reason="A generated reason.")
