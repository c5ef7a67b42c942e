from pytest_django.asserts import assertContains

from peergrade.models import Phase
from peergrade.views.staff.next_step import staff_steps
from peergrade.workflow.reviewing import repairs


def buttons(person):
    return [step.button for step in staff_steps([person])]


def test_each_member_of_staff_is_shown_only_what_waits_for_them(room):
    room.play(Phase.REVIEWING)
    assert buttons(room.instructor) == buttons(room.ta) == []

    repairs.add_reviewer(room.work_of(room.students[0]), room.ta, room.instructor)
    assert (buttons(room.instructor), buttons(room.ta)) == ([], ["Review"])
    assertContains(room.client(room.ta).get("/"), "1 review to write.")

    room.play(Phase.GRADING)
    assert buttons(room.instructor) == buttons(room.ta) == ["Check the grades"]
    assert room.client(room.students[0]).get("/").context["steps"] == []

    room.play(Phase.RELEASED)
    assert buttons(room.instructor) == []


def test_the_review_button_leaves_a_replaced_review_for_last(make_room):
    room = make_room(students=5, load=2).play(Phase.REVIEWING)
    me = room.students[0]
    replaced, awaited = room.reviews_by(me)
    me.reviews.filter(pk=replaced.pk).update(replaced=True)
    assert room.get(me, "homework").context["step"].url == room.url("review", awaited)
