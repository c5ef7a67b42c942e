"""Adding, dropping and finding people, and the log of who did so."""

from pytest_django.asserts import assertContains

from peergrade.models import Course


def test_people_who_come_from_an_lms_get_no_link_that_would_make_another_account(room, mailoutbox):
    Course.objects.update(entered_by_launch=True)
    room.hand_in().course.enrolments.filter(pk=room.students[0].pk).update(user=None)
    room.assign()
    assert len(mailoutbox) == 8
    assert all(
        "your learning platform" in each.body and "http" not in each.body for each in mailoutbox
    )
    assertContains(room.get(room.instructor, "people", room.course), "The roster follows your LMS")


def test_the_last_instructor_cannot_leave(room):
    response = room.post(room.instructor, "drop", room.course, room.instructor)
    assertContains(response, "A course needs an instructor", status_code=409)
    assert room.get(room.instructor, "people", room.course).status_code == 200


def test_a_person_is_not_added_twice(room):
    taken = room.students[0]
    for fields, complaint in (
        ({"email": taken.email.upper()}, "has this address already"),
        ({"student_id": taken.student_id}, "has that id"),
    ):
        response = room.post(
            room.instructor, "add_person", room.course, name="N", role="student", **fields
        )
        assertContains(response, complaint)
    assert room.course.enrolments.students().count() == 8


def test_lists_are_paged_and_searchable(make_room):
    room = make_room(students=60)
    assert len(room.get(room.ta, "people", room.course).context["rows"]) == 50
    assertContains(room.get(room.ta, "people", room.course, page=2), "Pupil059")
    assert list(room.get(room.ta, "people", room.course, q="ID-pupil007").context["rows"]) == [
        room.students[7]
    ]
    assert not room.get(room.ta, "people", room.course, q="%\0", page="x").context["rows"]


def test_the_log_says_who_did_what(room):
    room.post(room.instructor, "drop", room.course, room.students[0])
    (entry,) = room.get(room.ta, "log", room.course, q="dropped").context["rows"]
    assert (entry.actor, entry.subject) == (room.instructor, room.students[0])
