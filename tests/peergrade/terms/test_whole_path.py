"""One homework from an empty course to a student's grade, through the pages alone."""

import re

import pytest
from django.contrib.auth.models import Permission, User
from django.core import mail
from django.test import Client
from pytest_django.asserts import assertContains, assertRedirects

from peergrade.models import Course, Homework


@pytest.mark.slow
def test_from_an_empty_course_to_a_grade(commits):
    teacher = User.objects.create(username="teacher")
    teacher.user_permissions.add(Permission.objects.get(codename="add_course"))
    staff = Client()
    staff.force_login(teacher)

    staff.post("/courses/new/", {"title": "Logic", "time_zone": "Europe/Paris"})
    course = Course.objects.get().get_absolute_url()
    roster = "Name,Email\n" + "\n".join(f"Pupil {n},p{n}@example.edu" for n in range(11))
    preview = staff.post(f"{course}imports/roster/", {"text": roster}, follow=True)
    fields = {"seen": preview.context["plan"].digest, "headings": preview.context["headings"]}
    staff.post(preview.request["PATH_INFO"], {**fields, "confirm": ""})
    staff.post(f"{course}homeworks/new/", {"title": "Proofs"})
    homework = Homework.objects.get()
    url = homework.get_absolute_url()
    staff.post(f"{url}open/")

    students = []
    for invitation in list(mail.outbox):
        students.append(student := Client())
        link = re.search(r"http://testserver(\S+)", invitation.body)[1]
        assertRedirects(student.post(link, {"password": "a long generated phrase"}), course)
        assertContains(student.get("/"), "Hand in your work")
        assertContains(student.post(f"{url}hand-in/", {"text": "QED"}, follow=True), "Receipt")
    assert len(students) == 11

    assertContains(staff.post(f"{url}assignment/publish/", follow=True), "Students are reviewing")
    assert {work.reviews.count() for work in homework.submissions.all()} == {3}
    criterion = homework.criteria.get().pk
    for student in students:
        for link in set(re.findall(r'"(/reviews/[^"]+)"', student.get(url).text)):
            assertContains(student.get(link), "QED")
            answer = {f"points_{criterion}": 8, f"comment_{criterion}": "Tidy proof."}
            assertRedirects(student.post(link, answer), url)

    grades = staff.post(f"{url}grades/compute/", follow=True)
    assertContains(students[0].get(f"{url}my-grade/"), "No grade yet")
    staff.post(f"{url}grades/release/", {"seen": grades.context["grading"].pk})

    page = students[0].get(f"{url}my-grade/")
    assertContains(page, "<strong>80</strong> out of 100, from 3 reviews")
    assertContains(page, "Tidy proof.", count=3)
    assertContains(page, "that gives the letter A")
