"""The rubric's grid, as a browser without scripts uses it."""

from dataclasses import replace

import pytest
from django.core.files.base import ContentFile
from pytest_django.asserts import assertContains

from peergrade.workflow.setup import rubrics
from peergrade.workflow.setup.rubrics import CriterionSpec
from peergrade.workflow.setup.starter_rubrics import starters


def press(room, page, **changes):
    """Send the grid back as the page shows it, with these changes."""
    formset = page.context["formset"]
    fields = [field for form in (formset.management_form, *formset) for field in form]
    shown = {each.html_name: each.value() for each in fields if f'"{each.html_name}"' in page.text}
    shown["form-shown"] = page.context["stored"].shown.split('value="')[1].split('"')[0]
    sent = {name: "" if value is None else value for name, value in shown.items()}
    return room.post(room.instructor, "rubric", **sent | changes)


def stored(room):
    return [replace(spec, id=None) for spec in rubrics.specs(room.homework)]


def test_buttons_change_the_grid_and_only_saving_stores_it(room):
    (before,) = stored(room)
    page = press(room, room.get(room.instructor, "rubric"), change="add")
    page = press(room, page, change="level:1", **{"form-1-description": "One\r\nTwo"})
    page = press(room, page, change="up:1", **{"form-1-level_0": "No", "form-1-level_2": "Yes"})
    page = press(room, press(room, page, change="add"), change="level:0")
    assert stored(room) == [before]
    assertContains(page := press(room, page), "required")
    clash = {"form-0-title": "Proof", "form-0-points_3": 2, "form-0-level_3": "Lovely\r\nwork"}
    assertContains(page := press(room, page, **clash), "points of its own")

    question = {"form-2-title": "Why?", "form-2-comment_only": "on", "form-2-least_comment": 30}
    press(room, page, **question, **{"form-0-points_3": 5})
    levels = {0: "No", 2: "Yes", 5: "Lovely work"}
    assert stored(room) == [
        CriterionSpec("Proof", "One\nTwo", max_points=5, levels=levels),
        before,
        CriterionSpec("Why?", least_comment=30, is_rated=False),
    ]
    press(room, press(room, room.get(room.instructor, "rubric"), change="remove:1"))
    assert [spec.title for spec in stored(room)] == ["Proof", "Why?"]


@pytest.mark.parametrize("change", ["up:9", "remove:-1", "level:x", "junk", "up:0"])
def test_an_unknown_change_changes_nothing(room, change):
    page = press(room, room.get(room.instructor, "rubric"), change=change)
    assert [form["title"].value() for form in page.context["formset"]] == ["Overall quality"]


def test_a_stale_grid_does_not_replace_a_newer_rubric_unasked(room):
    page = press(room, room.get(room.instructor, "rubric"), change="level:0")
    rubrics.save(room.homework, [CriterionSpec("Newer")], None)
    assertContains(press(room, page), "was changed after you opened the page")
    assert stored(room) == [CriterionSpec("Newer")]


@pytest.mark.parametrize("name", ["essay", "proof", "code", "lab-report", "talk"])
def test_a_starter_is_saved_whole_and_previewed(room, name):
    before, criteria = stored(room), starters()[name].criteria
    page = room.get(room.instructor, "rubric_start", starter=name)
    assert stored(room) == before
    preview = room.client(room.instructor).get(press(room, page, preview="").url)
    assert stored(room) == [replace(spec, max_points=spec.top) for spec in criteria]
    assertContains(preview, criteria[0].levels[4])
    assertContains(preview, criteria[-1].title)


def test_only_an_instructors_own_rubrics_can_be_reused(room, make_room):
    other = make_room(students=0)
    rubrics.save(other.homework, [CriterionSpec("Theirs", levels={0: "No", 10: "Yes"})], None)
    mine = other.course.enrolments.create(user=room.instructor.user, name="Me", role="ta")
    assert "Theirs" not in room.get(room.instructor, "rubric_start", like=other.homework.pk).text
    mine.role = "instructor"
    mine.save()
    press(room, room.get(room.instructor, "rubric_start", like=other.homework.pk))
    assert stored(room) == stored(other) != []


def test_a_table_is_shown_before_it_replaces_the_rubric(room):
    before = stored(room)

    def send(text):
        return room.post(room.instructor, "rubric_start", file=ContentFile(text, "rubric.csv"))

    assertContains(send(b"Criterion,Poor,Good\nLogic,Gaps,Sound\n"), "has no points")
    assertContains(send(b"\x00\x01\x02"), 'role="alert"')
    large = b"Criterion,A (1),B (2),C (3)\n" + b"Logic,a,b,c\n" * 99
    assertContains(send(large), "too large to edit", status_code=409)
    page = send(b"Criterion,Poor (1),Good (3)\nLogic,Gaps,Sound\n")
    assert stored(room) == before
    press(room, page)
    assert stored(room) == [
        CriterionSpec("Logic", "", 3, 3, levels={1: "Poor: Gaps", 3: "Good: Sound"})
    ]


def test_a_tables_encoding_can_be_chosen(room):
    file = ContentFile("Criterion,Poor (1),Good (3)\nKişi,a,b\n".encode("cp1254"), "rubric.csv")
    page = room.post(room.instructor, "rubric_start", file=file, encoding="cp1254")
    assertContains(page, 'value="Kişi"')
