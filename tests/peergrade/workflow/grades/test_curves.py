"""The four ways to grade, and the pages that let an instructor defend the result."""

import csv
import io
import json

import pytest

from peergrade import api
from peergrade.models import Curve, Homework, Letter, Method, Phase, Reference
from peergrade.workflow.grades import overrides
from peergrade.workflow.setup import homeworks
from spassign.bundle import Bundle

# Out of 10, from each of a student's reviewers.
STRONG = [10, 10, 9, 9, 9, 9, 9, 9, 8, 6]


def graded(make_room, marks=STRONG, **options):
    room = make_room(len(marks), **options).play(Phase.REVIEWING)
    mark_of = {
        room.work_of(student).pk: mark for student, mark in zip(room.students, marks, strict=True)
    }
    return room.review(lambda review: mark_of[review.submission_id]).grade()


def outcomes(room):
    return [room.grade_of(student).outcome for student in room.students]


def words(response):
    return " ".join(response.text.split())


def new_homework(room, **fields):
    room.post(room.instructor, "new_homework", room.course, title="Next", **fields)
    return room.course.homeworks.order_by("pk").last()


def test_by_default_each_student_is_a_subset_and_nobody_gets_less_than_they_scored(make_room):
    room = graded(make_room)
    assert room.homework.assignment.subset_count == 10
    assert outcomes(room) == [("A", 100)] * 2 + [("A", 95)] * 6 + [("B", 85), ("D", 65)]
    page = words(room.get(room.instructor, "grades"))
    assert "Nobody has a worse grade than an equal or lower score." in page
    assert "subset" not in page.split("Try another curve")[0].lower()


@pytest.mark.parametrize(
    ("curve", "expected"),
    [
        (Curve.LETTERS, [("A", 95)] * 2 + [("B", 85)] * 6 + [("C", 75), ("D", 65)]),
        (Curve.NONE, [("", 10 * mark) for mark in STRONG]),
    ],
)
def test_a_strict_curve_and_scores_as_they_are(make_room, curve, expected):
    assert outcomes(graded(make_room, curve=curve)) == expected


def test_feedback_only_gives_reviews_and_no_grade_anywhere(make_room):
    room = graded(make_room, curve=Curve.FEEDBACK).release()
    page = words(room.get(room.students[0], "my_grade"))
    assert ("Fine." in page, "feedback only" in page) == (True, True)
    assert not any(word in page for word in ("Points", "percentile", "Appeal", "staff will grade"))
    assert api.released_grades(room.homework) == []
    assert (
        "Feedback only,,,,,100"
        in room.get(room.ta, "export_table", room.homework, "grades", "csv").text
    )
    assert "Needs staff" not in room.get(room.ta, "grades").text
    assert Bundle.from_dict(room.get(room.ta, "bundle", room.homework, 1).json()).verify()


@pytest.mark.parametrize("options", [{"students": 4}, {"students": 15, "teams": [3] * 5}])
def test_the_defaults_work_for_four_students_and_for_teams(make_room, options):
    room = make_room(**options).play(Phase.RELEASED)
    assert room.homework.assignment.subset_count == room.homework.submissions.count()
    assert all(room.grade_of(student).letter for student in room.students)
    room.assert_guarantee()


def test_a_latecomer_gets_a_subset_of_their_own_and_is_marked_late(make_room, days):
    room = make_room(due_at=days(1), late_until=days(3))
    room.hand_in(room.students[1:]).assign()
    days.travel(2)
    room.hand_in().play(Phase.RELEASED).assert_guarantee()
    assert room.work_of(room.students[0]).subset == 7
    export = room.get(room.ta, "export_table", room.homework, "grades", "csv").content
    late, punctual, *_ = csv.DictReader(io.StringIO(export.decode("utf-8-sig")))
    assert (late["Late"], punctual["Late"]) == ("Yes", "No")
    assert float(late["Score"]) == round(room.grade_of(room.students[0]).score, 2)


def test_a_new_homework_asks_how_to_grade_and_starts_from_the_last_ones_settings(room):
    form = words(room.get(room.instructor, "new_homework", room.course))
    assert all(str(curve.label) in form for curve in Curve if curve != Curve.TARGET)
    assert new_homework(room).curve == Curve.LIFT

    strict = new_homework(room, curve=Curve.LETTERS)
    homeworks.update(strict, None, {"load": 2, "reference": Reference.SUBSET})
    homeworks.set_letters(strict, [Letter(name="Pass", quota=100, points=80, floor=50)], None)
    following = new_homework(room)
    assert (following.curve, following.load, following.method) == (Curve.LETTERS, 2, Method.AUTO)
    assert list(following.letters.values_list("name", "floor")) == [("Pass", 50)]


def test_the_first_releases_defaults_are_not_handed_on_but_its_choices_are(room):
    old = {"method": Method.AUTO, "reference": Reference.SUBSET, "curve": Curve.LETTERS}
    Homework.objects.update(chance_cap=None, forbid_mutual=False, load=4, **old)
    new = new_homework(room)
    assert (new.method, new.curve, new.max_chance, new.load) == (Method.MANY, Curve.LIFT, 0.25, 4)


