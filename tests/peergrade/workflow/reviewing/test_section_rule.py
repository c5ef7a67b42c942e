"""Reviews that stay inside a section, or cross sections."""

import pytest

import spassign
from peergrade.models import Origin
from peergrade.workflow.handing_in import sections
from peergrade.workflow.reviewing import assigning, repairs
from peergrade.workflow.roster import people


def crossings(room, **where):
    """For the students' reviews, whether each is of another section's work."""
    reviews = room.homework.reviews.filter(reviewer__role="student", **where)
    found = reviews.values_list("reviewer__section", "submission__authors__section")
    return {own != other for own, other in found}


def failure(room):
    job = assigning.request_assignment(room.hand_in().homework, room.instructor)
    job.refresh_from_db()
    assert not room.pairs()
    return job.failure


@pytest.mark.parametrize("method", ["many", "auto"])
@pytest.mark.parametrize("rule", ["within", "across"])
def test_the_rule_and_the_guarantee_hold_through_no_shows_and_late_work(
    make_room, days, rule, method
):
    dates = {"due_at": days(1), "late_until": days(3), "reviews_due_at": days(5)}
    room = make_room(16, method=method, load=2, section_rule=rule, curve_by_section=True, **dates)
    room.in_sections(North=8)
    late, absent = [room.students[0], room.students[-1]], [room.students[1], room.students[-2]]
    room.hand_in(room.students[1:-1]).assign()
    for student in absent:
        repairs.replace_missing(room.homework, room.instructor, student)
    room.hand_in(late).review()
    for origin in (Origin.PUBLISHED, Origin.TOP_UP, Origin.LATECOMER):
        assert crossings(room, origin=origin) == {rule == "across"}
    assert not repairs.short_of_reviews(room.homework).exists()
    room.grade().assert_guarantee()


def test_a_move_keeps_existing_pairs_and_staff_may_cross_the_rule(make_room):
    room = make_room(10, load=2, section_rule="within").in_sections(North=5, South=5)
    before, mover = room.hand_in().assign().pairs(), room.students[0]
    people.save(mover, room.instructor, section="South")
    assert room.pairs() == before
    repairs.take_back(room.work_of(mover).reviews.first(), room.instructor)
    assert room.homework.reviews.get(origin=Origin.TOP_UP).reviewer.is_staff
    repairs.add_reviewer(room.work_of(room.students[1]), room.students[-1], room.instructor)
    assert (room.students[-1].pk, room.work_of(room.students[1]).pk) in room.pairs()


def test_a_move_during_the_solve_starts_it_again(make_room, monkeypatch):
    room = make_room(12, load=2, section_rule="within").in_sections(North=6, South=6)
    solve, solves = spassign.assign, []

    def solve_and_move(*args, **kwargs):
        solves.append(solve(*args, **kwargs))
        people.save(room.students[0], room.instructor, section="South")
        return solves[-1]

    monkeypatch.setattr(spassign, "assign", solve_and_move)
    assert (crossings(room.hand_in().assign()), len(solves)) == ({False}, 2)


@pytest.mark.parametrize("sizes", [{}, {"Only": 8}])
def test_across_means_anyone_if_there_is_no_other_section(make_room, sizes):
    room = make_room(section_rule="across").in_sections(**sizes)
    assert len(room.hand_in().assign().pairs()) == 24


def test_a_team_counts_where_most_of_it_is(make_room):
    room = make_room(8, teams=[3, 2, 3]).hand_in()
    names = ["A", "B", "B", "B", "A", "", "", "B"]
    for student, name in zip(room.students, names, strict=True):
        people.save(student, room.instructor, section=name)

    def found():
        section_of = sections.of_work(room.homework)
        ids = [section_of[room.work_of(room.students[at]).pk] for at in (0, 3, 5)]
        return sections.names(room.homework, ids)

    assert found() == ["“B”", "“A”", "“B”"]
    people.drop(room.students[4], room.instructor)
    assert found() == ["“B”", "“B”", "“B”"]


def test_teams_that_span_sections_review_as_one(make_room):
    room = make_room(20, teams=[2] * 10, load=2, section_rule="within")
    room.in_sections(North=9, South=11).hand_in().assign()
    section_of = sections.of_work(room.homework)
    work_of = dict(room.homework.authorships.values_list("enrolment", "submission"))
    assert all(section_of[work_of[who]] == section_of[work] for who, work in room.pairs())
    assert len({who for who, _work in room.pairs()}) == 20


@pytest.mark.parametrize(
    ("rule", "sizes", "message"),
    [
        ("within", {"Big": 10, "Tiny": 2}, "Too few have handed in from “Tiny” for each to get 3"),
        ("within", {"Big": 11}, "Too few have handed in from the students in no section"),
        ("within", {"Big": 8, "Tiny": 4}, "from “Tiny” that the limit on getting a friend's"),
        ("across", {"Big": 10, "Tiny": 2}, "to give 3 reviews to the work of “Big”"),
        ("across", {"Big": 9, "Tiny": 3}, "“Big”, so the 3 students outside it would have up to 9"),
    ],
)
def test_sizes_that_do_not_work_are_refused_by_name(make_room, rule, sizes, message):
    assert message in failure(make_room(12, section_rule=rule).in_sections(**sizes))


@pytest.mark.parametrize(
    ("fields", "sizes", "chance"),
    [
        ({"chance_cap": 1, "forbid_mutual": False}, {"Big": 8, "Tiny": 4}, None),
        ({"staff_reserves": True, "load": 2}, {"Big": 13, "Tiny": 1}, 1 / 4),
        ({}, {"Big": 13, "Small": 7}, 1 / 2),
    ],
)
def test_small_sections_that_do_work(make_room, fields, sizes, chance):
    room = make_room(sum(sizes.values()), section_rule="within", **fields).in_sections(**sizes)
    assert crossings(room.hand_in().assign()) == {False}
    assert room.homework.assignment.max_chance == chance
    page = room.get(room.instructor, "assignment").text
    assert ("the smallest section decides" in page) == (chance == 1 / 2)


def test_the_form_offers_the_rule_only_with_sections(room):
    assert 'name="section_rule"' not in room.get(room.instructor, "assignment").text
    assert 'name="section_rule"' in room.in_sections(A=4).get(room.instructor, "assignment").text
    room.post(room.instructor, "assignment_options", section_rule="across")
    room.hand_in().post(room.instructor, "assignment_options", preview="")
    assert room.homework.section_rule == "across"
    assert room.get(room.instructor, "assignment").context["preview"]["rows"]
