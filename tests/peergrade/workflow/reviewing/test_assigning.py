"""Methods, options, expertise and failures, as an instructor meets them."""

from collections import Counter

import numpy as np
import pytest
from pytest_django.asserts import assertContains, assertNotContains

import spassign
from peergrade.models import Method, Phase
from peergrade.workflow.handing_in import submissions
from peergrade.workflow.roster import expertise


def assign(room, **options):
    fields = {"load": 3, "method": "auto", "reference": "subset", "chance_cap": 1, "assign": ""}
    fields |= options
    response = room.post(room.instructor, "assignment_options", **fields)
    return room.get(room.instructor, "assignment") if response.status_code == 302 else response


def author_pairs(room):
    return set(room.homework.reviews.values_list("reviewer", "submission__authors"))


def in_same_camp(room, pairs):
    camp = {student.pk: number % 2 for number, student in enumerate(room.students)}
    return all(camp[reviewer] == camp[author] for reviewer, author in pairs)


@pytest.mark.parametrize("method", Method.values)
def test_each_method_gives_every_submission_its_load(make_room, method):
    room = make_room(students=11).hand_in()
    reference = "class" if method == "many" else "subset"
    page = assign(
        room, method=method, load=2, reference=reference, chance_cap=4, forbid_mutual="on"
    )
    assertContains(page, "Expertise kept")
    stored = room.homework.assignment
    assert method in ("auto", stored.method)
    assert stored.subset_count == {"multi": 5, "many": 11}.get(method, 2)
    assert 0.25 <= stored.max_chance < 1
    assert stored.seed == room.homework.seed
    assert set(Counter(work for _reviewer, work in room.pairs()).values()) == {2}
    room.assert_no_pair_inside_a_subset()


def test_staff_can_be_the_reserves_of_an_odd_class(make_room):
    room = make_room(students=9).hand_in()
    assign(room, method="coloring", staff_reserves="on")
    loads = Counter(reviewer for reviewer, _work in room.pairs())
    assert loads[room.ta.pk] + loads[room.instructor.pk] == 3
    assert max(loads[student.pk] for student in room.students) == 3


def test_a_class_that_is_too_small_is_told_what_to_change_and_can_try_again(make_room):
    room = make_room(students=3).hand_in()
    assertContains(assign(room), "too few submissions (3) for each to get 3 reviews")
    assert (room.homework.phase, room.pairs()) == (Phase.ASSIGNING, set())
    assert not room.homework.submissions.in_subsets().exists()
    assertContains(
        assign(room, load=1, method="anneal", reference="class"), "Use a subset for each"
    )
    assertNotContains(assign(room, load=1), "failed")
    assert room.homework.phase == Phase.REVIEWING


def test_impossible_conflicts_name_the_work(room):
    first, *others = room.hand_in().students
    for other in others[1:]:
        room.post(room.instructor, "conflicts", room.course, first=first.email, second=other.email)
    page = assign(room)
    assertContains(page, "conflicts of interest leave too few reviewers")
    assertContains(page, first.name)


def test_an_assignment_that_the_checker_refuses_is_not_stored(room, monkeypatch):
    solve = spassign.assign

    def one_pair_short(*args, **kwargs):
        result = solve(*args, **kwargs)
        return type(result)(**{**vars(result), "pairs": result.pairs[1:]})

    monkeypatch.setattr(spassign, "assign", one_pair_short)
    assertContains(assign(room.hand_in()), "Something went wrong on the server")
    assert room.pairs() == set()


def test_with_no_data_the_page_says_that_it_is_random(make_room):
    room = make_room(text_weight=0).hand_in()
    assertContains(room.get(room.instructor, "expertise"), "would be assigned at random")
    assertContains(assign(room), "reviewers were assigned at random")


def test_self_ratings_and_tags_decide_the_match_and_the_page_says_why(make_room):
    room = make_room(students=12, text_weight=0)
    room.post(room.instructor, "topics", room.course, names="Graphs\nLogic\ngraphs")
    topics = list(room.course.topics.all())
    assert len(topics) == 2
    for number, student in enumerate(room.students):
        known, unknown = topics[number % 2], topics[1 - number % 2]
        ratings = {f"topic_{known.pk}": 4, f"topic_{unknown.pk}": 0}
        room.post(student, "my_expertise", room.course, **ratings)
        room.post(student, "hand_in", text="An essay.", topics=[known.pk])
    assertContains(room.get(room.instructor, "expertise"), "12 / 12", count=4)

    assign(room, load=2, method="multi")

    assert in_same_camp(room, author_pairs(room))
    page = room.get(room.ta, "submission", room.homework, room.work_of(room.students[0]))
    assertContains(page, "Topics 1.00 · Graphs 1.00", count=2)


