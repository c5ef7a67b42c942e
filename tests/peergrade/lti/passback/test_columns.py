"""Finding, adding and losing the LMS's columns, for the total and for reviewing."""

import pytest

from peergrade.lti.models import Context
from peergrade.lti.workflow import passback
from peergrade.models import Phase
from peergrade.workflow.grades import releases, results
from tests.peergrade.lti.passback.outbox import overview, page, released, retry, states
from tests.peergrade.lti.visits import url
from tests.peergrade.replay import replayed
from tests.room import Room

pytestmark = pytest.mark.lti


def test_a_missing_column_is_found_added_or_asked_for(lms, room):
    def again():
        passback.use_column(room.placement, "")
        retry(room)

    Context.objects.update(scopes=[])
    passback.use_column(room.placement, "")
    room.release()
    assert states() == ["refused"] * 4
    assert "There is no gradebook column" in page(room).text
    passback.use_column(room.placement, lms.column_url("essay"))
    assert lms.points() == released(room)

    room.context.save()
    again()
    again()
    assert [(each["label"], each["scoreMaximum"]) for each in lms.columns] == [("Essay", 100)]
    assert lms.points("added") == released(room)

    other = passback.placement_of(room.context, room.add_homework())
    passback.use_column(other, lms.column_url("added"))
    retry(room, everything="")
    assert "Another homework has taken" in page(room).text


def test_a_deleted_column_is_forgotten_and_the_grades_go_to_a_new_one(lms, room):
    lms.always["scores"] = lambda call: "/essay/" in call.path and (404, "No such line item")
    room.release()
    assert states() == ["refused"] * 4
    browser, forget = room.client(room.instructor), url("forget_column", room.homework)
    assert forget in browser.get(url("passback", room.homework)).text
    browser.post(forget)
    assert lms.points("added") == released(room)


@replayed
def graded_for_reviewing():
    """Reviewing is a fifth of the grade, and the first student did none."""
    room = Room(5, load=2, reviewing_share=20).play(Phase.REVIEWING)
    return room.review(which=room.homework.reviews.exclude(reviewer=room.students[0])).grade()


@pytest.fixture
def with_reviewing(link_room):
    return link_room(graded_for_reviewing(), sends_reviewing=True)


def reviewing(room):
    found = results.released(room.homework)
    return {f"sub-{each.enrolment.pk}": round(each.reviewing, 2) for each in found}


def test_the_grade_for_reviewing_has_its_own_column(lms, with_reviewing):
    room = with_reviewing
    assert "left out of its course total" in overview(room)
    room.release()
    assert [each["label"] for each in lms.columns] == ["Essay: reviewing (already in its grade)"]
    assert (lms.points(), lms.points("reviewing")) == (released(room), reviewing(room))
    assert set(reviewing(room).values()) == {0, 100}
    assert len(page(room).context["lines"]) == 10
    releases.take_back_release(room.homework, room.instructor)
    assert (lms.points(), lms.points("reviewing")) == ({}, {})


def test_the_column_for_reviewing_can_be_turned_off_or_deleted(lms, with_reviewing):
    room = with_reviewing.release()
    browser, switch = room.client(room.instructor), url("send_reviewing", room.homework)
    browser.post(switch)
    assert (lms.points(), lms.points("reviewing")) == (released(room), {})

    lms.columns.clear()
    lms.always["scores"] = lambda call: not lms.columns and "/reviewing/" in call.path and (404, "")
    browser.post(switch, {"on": ""})
    assert states() == ["refused"] * 5 + ["sent"] * 5
    retry(room)
    assert lms.points("reviewing") == reviewing(room)

    lms.columns.clear()
    browser.post(switch)
    assert states() == ["sent"] * 10


def test_an_lms_that_lets_no_column_be_added_gets_only_the_total(lms, with_reviewing):
    Context.objects.update(scopes=[])
    with_reviewing.release()
    assert (lms.points(), states()) == (released(with_reviewing), ["sent"] * 5)
