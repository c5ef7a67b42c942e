"""Editing a rubric, before and during reviewing."""

import pytest
from pytest_django.asserts import assertContains

from peergrade.workflow.runtime.errors import Refused
from peergrade.workflow.setup import rubrics


def rubric_fields(room, **changes):
    criterion = room.homework.criteria.get()
    fields = {"stored_id": criterion.pk, "title": criterion.title, "weight": 1, "max_points": 10}
    fields |= {"comment_required": "on", "ORDER": 1, **changes}
    counts = {"form-TOTAL_FORMS": 1, "form-INITIAL_FORMS": 1}
    return counts | {f"form-0-{name}": value for name, value in fields.items()}


def test_the_editor_adds_orders_and_weighs_criteria(room):
    stored = {"stored_id": room.homework.criteria.get().pk, "title": "Style", "ORDER": 2}
    rows = [
        stored | {"weight": 1, "max_points": 20, "comment_required": "on"},
        {
            "title": "Proof",
            "weight": 3,
            "max_points": 10,
            "ORDER": 1,
            "levels": "0: None\n2: Partial\n4: Whole",
        },
    ]
    fields = {
        f"form-{at}-{name}": value for at, row in enumerate(rows) for name, value in row.items()
    }
    room.post(
        room.instructor, "rubric", **fields, **{"form-TOTAL_FORMS": 2, "form-INITIAL_FORMS": 1}
    )
    proof, style = room.homework.criteria.all()
    assert (proof.title, proof.max_points, proof.levels.count()) == ("Proof", 4, 3)

    review = room.hand_in().assign().reviews_by(student := room.students[0])[0]
    answers = {f"points_{proof.pk}": 2, f"points_{style.pk}": 20}
    assertContains(room.post(student, "review", review, **answers), "required")
    answers[f"comment_{style.pk}"] = "Neat."
    between_levels = answers | {f"points_{proof.pk}": 3}
    assertContains(room.post(student, "review", review, **between_levels), "valid choice")
    room.post(student, "review", review, **answers)
    review.refresh_from_db()
    assert review.score == 100 * (3 * 2 / 4 + 1) / 4


@pytest.mark.classroom
def test_mid_review_a_rubrics_wording_may_change_and_its_points_may_not(room):
    room.hand_in().assign().review(which=room.reviews_by(room.students[0]))
    room.post(room.instructor, "rubric", **rubric_fields(room, title="Better words"))
    assert room.homework.criteria.get().title == "Better words"

    added = {
        "form-TOTAL_FORMS": 2,
        "form-1-title": "New",
        "form-1-weight": 1,
        "form-1-max_points": 3,
    }
    for fields in (
        rubric_fields(room, max_points=5, title="Sneaked in"),
        rubric_fields(room, weight=2),
        rubric_fields(room, levels="0: No\n10: Yes"),
        rubric_fields(room) | added,
        rubric_fields(room, DELETE="on") | added,
    ):
        assertContains(
            room.post(room.instructor, "rubric", **fields), "Reviewing has begun. You can"
        )

    criterion = room.homework.criteria.get()
    assert (criterion.title, criterion.max_points, criterion.weight) == ("Better words", 10, 1)
    room.review().assert_guarantee()


def test_no_edit_leaves_a_rubric_with_nothing_to_score(make_room):
    homework = make_room(students=0).homework
    with pytest.raises(Refused, match="takes points"), rubrics.changing(homework, None):
        homework.criteria.update(is_rated=False)
    assert homework.criteria.get().is_rated