def test_a_student_with_no_data_gets_a_neutral_score(make_room):
    room = make_room(text_weight=0)
    topic = expertise.add_topics(room.course, ["Graphs"], None)["Graphs"]
    for student, score in zip(room.students, (0.25, 0.75), strict=False):
        expertise.describe(student, {topic: score}, "", None)
    room.hand_in().assign()
    assert {review.match["topic"] for review in room.reviews_by(room.students[5])} == {0.5}


def test_text_alone_finds_expertise(make_room):
    room = make_room(students=12)
    words = ["vertices edges spanning trees", "prädikate quantoren beweise modelle"]
    for number, student in enumerate(room.students):
        submissions.hand_in(room.homework, student, f"{words[number % 2]} essay{number}")
    assign(room, load=2, method="multi")
    assert in_same_camp(room, author_pairs(room))


def same_camp_hook(homework, reviewers, work):
    camp = {person.pk: int(person.name[5:8]) % 2 for person in reviewers}
    return np.array(
        [[camp[one.pk] == camp[each.authors.get().pk] for each in work] for one in reviewers]
    )


@pytest.mark.parametrize(("host_weight", "imported_weight"), [(5, 1), (1, 5)])
def test_weights_decide_between_the_hosts_scores_and_imported_ones(
    make_room, settings, host_weight, imported_weight
):
    settings.PEERGRADE_SIMILARITY = f"{__name__}.same_camp_hook"
    room = make_room(students=12).hand_in()
    # On another scale, and for the opposite camp.
    ids = [student.pk for student in room.students]
    opposite = {pk: dict.fromkeys(ids[1 - at % 2 :: 2], 1000.0) for at, pk in enumerate(ids)}
    expertise.set_pair_scores(room.homework, opposite, None)
    weights = {"host_weight": host_weight, "imported_weight": imported_weight}
    room.post(room.instructor, "expertise", topic_weight=0, text_weight=0, **weights)

    assign(room, load=2, method="multi")

    agree = {in_same_camp(room, [pair]) for pair in author_pairs(room)}
    assert agree == {host_weight > imported_weight}


def test_the_preview_compares_methods_and_automatic_gives_the_row_that_it_marks(make_room):
    room = make_room(students=14, method="auto").hand_in()
    room.post(room.instructor, "preview")
    page = room.get(room.ta, "assignment")
    assertContains(page, "Automatic picks this", count=1)
    assertNotContains(page, "recommend")
    assertContains(page, "<svg")
    assert {row["method"] for row in page.context["preview"]["rows"]} >= {
        "coloring",
        "multi",
        "many",
    }
    assert (room.homework.phase, room.pairs()) == (Phase.SUBMITTING, set())
    assign(room)
    assert room.homework.assignment.kept == page.context["preview"]["recommended"]["kept"]


def test_small_classes_are_advised_to_rank_in_the_class_and_then_get_a_subset_each(make_room):
    assertNotContains(
        (room := make_room().hand_in()).get(room.instructor, "homework"), "Rank among"
    )
    room = make_room(students=12, method="auto").hand_in()
    assertContains(room.get(room.instructor, "homework"), "Rank among the whole class")
    assertContains(assign(room, method="coloring", reference="class"), "at least four subsets")
    room.post(room.instructor, "rank_in_class")
    room.post(room.instructor, "assign")
    assert room.homework.assignment.subset_count == 12


def test_options_are_obeyed_and_priced(make_room):
    room = make_room(students=20, load=2).play(Phase.RELEASED)
    earlier = author_pairs(room)
    room.homework = room.add_homework()
    options = dict.fromkeys(("balance", "forbid_mutual", "avoid_repeats", "lift_worst"), "on")

    page = assign(room.hand_in(), load=2, **options)

    pairs = author_pairs(room)
    assert not pairs & earlier
    assert not pairs & {(author, reviewer) for reviewer, author in pairs}
    assert set(room.homework.assignment.prices) == {"balance", "mutual", "avoid", "maxmin"}
    assertContains(page, "of the expertise</dd>", count=4)
