"""Alarms about reviewers, setting one aside, and the suggestion of spot checks."""

from pytest_django.asserts import assertContains, assertNotContains

from benchmarks.alarms import measure
from peergrade.models import Action, Phase, Rating
from peergrade.workflow.reviewing import alarms, reviews
from peergrade.workflow.reviewing.alarms import Alarm
from tests.needs import dataset


def review_all(room, marks, comment=lambda review: f"About {review.submission}."):
    criterion = room.homework.criteria.get()
    for review in room.homework.reviews.unfinished():
        reviews.finish(review, {criterion.pk: reviews.Answer(marks(review), comment(review))})
    return room


def fair(review):
    return 7 + review.submission.position % 3


def test_on_real_classes_a_spiteful_reviewer_is_named_and_few_others_are():
    named, real = measure(dataset("classroom/reviews.csv").parent, trials=10)
    assert named >= 0.9
    assert real <= 0.05


def test_a_spiteful_reviewer_is_named_set_aside_replaced_and_restored(make_room):
    room = make_room(students=12).hand_in().assign()
    spiteful = room.students[0]
    review_all(room, lambda review: 0 if review.reviewer == spiteful else fair(review)).grade()
    victim = room.reviews_by(spiteful)[0].submission.authors.get()
    assert alarms.raised(room.homework) == {spiteful.pk: [Alarm.LOW]}
    assertContains(room.get(room.ta, "queue"), "far below")
    assertContains(room.get(room.ta, "reviewer", room.course, spiteful), victim.name)
    lowered, own = (room.grade_of(each).score for each in (victim, spiteful))

    room.post(room.ta, "set_aside", room.homework, spiteful)
    assert room.homework.reviews.filter(origin="top_up").count() == 3
    review_all(room, fair).grade().assert_guarantee()
    assert lowered < 70 <= room.grade_of(victim).score
    assert room.grade_of(spiteful).score == own
    rows = room.get(room.ta, "reviewers").context["rows"]
    assert [row["grade"] for row in rows if row["reviewer"] == spiteful.pk] == [0]

    room.post(room.ta, "trust", room.homework, spiteful)
    assert len(room.reviews_by(spiteful)) == 3
    assert not alarms.raised(room.homework)
    logged = room.course.log.filter(subject=spiteful, actor=room.ta).order_by("pk")
    assert [each.action for each in logged] == [Action.SET_ASIDE, Action.TRUSTED]


def test_one_comment_pasted_everywhere_is_named(room):
    lazy = room.hand_in().assign().students[0]
    review_all(room, fair, lambda r: "Good job!" if r.reviewer == lazy else f"On {r.submission}.")
    assert alarms.raised(room.homework) == {lazy.pk: [Alarm.PASTED]}
    Rating.objects.update(comment="")
    assert not alarms.raised(room.homework)
    *others, last = room.reviews_by(lazy)
    lazy.reviews.filter(pk__in=[each.pk for each in others]).update(comment="Good  job!")
    assert not alarms.raised(room.homework)
    lazy.reviews.filter(pk=last.pk).update(comment="good job!")
    assert alarms.raised(room.homework) == {lazy.pk: [Alarm.PASTED]}


def test_the_same_marks_are_named_only_after_several_homeworks(room):
    lazy, named = room.students[0], []
    for number in range(3):
        room.homework = room.add_homework()
        room.hand_in().assign()
        review_all(
            room, lambda review, number=number: 10 if review.reviewer == lazy else 7 + number
        )
        named.append(alarms.raised(room.homework))
    assert named == [{}, {}, {lazy.pk: [Alarm.SAME_MARKS]}]


def test_spot_checks_are_suggested_when_nearly_all_scores_are_high(make_room):
    other = make_room().play(Phase.GRADING)
    assertNotContains(other.get(other.instructor, "grades"), "Add spot checks")
    room = make_room(students=12).hand_in().assign().review(10).grade()
    assertContains(room.get(room.instructor, "grades"), "about 60 minutes")
    for _click in range(2):
        room.post(room.instructor, "add_spot_checks")
    assert room.homework.reviews.filter(origin="spot_check").count() == 6
    room.review(7).grade().assert_guarantee()
    assert room.grade_of(room.students[0]).score < 85
    assertNotContains(room.get(room.instructor, "grades"), "Add spot checks")
