"""Ending a term: archiving a course, and copying it with its dates moved."""

from datetime import datetime
from zoneinfo import ZoneInfo

import pytest
from django.core.files.base import ContentFile
from pytest_django.asserts import assertContains, assertNotContains

from peergrade.models import Course, Example, Mail, Phase
from peergrade.workflow import clock
from peergrade.workflow.handing_in import examples
from peergrade.workflow.reviewing import practice, reviews
from peergrade.workflow.roster import expertise, links


def paris(*moment):
    return datetime(*moment, tzinfo=ZoneInfo("Europe/Paris"))


def test_an_archived_course_stands_still_until_it_is_reopened(make_room, days):
    room = make_room(students=5, load=1, due_at=days(0.5))
    room.hand_in(room.students[1:])
    student = room.students[0]
    links.set_join_link(room.course, None, enabled=True)
    room.post(room.instructor, "archive", room.course)

    refused = room.post(student, "hand_in", text="My essay.")
    assertContains(refused, "My essay.", status_code=409)
    assert room.post(room.instructor, "details", title="Other").status_code == 409
    assert room.post(student, "join", room.course.join_token).status_code == 404
    assert room.get(room.ta, "export_gradebook", room.course, "csv").status_code == 200
    home = room.client(student).get("/")
    assert (home.context["enrolments"], home.context["archived"]) == ([], [room.course])
    assertNotContains(room.get(student, "course", room.course), "Hand in your work")
    clock.tick()
    assert not Mail.objects.filter(kind=Mail.Kind.HAND_IN_REMINDER).exists()
    days.travel(1)
    clock.tick()
    assertContains(room.get(student, "homework"), "This course is archived")
    room.homework.refresh_from_db()
    assert room.homework.phase == Phase.SUBMITTING

    room.post(room.instructor, "archive", room.course, undo="")
    clock.tick()
    room.homework.refresh_from_db()
    assert room.homework.phase == Phase.REVIEWING


@pytest.mark.parametrize("topics", [[], ["Graphs"]])
def test_an_archived_course_does_not_ask_what_a_student_knows(room, topics):
    expertise.add_topics(room.course, topics, room.instructor)
    student, asking = room.students[0], room.url("my_expertise", room.course)
    assertContains(room.get(student, "course", room.course), asking)

    room.post(room.instructor, "archive", room.course)
    assertNotContains(room.get(student, "course", room.course), asking)


@pytest.fixture
def winter(make_room, time_machine):
    time_machine.move_to(paris(2030, 1, 1))
    dates = {"due_at": paris(2030, 1, 14, 23, 59), "reviews_due_at": paris(2030, 4, 8, 9)}
    return make_room(students=1, time_zone="Europe/Paris", gradebook_weight=3, **dates)


def test_a_copy_keeps_times_of_day_and_has_no_people_or_work(winter):
    room, old = winter.hand_in(), winter.homework
    Course.objects.update(drop_lowest=2)
    expertise.add_topics(room.course, ["Graphs"], None)
    section = room.course.sections.create(name="Tuesday")
    old.section_dates.create(section=section, due_at=paris(2030, 1, 15, 0, 30))
    answers = {old.criteria.get().pk: reviews.Answer(7, "Fine.")}
    examples.save(
        Example(homework=old, title="Generated"), answers, None, [ContentFile(b"A", "a.txt")]
    )

    room.post(room.instructor, "copy_course", room.course, title="Autumn", starts_on="2030-09-02")
    course = Course.objects.get(title="Autumn")
    new = course.homeworks.get()
    # One goes from winter time to summer time, and the other back.
    assert (new.due_at, new.reviews_due_at) == (paris(2030, 9, 2, 23, 59), paris(2030, 11, 25, 9))
    own = new.section_dates.get()
    assert (own.section.course, own.due_at) == (course, paris(2030, 9, 3, 0, 30))
    assert (new.phase, new.gradebook_weight, course.drop_lowest) == (Phase.DRAFT, 3, 2)
    assert (course.time_zone, course.topics.get().name) == ("Europe/Paris", "Graphs")
    (example,) = practice.ready_examples(new)
    assert example.files.get().original.read() == b"A"
    assert practice.points_in(example.answers) == {new.criteria.get().pk: 7}
    assert (course.enrolments.get().user, new.submissions.count()) == (room.instructor.user, 0)


def test_a_copy_never_gets_a_date_that_has_passed(winter, time_machine):
    time_machine.move_to(paris(2030, 1, 2, 23, 59, 30))
    for day, why in (
        ("2030-01-01", "has passed"),
        ("2030-01-02", "in the past"),
        ("9999-12-31", "year"),
    ):
        response = winter.post(
            winter.instructor, "copy_course", winter.course, title="B", starts_on=day
        )
        assertContains(response, why)
    assert Course.objects.count() == 1
