"""Practice, ratings, alarms and sections, each used once by keyboard on a phone, and audited."""

import pytest

from peergrade.models import Reaction
from tests.browser.visitor import Typist

pytestmark = pytest.mark.browser


def mark(person, points, comment):
    person.rate("Overall quality", points)
    person.write("Comment on “Overall quality”", comment)


def test_from_an_example_to_an_answered_review(visit, make_room):
    room = make_room(rate_reviews=True, self_assessment=True, practice_required=True)
    me, spiteful = room.students[:2]
    instructor = visit(room.instructor.user, Typist).open(room.url("reviewing"))
    instructor.audit()
    instructor.follow("Add an example")
    instructor.write("Title", "Fair")
    instructor.write("Text", "Proof.")
    mark(instructor, "6", "Thin.")
    instructor.audit()
    instructor.press("Save the example")

    room.hand_in().assign()
    student = visit(me.user, Typist).open(room.url("homework"))
    student.follow("Practise")
    mark(student, "7", "Good.")
    student.press("Send your marks")
    student.see("Closeness to staff: 80")
    student.audit()

    room.review(lambda review: 0 if review.reviewer == spiteful else 8).grade()
    student.open(room.url("homework")).follow("Rate your reviews")
    student.audit()
    student.page.get_by_label("Very helpful").first.check()
    student.press("Skip the rest")
    assert Reaction.objects.filter(helpfulness=3).count() == 1

    instructor.open(room.url("queue")).audit()
    instructor.follow(spiteful.name)
    instructor.audit()
    room.release()
    student.open(room.url("my_grade")).audit()
    student.open(room.url("look_back", room.reviews_by(me)[0])).audit()


def test_sections_and_acting_for_a_student(visit, room):
    room.in_sections(Monday=4, Thursday=4)
    instructor = visit(room.instructor.user, Typist).open(room.url("section_dates"))
    instructor.audit()
    instructor.follow("Submissions")
    instructor.audit()
    instructor.follow("Hand in for them")
    instructor.write("Text", "Mailed.")
    instructor.audit()
    instructor.press("Hand in")
    instructor.open(room.url("view_as")).press("Hand in")
    instructor.see("as a new student would")
    instructor.audit()
