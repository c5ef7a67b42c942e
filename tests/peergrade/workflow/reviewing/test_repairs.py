"""Late work, no-shows, drops and second thoughts."""

from collections import Counter

import pytest
from pytest_django.asserts import assertContains, assertNotContains

from peergrade.models import Assignment, Conflict, Draft, Origin, Role
from peergrade.workflow import clock
from peergrade.workflow.grades import results
from peergrade.workflow.handing_in import extensions
from peergrade.workflow.reviewing import repairs, staff_queue
from peergrade.workflow.roster import people

pytestmark = [pytest.mark.classroom, pytest.mark.slow]


def test_late_work_joins_a_subset_and_gives_and_gets_its_reviews(make_room, days):
    room = make_room(students=13, due_at=days(1), late_until=days(3))
    *punctual, late = room.students
    room.hand_in(punctual)
    days.travel(2)
    room.get(late, "homework")
    published = room.pairs()
    assert len(published) == 12 * 3

    receipt = room.client(late).post(room.url("hand_in"), {"text": "At last."}, follow=True)

    assertContains(receipt, "Late")
    assert room.pairs() > published
    assert room.work_of(late).reviews.count() == len(room.reviews_by(late)) == 3
    assertContains(room.get(late, "homework"), "3 reviews to write")
    room.review().assert_guarantee()


def test_nobody_reviews_a_blank_and_missing_reviews_are_topped_up_in_one_step(make_room, days):
    room = make_room(students=30, reviews_due_at=days(1))
    absent, idle = room.students[:3], room.students[3:5]
    room.hand_in(room.students[3:]).assign()
    assert not room.homework.reviews.filter(reviewer__in=absent).exists()
    assert set(Counter(work for _reviewer, work in room.pairs()).values()) == {3}
    assertContains(room.get(room.ta, "submissions"), absent[0].name)
    room.review(which=room.homework.reviews.exclude(reviewer__in=idle))
    missing = room.homework.reviews.unfinished().count()
    days.travel(2)

    listed = room.get(room.ta, "reviewers")
    assertContains(listed, f"{missing} reviews are overdue")
    assert {row["reviewer"] for row in listed.context["rows"][:2]} == {each.pk for each in idle}
    room.post(room.ta, "top_up")
    room.post(room.ta, "top_up")

    added = room.homework.reviews.filter(origin="top_up")
    assert added.count() == missing
    assert not added.filter(reviewer__in=[*idle, *absent, room.ta, room.instructor]).exists()
    room.review().grade()
    assert set(room.homework.gradings.get().grades.values_list("review_count", flat=True)) == {3}
    room.assert_guarantee()


def test_a_student_who_drops_loses_access_and_leaves_the_curve(make_room):
    room = make_room(students=12).hand_in().assign()
    leaver = room.students[0]
    done, *undone = room.reviews_by(leaver)
    room.review(which=[done])

    room.post(room.instructor, "drop", room.course, leaver)

    assert room.get(leaver, "homework").status_code == 404
    assert room.get(leaver, "review", undone[0]).status_code == 404
    assert room.reviews_by(leaver) == [done]
    assert all(each.submission.reviews.not_withdrawn().count() == 3 for each in undone)
    assert not room.work_of(leaver).reviews.unfinished().exists()
    room.review().grade()
    assert room.grade_of(leaver) is None
    assert room.work_of(leaver).current.text
    room.assert_guarantee()


def test_undoing_a_drop_or_a_conflict_brings_the_reviews_back(make_room):
    room = make_room(students=16).hand_in().assign()
    student, published = room.students[0], room.pairs()
    room.post(room.instructor, "drop", room.course, student)
    room.post(room.instructor, "restore", room.course, student)
    assert room.pairs() >= published

    review = room.review().reviews_by(student)[0]
    author = review.submission.authors.get()
    room.post(room.ta, "conflicts", room.course, first=student.email, second=author.email)
    assert review not in room.grade().reviews_by(student)
    room.post(room.ta, "remove_conflict", room.course, Conflict.objects.get())

    assert review in room.homework.reviews.finished()
    assert room.get(room.ta, "grades").context["is_outdated"]
    room.assert_guarantee()


