"""Lists by section, assistants who are limited to some, and seeing a homework as a student."""

import re

import pytest
from django.test import override_settings
from pytest_django.asserts import assertContains, assertNotContains

from peergrade import api
from peergrade.models import Phase
from peergrade.workflow.reviewing import repairs
from peergrade.workflow.roster import people
from tests.room import rolled_back
from tests.routes import ROUTES, address, furnish


def split(room):
    """Put the first two students, whom `furnish` makes everything about, in a section apart."""
    for number, student in enumerate(room.students):
        people.save(student, room.instructor, section="Lab 1" if number < 2 else "Lab 2")


@pytest.mark.slow
def test_a_limited_assistant_learns_no_name_from_another_section(room):
    split(room)
    ids = furnish(room) | {"person_id": room.students[0].pk}
    ids["review_id"] = room.work_of(room.students[0]).reviews.first().pk
    people.save(room.ta, room.instructor, limited_to=[room.students[-1].section])
    client, answered = room.client(room.ta), 0
    for name, arguments in ROUTES.items():
        with rolled_back():
            page = client.get(address(name, ids))
            if {"person_id", "submission_id", "review_id", "flag_id", "version_id"} & {*arguments}:
                assert {page.status_code, client.post(address(name, ids)).status_code} == {404}, (
                    name
                )
            assert not re.search(rb"Pupil00[01]", page.getvalue()), name
            answered += b"Pupil007" in page.getvalue()
    assert answered > 5


def test_a_limited_assistant_is_not_offered_the_rest_of_the_course(make_room):
    room = make_room(students=4, load=1).in_sections(Mine=2, Other=2).play(Phase.GRADING)
    mine, other = room.students[0], room.students[-1]
    room.course.enrolments.filter(pk=other.pk).update(joined_by_link=True)
    people.save(room.ta, room.instructor, limited_to=[mine.section])
    for hidden, *route in [
        (other.email, "add_reviewer", room.homework, room.work_of(mine)),
        ("not confirmed", "grades"),
        ("Download the bundle", "audit", room.homework, 1),
    ]:
        assertContains(room.get(room.instructor, *route), hidden)
        assertNotContains(room.get(room.ta, *route), hidden)


def test_lists_and_exports_filter_by_section(room):
    split(room)
    room.play(Phase.RELEASED)
    lists = [(name, room.homework) for name in ("submissions", "reviewers")]
    lists += [("people", room.course), ("export_table", room.homework, "grades", "csv")]
    for route, *args in lists:
        page = room.get(room.ta, route, *args, section=room.students[0].section_id)
        assertContains(page, "Pupil001")
        assertNotContains(page, "Pupil002")
    grades = room.get(room.ta, "grades", section=room.students[0].section_id)
    assert len(grades.context["rows"]) == 2


def test_a_host_sets_sections_and_does_not_lose_its_last_instructor_by_accident(room):
    members = [api.Member(each.user, section="Lab 1") for each in room.students]
    api.sync_enrolments(room.course, members)
    assert room.course.enrolments.filter(section__name="Lab 1").count() == 8
    assert list(room.course.enrolments.staff()) == [room.instructor]
    api.sync_enrolments(room.course, members, keep_instructors=False)
    assert not room.course.enrolments.staff().exists()


@pytest.mark.parametrize("page", ["overview", "hand-in", "grade"])
def test_staff_see_a_students_page_but_cannot_act(room, page):
    anyone = room.get(room.ta, "view_as", page=page)
    assertContains(anyone, "as a new student would")
    me = room.play(Phase.RELEASED).students[0]
    logged = room.course.log.count()
    seen = room.get(room.ta, "view_as", page=page, student=me.email)
    route = {"overview": "homework", "hand-in": "hand_in", "grade": "my_grade"}[page]
    assert seen.template_name == room.get(me, route).template_name
    inside = seen.text.partition('class="pg-read-only" disabled')[2]
    assert "</fieldset>" in inside
    assert not re.search("<a [^>]*href=", inside)
    assert room.post(room.ta, "view_as", text="As them.").status_code == 405
    assert room.course.log.count() == logged


def test_each_step_that_cannot_be_undone_states_its_counts(make_room):
    room = make_room(students=9)
    room.hand_in(room.students[1:])
    for route in ("homework", "assignment"):
        asked = 'data-confirm="8 of 9 students have handed in.'
        assertContains(room.get(room.instructor, route), asked)
    room.assign()
    asked = 'data-confirm="0 of 24 reviews have been sent.'
    assertContains(room.get(room.instructor, "homework"), asked)
    grades = room.grade().get(room.instructor, "grades")
    assertContains(grades, asked)
    assertContains(grades, "<button>Release grades</button>", html=True)


@pytest.mark.parametrize(
    ("site", "warned"), [("http://127.0.0.1:8000", 1), ("https://a.example", 0)]
)
def test_sign_in_links_say_when_they_work_on_this_machine_only(room, site, warned):
    room.post(room.instructor, "add_person", room.course, name="New Generated", role="student")
    with override_settings(PEERGRADE_SITE_URL=site):
        page = room.post(room.instructor, "sign_in_links", room.course)
    assertContains(page, "this machine only", count=warned)
    assertContains(page, f"{site}/link/")
    assertContains(page, 'download="sign-in-links.csv"')


def test_a_review_that_was_taken_back_can_be_given_again_with_its_text(room):
    review = room.hand_in().assign().review().homework.reviews.first()
    repairs.take_back(review, room.ta)
    assert repairs.add_reviewer(review.submission, review.reviewer, room.ta) == review
    assert room.homework.reviews.finished().get(pk=review.pk).ratings.get().comment == "Fine."


def test_the_course_and_the_homework_count_submissions_alike(room):
    people.drop(room.hand_in().students[0], room.instructor)
    assertContains(room.get(room.instructor, "course", room.course), "7 submissions.")
    assert room.get(room.instructor, "homework").context["handed_in"] == 7