def test_the_papers_way_is_one_choice_away_and_back(make_room):
    room = make_room(12).hand_in()
    for reference, method in (("subset", "auto"), ("class", "many"), ("subset", "auto")):
        options = {"load": 3, "method": room.homework.method, "reference": reference}
        room.post(room.instructor, "assignment_options", **options)
        assert (room.homework.reference, room.homework.method) == (reference, method)
    assert room.assign().homework.assignment.subset_count == 2


def test_the_instructor_edits_the_scale_that_the_curve_never_goes_below(make_room):
    room = graded(make_room)
    letters = {"form-TOTAL_FORMS": 2, "form-INITIAL_FORMS": 2}
    for number, row in enumerate([("Top", 10, 70, 80), ("Rest", 90, 50, "")]):
        names = (f"form-{number}-{name}" for name in ("name", "quota", "points", "floor"))
        letters |= dict(zip(names, row, strict=True))
    room.post(room.instructor, "curve", **SETTINGS, **letters)
    assert outcomes(room.grade())[-3:] == [("Top", 90), ("Top", 80), ("Rest", 60)]


SETTINGS = {"target_mean": 80, "target_spread": 8, "aggregate": "mean", "ties": "better"}
SETTINGS |= {"review_credit": 0}


def test_another_curve_is_shown_before_it_is_saved(make_room):
    room = graded(make_room)
    before, untouched = outcomes(room), {"form-TOTAL_FORMS": 0, "form-INITIAL_FORMS": 0}
    room.post(room.instructor, "curve", curve="letters", **SETTINGS, **untouched, **{"try": ""})
    page = room.get(room.instructor, "grades")
    tried = page.context["tried"]
    assert tried["letters"] == [["A", 8, 2], ["B", 1, 6], ["C", 0, 1], ["D", 1, 1]]
    assert "That would fall: 9. That would be below their score: 9." in words(page)
    assert (room.homework.curve, outcomes(room)) == (Curve.LIFT, before)

    room.post(room.instructor, "use_curve", tried=tried["id"])
    assert [letter for letter, _points in outcomes(room)].count("B") == 6
    assert room.get(room.instructor, "grades").context["tried"] is None


def test_the_table_sorts(make_room):
    room = graded(make_room, [3, 9, 5, 7, 1])

    def order(**query):
        rows = room.get(room.ta, "grades", **query).context["rows"]
        return [round(grade.score / 10) for grade in rows]

    assert order() == order(sort="nonsense") == [9, 7, 5, 3, 1]
    assert (order(sort="score"), order(sort="-name")) == ([1, 3, 5, 7, 9], [1, 7, 5, 9, 3])


def test_whoever_has_a_worse_grade_than_a_lower_score_is_listed_with_the_reason(make_room):
    def listed(room):
        cases = room.get(room.ta, "grades").context["outscored"]
        return [(case.row.score, case.other.score, case.why) for case in cases]

    room = graded(make_room)
    overrides.override(room.work_of(room.students[-1]), None, points=90, letter="B", reason="Why.")
    assert listed(room) == [(80, 60, "Staff set the other grade.")]

    room = graded(make_room, curve=Curve.LETTERS, ties="lottery")
    assert listed(room) == [(90, 90, "The tie went to a lottery.")] * 3

    room = make_room(10, method="random").play(Phase.REVIEWING)
    ranked = room.homework.submissions.order_by("subset", "pk").values_list("pk", flat=True)
    room.review(lambda review: list(ranked).index(review.submission_id)).grade()
    final = [(grade.score, grade.points) for grade in map(room.grade_of, room.students)]
    worse = [s for s, points in final if any(t <= s and more > points for t, more in final)]
    assert sorted(score for score, *_rest in listed(room)) == sorted(worse) != []
    assert all("different subsets" in why for *_scores, why in listed(room))


def test_a_student_sees_the_cut_offs_that_applied_to_them_after_a_correction_too(make_room):
    room = graded(make_room, [7, 6, 6, 5, 5, 4, 4, 3, 3, 1]).release()
    overrides.override(room.work_of(room.students[0]), None, points=99, reason="Generated.")
    page = room.release(reason="Generated.").get(room.students[3], "my_grade")
    shown = [(each.letter, each.score) for each in page.context["cut_offs"]]
    assert shown == [("A", 60), ("B", 50), ("C", 30), ("D", 10)]
    assert "from 50" in page.text


def test_an_appeal_shows_staff_the_work_and_its_reviews(room):
    me = room.play(Phase.RELEASED).students[0]
    room.post(me, "appeal", text="Generated appeal.")
    page, work = room.get(room.ta, "answer", room.homework, me.flags.get()).text, room.work_of(me)
    assert work.current.text in page
    assert all(review.reviewer.name in page for review in work.reviews.all())


def test_a_bundle_with_floors_has_a_new_version_and_verifies(make_room):
    for curve, version in ((Curve.LIFT, 2), (Curve.LETTERS, 1)):
        room = graded(make_room, STRONG[4:], curve=curve)
        bundle = json.loads(room.get(room.ta, "bundle", room.homework, 1).content)
        assert (bundle["version"], Bundle.from_dict(bundle).verify().problems) == (version, ())
