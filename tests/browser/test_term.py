"""The pages that run a whole term are used from the keyboard on a phone, and audited."""

from datetime import timedelta

import pytest
from django.utils import timezone

from peergrade.models import Course, Phase
from tests.browser.visitor import Typist

pytestmark = pytest.mark.browser


def test_a_rubric_and_files(visit, room):
    instructor = visit(room.instructor.user, Typist).open(room.url("rubric"))
    instructor.follow("Start from another rubric")
    instructor.audit()
    instructor.follow("Proof")
    instructor.press("Move up")
    instructor.audit()
    instructor.press("Save and preview")
    instructor.see("Every step follows.")
    instructor.audit()
    assert room.homework.criteria.first().title == "Completeness"

    instructor.follow("Files")
    instructor.attach("Files", {"answers.txt": b"Generated."})
    instructor.tick("This is a solution")
    instructor.press("Add")
    instructor.audit()
    student = visit(room.students[0].user).open(room.url("homework"))
    student.see("The solution opens once")
    student.audit()


def test_the_gradebook_and_the_end_of_term(visit, make_room):
    room = make_room(students=5, load=2, reviews_due_at=timezone.now() + timedelta(days=1)).play(
        Phase.RELEASED
    )
    room.homework = room.add_homework(title="Proof", load=1)
    room.hand_in(room.students[1:]).assign().play(Phase.RELEASED)
    instructor = visit(room.instructor.user, Typist).open(room.url("gradebook_rules", room.course))
    instructor.tick("Count missing work as 0")
    instructor.audit()
    instructor.press("Save")
    instructor.see("Missing: 0")
    instructor.audit()
    instructor.follow(room.students[0].name)
    instructor.press("Excuse")
    instructor.audit()
    instructor.follow("What was hard")
    instructor.see("Over the term")
    instructor.audit()
    instructor.follow("Settings")
    instructor.press("Archive the course")
    instructor.audit()
    instructor.follow("Copy the course")
    instructor.audit()
    instructor.press("Make the copy")
    assert Course.objects.filter(archived_at=None).get().homeworks.count() == 2

    student = visit(room.students[0].user, Typist).open("/")
    student.unfold("Archived courses")
    student.audit()
    student.follow(room.course.title)
    student.follow("Your grades")
    student.see("Excused")
    student.audit()