def test_staff_get_the_review_that_no_student_can_take(make_room):
    room = make_room(students=6, method="auto").hand_in().assign()
    room.post(room.instructor, "drop", room.course, room.students[0])
    added = room.homework.reviews.filter(origin="top_up")
    assert added.count() == 3
    # Each is drawn by itself, so one member of staff may get all three.
    assert {review.reviewer for review in added} <= {room.instructor, room.ta}
    assert not repairs.short_of_reviews(room.homework).exists()
    assertContains(room.get(added[0].reviewer, "homework"), "Your reviews")
    room.review().assert_guarantee()


def test_assigning_twice_makes_one_assignment(room):
    room.hand_in()
    room.post(room.instructor, "assign")
    pairs = room.pairs()
    assert room.post(room.instructor, "assign").status_code == 302
    assert Assignment.objects.count() == 1
    assert room.pairs() == pairs
    assert room.homework.reviews.count() == len(pairs) == 8 * 3
    room.review().assert_guarantee()


def test_trying_another_method_after_publishing_changes_nothing(room):
    room.hand_in().assign()
    student, pairs = room.students[0], room.pairs()
    review = room.reviews_by(student)[0]
    room.post(student, "draft", review, tab="a" * 32, comment="Half a thought")

    options = {"method": "multi", "load": 2, "reference": "subset", "assign": ""}
    refusal = room.post(room.instructor, "assignment_options", **options)
    room.post(room.instructor, "preview")

    assertContains(refusal, "that assignment stays as it is")
    assertContains(room.get(room.instructor, "assignment"), "Methods compared")
    assert room.pairs() == pairs
    assert Draft.objects.get().fields["comment"] == "Half a thought"
    room.review().assert_guarantee()


def test_a_manual_swap_keeps_the_guarantee(make_room):
    room = make_room(students=12).hand_in().assign()
    review = room.reviews_by(room.students[0])[0]
    work, pairs = review.submission, room.pairs()
    insiders = [each for each in room.students if room.work_of(each).subset == work.subset]
    free = next(
        each for each in room.students if each not in insiders and (each.pk, work.pk) not in pairs
    )

    refusal = room.post(room.ta, "swap", room.homework, review, reviewer=insiders[-1].email)
    assertContains(refusal, "inside their own subset")
    assert room.pairs() == pairs

    room.post(room.ta, "swap", room.homework, review, reviewer=free.email)
    assert room.pairs() ^ pairs == {(review.reviewer_id, work.pk), (free.pk, work.pk)}
    assertNotContains(room.get(review.reviewer, "review", review), "Generated essay")
    room.review().assert_guarantee()


def test_a_conflict_of_interest_is_kept_apart_before_and_after_publishing(make_room):
    room = make_room(students=12).hand_in()
    first, *others = room.students
    for other in others[:3]:
        room.post(room.ta, "conflicts", room.course, first=first.email, second=other.student_id)
    room.assign()
    apart = {(first.pk, room.work_of(other).pk) for other in others[:3]}
    apart |= {(other.pk, room.work_of(first).pk) for other in others[:3]}
    assert not room.pairs() & apart

    review = room.reviews_by(first)[0]
    friend = review.submission.authors.get()
    room.post(room.ta, "conflicts", room.course, first=friend.email, second=first.email)

    assert (first.pk, review.submission_id) not in room.pairs()
    assert review.submission.reviews.not_withdrawn().count() == 3
    room.review().assert_guarantee()


def test_reviewers_are_told_when_a_withdrawn_review_is_due_again(make_room, mailoutbox):
    room = make_room(students=10).hand_in().assign()
    student = room.students[0]
    reviewers = {review.reviewer.email for review in room.work_of(student).reviews.all()}
    room.post(room.instructor, "drop", room.course, student)
    mailoutbox.clear()
    room.post(room.instructor, "restore", room.course, student)
    assert {mail.to[0] for mail in mailoutbox} == reviewers | {student.email}


