"""Nobody chooses their reviewer, reads others' work too soon, or decides about their own."""

from collections import Counter

import pytest

from peergrade.models import ChanceCap, Method, Origin, Override, Phase, Reference, Role
from peergrade.workflow import clock
from peergrade.workflow.handing_in import extensions, submissions
from peergrade.workflow.reviewing import repairs
from peergrade.workflow.roster import people
from peergrade.workflow.setup import homeworks
from tests.room import rolled_back


def mutual_pairs(room):
    work_of = dict(room.homework.authorships.values_list("enrolment", "submission"))
    pairs = {(work_of.get(reviewer), work) for reviewer, work in room.pairs()}
    return {(first, second) for first, second in pairs if (second, first) in pairs}


@pytest.mark.slow
def test_friends_who_share_rare_words_get_each_others_work_at_most_one_time_in_four(make_room):
    room = make_room(14)
    friends = room.students[:2]
    for student in friends:
        submissions.hand_in(room.homework, student, "Quokka zeugma oboe fjord tundra.")
    # Not the room's own texts, which depend on ids and so on the tests that ran before.
    for number, student in enumerate(room.students[2:]):
        submissions.hand_in(room.homework, student, f"Generated essay {number % 7}.")
    wanted = (friends[0].pk, room.work_of(friends[1]).pk)

    def hits(tries, **options):
        count = 0
        for seed in range(tries):
            with rolled_back():
                homeworks.update(room.homework, None, {"seed": seed, **options})
                count += wanted in room.assign().pairs()
                assert options or not mutual_pairs(room)
        return count

    assert hits(3, chance_cap=ChanceCap.NONE, forbid_mutual=False) == 3
    # The seeds are fixed. Of 24 fair tries, more than 12 succeed for one set in 500.
    assert 0 < hits(24) <= 12


@pytest.mark.parametrize(("students", "chance", "mutual"), [(4, "100%", True), (7, "50%", False)])
def test_a_small_class_gets_the_lowest_cap_that_it_allows_and_is_told(
    make_room, students, chance, mutual
):
    room = make_room(students).play(Phase.REVIEWING)
    page = " ".join(room.get(room.instructor, "assignment").text.split())
    assert f"was held to {chance}, the lowest that it allows" in page
    assert ("have to review each other" in page) == bool(mutual_pairs(room)) == mutual


def test_an_instructor_can_loosen_the_cap_or_turn_it_off(make_room):
    for cap, chance in ((2, 0.5), (1, None)):
        room = make_room(14).hand_in()
        room.post(
            room.instructor, "assignment_options", load=3, method="many", chance_cap=cap, assign=""
        )
        assert room.homework.assignment.max_chance == chance


def test_lifting_the_worst_match_is_refused_under_a_cap(room):
    options = {"load": 3, "method": "many", "lift_worst": "on"}
    refused = room.post(room.instructor, "assignment_options", chance_cap=4, **options)
    assert "would let students choose their reviewers" in refused.text
    # A program from before the cap does not name it.
    room.post(room.instructor, "assignment_options", **options)
    assert (room.homework.lift_worst, room.homework.max_chance) == (True, None)


@pytest.mark.parametrize("method", Method.values)
def test_nobody_is_asked_for_more_than_three_extra_reviews(make_room, days, method):
    reference = Reference.CLASS if method == Method.MANY else Reference.SUBSET
    room = make_room(20, method=method, reference=reference, late_until=days(2), due_at=days(1))
    room.hand_in(room.students[:16]).assign().hand_in()
    for absent in room.students[:5]:
        repairs.replace_missing(room.homework, room.instructor, absent)
    asked = room.homework.reviews.filter(origin=Origin.TOP_UP, reviewer__role=Role.STUDENT)
    assert 1 < max(Counter(asked.values_list("reviewer", flat=True)).values()) <= 3
    assert not repairs.short_of_reviews(room.homework).exclude(reviews__reviewer=room.ta).exists()
    room.assert_no_pair_inside_a_subset()


@pytest.fixture
def extended(make_room, days):
    """A published room whose first student handed in "x" afterwards, and has three days left."""
    room = make_room(due_at=days(1), reviews_due_at=days(2))
    extensions.extend(room.homework, room.students[0], None, due_at=days(3))
    room.hand_in(room.students[1:]).assign()
    room.post(room.students[0], "hand_in", text="x")
    return room


def test_nobody_reads_others_work_while_they_can_replace_their_own(extended):
    room, me = extended, extended.students[0]
    review = room.reviews_by(me)[0]
    for answer in (
        room.get(me, "review", review),
        room.get(me, "review_file", review, 1),
        room.post(me, "review", review, **room.answers(5, "Typed earlier.")),
    ):
        assert answer.status_code == 403
        assert "Generated essay" not in answer.text
    assert "Typed earlier." in answer.text
    assert "Declare it final" in room.get(me, "homework").text

    room.post(me, "final")
    assert "Generated essay" in room.get(me, "review", review).text
    assert "declared final" in room.post(me, "hand_in", text="Copied.").text
    assert room.work_of(me).current.text == "x"


def test_reviews_stay_open_after_the_extension_that_hid_them(extended, days):
    room, me = extended, extended.students[0]
    days.travel(4)
    clock.tick()
    assert room.post(me, "review", room.reviews_by(me)[0], **room.answers(5)).status_code == 302
    assert "takes an extension" in room.post(me, "hand_in", text="Copied.").text


def test_a_new_extension_hides_the_work_again_and_staff_are_told_it_was_read(extended, days):
    room, me = extended, extended.students[0]
    room.post(me, "final")
    room.get(me, "review", review := room.reviews_by(me)[0])
    room.post(room.instructor, "extensions", student=me.email, due_at=days.typed(5))
    assert "already read classmates" in room.get(room.instructor, "extensions").text
    assert room.get(me, "review", review).status_code == 403


def test_a_teammates_extension_hides_the_work_from_the_whole_team(make_room, days):
    room = make_room(12, teams=[2] * 6).play(Phase.REVIEWING)
    first, second = room.students[:2]
    extensions.extend(room.homework, first, None, due_at=days(1))
    assert room.get(second, "review", room.reviews_by(second)[0]).status_code == 403


def test_staff_decide_nothing_about_work_that_they_wrote(make_room):
    room = make_room(12, teams=[2] * 6).play(Phase.GRADING)
    me, teammate, rival = room.students[0], room.students[1], room.students[4]
    me.role = Role.TA
    people.save(me, room.instructor)
    homework, work = room.homework, room.work_of(me)
    review, before = work.reviews.first(), room.pairs()
    for route, arguments, data in [
        ("override", (homework, work), {"points": 100, "reason": "Mine."}),
        ("lift_override", (homework, work), {}),
        ("add_reviewer", (homework, work), {"reviewer": room.ta.email}),
        ("accept", (homework, work), {}),
        ("swap", (homework, review), {}),
        ("reopen", (homework, review), {}),
        ("hide", (homework, review), {}),
        ("conflicts", (room.course,), {"first": teammate.email, "second": review.reviewer.email}),
    ]:
        assert "You had a part in this work" in room.post(me, route, *arguments, **data).text, route
    assert (room.pairs(), Override.objects.count()) == (before, 0)
    room.post(me, "override", homework, room.work_of(rival), points=70, reason="Generated.")
    assert Override.objects.count() == 1
