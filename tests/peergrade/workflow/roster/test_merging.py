"""A joiner chooses when to take up their place on the roster, and gains nothing by waiting."""

import pytest
from django.core.files.base import ContentFile

from peergrade.models import Enrolment
from peergrade.workflow.grades import gradebook_rules
from peergrade.workflow.handing_in import extensions, handouts
from peergrade.workflow.roster import links, people
from peergrade.workflow.runtime.errors import Refused
from peergrade.workflow.setup import deadlines, rescheduling
from peergrade.workflow.setup.dates import Dates


def with_two_places(room):
    joiner = room.students[0]
    joiner.joined_by_link = True
    joiner.save()
    place = Enrolment(course=room.course, name="On the roster", email=joiner.email)
    return joiner, people.save(place, room.instructor, section="Friday")


def take_up(place, joiner):
    links.redeem(links.find(links.invitation_token(place)), joiner.user)
    joiner.refresh_from_db()


@pytest.mark.parametrize("later_by", ["extension", "section"])
@pytest.mark.parametrize("has_solution", [True, False])
def test_more_time_does_not_follow_the_solution(make_room, days, later_by, has_solution):
    room = make_room(students=1, due_at=days(1))
    joiner, place = with_two_places(room)
    if has_solution:
        handouts.add(room.homework, [ContentFile(b"42", "answers.txt")], None, is_solution=True)
    if later_by == "extension":
        extensions.extend(room.homework, place, room.instructor, due_at=days(3))
    else:
        rescheduling.set_section_dates(
            room.homework, {place.section: Dates(days(3), None, None)}, room.instructor
        )
    days.travel(2)
    if has_solution:
        with pytest.raises(Refused, match="Essay"):
            take_up(place, joiner)
        joiner.refresh_from_db()
    else:
        take_up(place, joiner)
    assert deadlines.is_past_handing_in(room.homework, joiner) == has_solution
    assert joiner.joined_by_link == has_solution


def test_more_time_does_not_follow_reading_classmates_work(make_room, days):
    room = make_room(students=5, load=1).hand_in().assign()
    joiner, place = with_two_places(room)
    extensions.extend(room.homework, place, room.instructor, due_at=days(3))
    with pytest.raises(Refused, match="Essay"):
        take_up(place, joiner)
    days.travel(4)
    take_up(place, joiner)
    assert joiner.extensions.get().due_at == days(3)


def test_sent_reviews_do_not_reopen_after_reading_ones_own(make_room, days):
    room = make_room(students=5, load=1, rate_reviews=True).play("grading")
    joiner, place = with_two_places(room)
    extensions.extend(room.homework, place, room.instructor, reviews_due_at=days(3))
    with pytest.raises(Refused, match="Essay"):
        take_up(place, joiner)


def test_an_excusal_for_having_no_work_does_not_drop_the_joiners_grade(make_room):
    room = make_room(students=1).hand_in()
    joiner, place = with_two_places(room)
    gradebook_rules.excuse(room.homework, place, room.instructor)
    take_up(place, joiner)
    assert not joiner.excusals.exists()
