import json

import pytest

from peergrade.models import Phase
from peergrade.workflow.grades import overrides, trying
from peergrade.workflow.roster import people
from peergrade.workflow.runtime.errors import Refused
from spassign.bundle import Bundle

MARKS = [10, 9, 8, 7, 6, 5, 4, 3, 2, 1]


def graded(make_room, **fields):
    """A strong section and a weak one. Each submission's reviewers agree."""
    fields = {"curve": "letters", "curve_by_section": True} | fields
    room = make_room(10, **fields).in_sections(North=5, South=5).play(Phase.REVIEWING)
    marks = {room.work_of(each).pk: mark for each, mark in zip(room.students, MARKS, strict=True)}
    return room.review(lambda review: marks[review.submission_id]).grade()


def letters(room):
    return "".join(room.grade_of(student).letter for student in room.students)


def test_each_section_gets_its_own_letters_and_is_not_compared_with_the_other(make_room):
    room = graded(make_room)
    assert letters(room) == "ABBCDABBCD"
    page = room.get(room.instructor, "grades")
    assert not page.context["outscored"]
    assert page.context["summary"].letters[0].cut_off_range == (50, 100)
    assert "“North”: 5 submissions are ranked together" in page.text
    room.assert_guarantee()


def test_a_student_sees_the_cut_offs_that_applied_even_after_a_move_and_a_correction(make_room):
    room = graded(make_room).release()
    me = people.save(room.students[6], room.instructor, section="North")
    overrides.override(room.work_of(room.students[0]), None, points=99, reason="Generated.")
    page = room.release(reason="Generated.").get(me, "my_grade")
    shown = [(each.letter, each.score) for each in page.context["cut_offs"]]
    assert shown == [("A", 50), ("B", 30), ("C", 20), ("D", 10)]
    assert "percentile 70 of its section" in page.text


def test_large_subsets_are_ranked_within_each_section(make_room):
    room = graded(make_room, method="random").release()
    grade = room.grade_of(me := room.students[0])
    rivals = grade.grading.grades.filter(
        submission__subset=grade.submission.subset, submission__authors__section=me.section
    )
    assert grade.percentile == pytest.approx(100 - 50 / rivals.count())
    assert f"the {rivals.count()} submissions in both" in room.get(me, "my_grade").text


@pytest.mark.parametrize("by_section", [True, False])
def test_a_move_outdates_a_preview_only_if_it_is_curved_by_section(make_room, by_section):
    room = graded(make_room, curve_by_section=by_section)
    people.save(room.students[4], room.instructor, section="South")
    if by_section:
        with pytest.raises(Refused, match="Grade again"):
            room.release()
        assert letters(room.grade())[4] == "A"
    room.release()


def test_the_bundle_numbers_the_sections_and_verifies(make_room):
    room = graded(make_room)
    text = room.get(room.ta, "bundle", room.homework, 1).content.decode()
    bundle = json.loads(text)
    assert (bundle["version"], Bundle.from_dict(bundle).verify().problems) == (2, ())
    assert sorted(bundle["submission_section"]) == [0] * 5 + [1] * 5
    assert "North" not in text


@pytest.mark.parametrize(("to", "outcome"), [(True, "ABBCDABBCD"), (False, "AABBBCCCCD")])
def test_it_can_be_tried_and_then_adopted(make_room, to, outcome):
    room = graded(make_room, curve_by_section=not to)
    job = trying.request(room.homework, {"curve_by_section": to}, None, room.instructor)
    job.refresh_from_db()
    assert (job.result["higher"], job.result["lower"]) == (3, 3)
    trying.adopt(job, room.instructor)
    assert letters(room) == outcome


def test_only_a_box_that_was_on_the_page_can_be_unticked(make_room):
    room = make_room(curve="target", curve_by_section=True)

    def opened():
        page = room.get(room.instructor, "curve")
        return 'name="curve_by_section"' in page.text, page.context["form"]["shown"].value()

    def is_kept(**data):
        rows = {"form-TOTAL_FORMS": 0, "form-INITIAL_FORMS": 0}
        assert room.post(room.instructor, "curve", **rows, **data).status_code == 302
        return room.homework.curve_by_section

    has_box, without_box = opened()
    assert not has_box
    assert is_kept(shown=without_box)
    room.in_sections(North=4)
    assert is_kept(shown=without_box)
    assert is_kept()
    has_box, with_box = opened()
    assert has_box
    assert not is_kept(shown=with_box)
    assert is_kept(shown=opened()[1], curve_by_section="on")
