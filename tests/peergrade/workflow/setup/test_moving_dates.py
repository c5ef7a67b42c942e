"""Pages, mail and enforcement agree on each person's date, however it came about."""

import pytest
from django.core import mail
from pytest_django.asserts import assertContains, assertNotContains

from peergrade.models import Phase
from peergrade.templatetags.peergrade import deadline
from peergrade.workflow import clock
from peergrade.workflow.handing_in import extensions
from peergrade.workflow.reviewing import reviews
from peergrade.workflow.roster import people
from peergrade.workflow.setup import homeworks, review_deadlines


def told(subject):
    found = {each.to[0] for each in mail.outbox if subject in each.subject}
    mail.outbox.clear()
    return found


def move(room, **dates):
    homeworks.update(room.homework, room.instructor, dates)


def phase_after_tick(room):
    clock.tick()
    room.homework.refresh_from_db()
    return room.homework.phase


def test_an_extension_shows_before_during_and_after_reviewing(make_room, days):
    room = make_room(reviews_due_at=days(4))
    me = room.students[0]
    extensions.extend(room.homework, me, room.instructor, reviews_due_at=days(6))
    for step in (lambda: None, lambda: room.hand_in().assign(), room.review):
        step()
        page = room.get(me, "homework")
        assertContains(page, deadline(days(6)))
        assertNotContains(page, deadline(days(4)))


def test_closed_reviews_follow_the_deadline_later_and_earlier_again(make_room, days):
    room = make_room(reviews_due_at=days(2)).hand_in().assign()
    behind = room.students[0]
    room.review(which=room.homework.reviews.exclude(reviewer=behind))
    review = room.reviews_by(behind)[0]
    days.travel(3)
    assert phase_after_tick(room) == Phase.GRADING
    for day in (9, 5):
        mail.outbox.clear()
        move(room, reviews_due_at=days(day))
        assert deadline(days(day)) in mail.outbox[0].body
        assert told("has changed") == {behind.email}
        assertContains(room.get(behind, "review", review), deadline(days(day)))

    days.travel(4.5)
    clock.tick()
    assert told("due soon") == {behind.email}
    assert room.post(behind, "review", review, **room.answers(7)).status_code == 302
    days.travel(5.1)
    assertContains(
        room.post(behind, "review", review, **room.answers(8)), "closed", status_code=409
    )


def test_a_reopened_review_is_announced_and_reminded_of(room, days):
    room.hand_in().assign().grade()
    review = room.reviews_by(room.students[0])[0]
    mail.outbox.clear()
    reviews.reopen(review, room.ta)
    assert told("has changed") == {room.students[0].email}
    days.travel(1.5)
    clock.tick()
    assert told("due soon") == {room.students[0].email}


def test_the_page_says_what_a_later_date_does_once_reviewers_are_assigned(make_room, days):
    room = make_room(due_at=days(1))
    room.hand_in(room.students[1:]).assign()
    assertContains(room.get(room.instructor, "details"), "only to those who have not handed in")
    mail.outbox.clear()
    move(room, due_at=days(3))
    assert told("has changed") == {room.students[0].email}
    days.travel(2)
    assertContains(room.post(room.students[1], "hand_in", text="Again."), "takes an extension")
    assert room.post(room.students[0], "hand_in", text="At last.").status_code == 302


@pytest.mark.parametrize(("assigned_on", "due_on"), [(1.01, 5), (3.9, 5), (4.99, 6.99)])
def test_reviewers_always_get_a_fair_time(make_room, days, assigned_on, due_on):
    room = make_room(due_at=days(1), reviews_due_at=days(5), publish_automatically=False).hand_in()
    days.travel(assigned_on)
    assert abs((room.assign().homework.reviews_due_at - days(due_on)).total_seconds()) < 60


def test_a_deadline_that_the_site_missed_waits_for_the_instructor(make_room, days):
    room = make_room(students=10, due_at=days(1))
    room.hand_in(room.students[:8])
    clock.tick()
    days.travel(1.2)
    assertContains(room.get(room.instructor, "homework"), "The site was not running")
    assert [phase_after_tick(room) for _ in range(2)] == [Phase.ASSIGNING] * 2
    assert told("waiting for you") == {room.instructor.email}

    move(room, due_at=days(2))
    assert room.post(room.students[8], "hand_in", text="On time.").status_code == 302
    for day in (1.999, 2.001):
        days.travel(day)
        clock.tick()
    assert phase_after_tick(room) == Phase.REVIEWING
    assert room.homework.submissions.in_subsets().count() == 9


def test_with_no_record_of_ticks_it_waits_if_most_work_is_missing(make_room, days):
    room = make_room(students=9, due_at=days(1))
    room.hand_in(room.students[:4])
    days.travel(2)
    assert phase_after_tick(room) == Phase.ASSIGNING


def test_a_host_that_ticks_once_an_hour_is_not_down(make_room, days):
    room = make_room(students=9, due_at=days(1))
    room.hand_in(room.students[1:])
    for hour in (22.5, 23.5, 24.5):
        days.travel(hour / 24)
        clock.tick()
    assert phase_after_tick(room) == Phase.REVIEWING


@pytest.fixture
def two_sections(make_room, days):
    """The first four students are in a section whose dates are two days later."""
    room = make_room(due_at=days(2), reviews_due_at=days(6))
    for student in room.students[:4]:
        people.save(student, room.instructor, section="Thursday")
    pk = room.students[0].section_id
    typed = {f"due_at_{pk}": days.typed(4), f"reviews_due_at_{pk}": days.typed(8)}
    assert room.post(room.instructor, "section_dates", **typed).status_code == 302
    return room


def test_each_section_keeps_its_own_dates_and_the_phases_wait_for_the_last(two_sections, days):
    room = two_sections
    later, usual = room.students[0], room.students[-1]
    assert told("has changed") == {each.email for each in room.students[:4]}
    assertContains(room.get(later, "homework"), deadline(days(4)))
    room.hand_in(room.students[4:])
    days.travel(3.5)
    assert phase_after_tick(room) == Phase.SUBMITTING
    assert told("due soon") == {each.email for each in room.students[:4]}
    assertContains(room.post(usual, "hand_in", text="Again."), "The deadline has passed")
    assert not room.hand_in().work_of(later).current.late

    days.travel(4.1)
    assert phase_after_tick(room) == Phase.REVIEWING
    days.travel(7)
    assert phase_after_tick(room) == Phase.REVIEWING
    still_open = review_deadlines.open_reviews(room.homework)
    assert {each.reviewer for each in still_open} == set(room.students[:4])
    days.travel(8.1)
    assert phase_after_tick(room) == Phase.GRADING


def test_no_sections_reviews_can_be_due_before_anothers_work(two_sections, days):
    room = two_sections
    typed = {"title": "Essay", "due_at": days.typed(2), "reviews_due_at": days.typed(3)}
    assertContains(room.post(room.instructor, "details", **typed), "last section")
    assert room.homework.reviews_due_at == days(6)