@pytest.mark.parametrize("has_colleague", [False, True])
def test_spot_checks_are_done_once_after_staff_leave_and_return(make_room, has_colleague):
    room = make_room(students=10, aggregate="calibrated", spot_checks=3)
    if not has_colleague:
        people.drop(room.ta, None)
    room.hand_in().assign()
    checks = room.homework.reviews.not_withdrawn().filter(origin=Origin.SPOT_CHECK)
    before = sorted(checks.values_list("submission"))
    for role in (Role.STUDENT, Role.INSTRUCTOR):
        with people.changing_roster(room.course):
            room.course.enrolments.filter(pk=room.instructor.pk).update(role=role)
    assert sorted(checks.values_list("submission")) == before
    assert len(before) == 3


def test_reviewers_of_replaced_work_are_told_and_can_change_their_reviews(
    make_room, days, mailoutbox
):
    room = make_room(students=10, reviews_due_at=days(4)).hand_in().assign().review()
    author = room.students[0]
    extensions.extend(room.homework, author, None, due_at=days(6))
    days.travel(5)
    clock.tick()
    mailoutbox.clear()

    for text in ("Final.", "Really final."):
        room.post(author, "hand_in", text=text)

    given = list(room.work_of(author).reviews.all())
    assert sorted(mail.to[0] for mail in mailoutbox) == sorted(r.reviewer.email for r in given)
    assert not any(author.name in mail.body + mail.subject for mail in mailoutbox)
    for review in given:
        assertContains(room.get(review.reviewer, "review", review), "has replaced the work")
        room.post(review.reviewer, "review", review, **room.answers(10))
    assert room.grade().grade_of(author).score == 100
    room.assert_guarantee()


@pytest.mark.parametrize("event", ["author drops", "taken back", "reviewer drops and returns"])
def test_nothing_after_the_release_costs_an_extended_reviewer_their_credit(make_room, days, event):
    room = make_room(students=10, review_credit=6).hand_in().assign()
    late = room.students[0]
    extensions.extend(room.homework, late, None, reviews_due_at=days(5))
    room.review(which=room.homework.reviews.exclude(reviewer=late)).grade().release()
    review = room.reviews_by(late)[0]
    if event == "taken back":
        repairs.take_back(review, None)
    elif event == "author drops":
        people.drop(review.submission.authors.get(), None)
    else:
        room.post(room.instructor, "drop", room.course, late)
        clock.tick()
        room.post(room.instructor, "restore", room.course, late)

    room.review(which=room.reviews_by(late))

    assert results.released(room.homework, only=[late.pk])[0].credit == 6


def test_a_student_added_back_after_the_release_is_queued_and_can_be_given_a_grade(make_room):
    room = make_room(students=10).hand_in().assign().review()
    student = room.students[0]
    room.post(room.instructor, "drop", room.course, student)
    others = results.released(room.grade().release().homework)
    room.post(room.instructor, "restore", room.course, student)
    work = room.work_of(student)
    assert list(staff_queue.without_reviews(room.homework)) == [work]

    room.post(room.ta, "override", room.homework, work, points=85, letter="B", reason="Our error")
    room.release(reason="Dropped by mistake")

    assertContains(room.get(student, "my_grade"), "Our error")
    assert results.released(room.homework)[1:] == others
    assert room.get(room.ta, "bundle", room.homework, 2).status_code == 200
    assert not staff_queue.without_reviews(room.homework).exists()


def test_replacing_work_shortens_no_deadline_and_revives_no_missed_review(make_room, days):
    room = make_room(students=10, reviews_due_at=days(1)).hand_in().assign()
    author = room.students[0]
    extensions.extend(room.homework, author, None, due_at=days(6))
    missed, unhurried, _unopened = room.work_of(author).reviews.all()
    for review in (missed, unhurried):
        room.get(review.reviewer, "review", review)
    room.homework.reviews.filter(pk=unhurried.pk).update(open_until=days(9))
    days.travel(2)
    room.post(author, "hand_in", text="Final.")
    until = dict(room.homework.reviews.values_list("pk", "open_until"))
    assert (until[missed.pk], until[unhurried.pk]) == (None, days(9))
