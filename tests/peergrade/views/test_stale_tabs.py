"""A form changes only what its sender changed, however long its tab was open."""

import pytest
from django import forms
from django.contrib.auth.models import User
from django.core.files.uploadedfile import SimpleUploadedFile
from django.test import Client
from django.urls import reverse
from pytest_django.asserts import assertContains

from peergrade.models import Action, Phase
from peergrade.views.forms.stale import Guarded
from peergrade.workflow.grades import overrides
from peergrade.workflow.reviewing import repairs
from peergrade.workflow.roster import expertise, people
from peergrade.workflow.setup import homeworks
from tests.tabs import Tab

CLASH = "changed after you opened the page"


def tab(room, route, *args, person=None, **keywords):
    return Tab(room.client(person or room.instructor), room.url(route, *args), **keywords)


def test_an_old_tab_does_not_move_a_deadline_back(make_room, days):
    room = make_room(due_at=days(1)).hand_in()
    old = tab(room, "details")
    tab(room, "details").send(due_at=days.typed(8))
    days.travel(2)
    assert old.send(instructions="New instructions.").status_code == 302

    room.get(room.instructor, "homework")
    room.homework.refresh_from_db()
    assert (room.homework.due_at, room.homework.instructions) == (days(8), "New instructions.")
    assert room.homework.phase == Phase.SUBMITTING


def test_a_clash_is_shown_with_the_text_kept_and_sending_again_decides_it(room):
    old = tab(room, "details")
    tab(room, "details").send(instructions="Theirs.\r\nTwo lines.")
    clash = old.send(instructions="Mine.", title="Renamed")
    for text in (CLASH, "Theirs.", "Mine.", "Renamed"):
        assertContains(clash, text)
    room.homework.refresh_from_db()
    assert room.homework.title == "Essay"

    assert old.send().status_code == 302
    room.homework.refresh_from_db()
    assert (room.homework.title, room.homework.instructions) == ("Renamed", "Mine.")


def test_the_same_change_twice_is_no_clash(room):
    first, second = tab(room, "details"), tab(room, "details")
    assert [each.send(title="Renamed").status_code for each in (first, second)] == [302, 302]


def test_boxes_and_choices_are_kept_too(room):
    old = tab(room, "assignment")
    tab(room, "assignment").send(forbid_mutual=None, avoid_repeats="on", chance_cap=2)
    old.send(load=2)
    room.homework.refresh_from_db()
    stored = room.homework
    assert (stored.load, stored.chance_cap) == (2, 2)
    assert (stored.forbid_mutual, stored.avoid_repeats) == (False, True)


def test_a_table_of_letters_is_left_alone_or_clashes_as_a_whole(room):
    untouched, changed = tab(room, "curve"), tab(room, "curve")
    tab(room, "curve").send(**{"form-0-points": 99})
    assert untouched.send(review_credit=2).status_code == 302
    assertContains(changed.send(**{"form-1-points": 88}), CLASH)
    assert list(room.homework.letters.values_list("points", flat=True)[:2]) == [99, 85]


def test_an_old_tab_does_not_give_a_role_back(room):
    old = tab(room, "person", room.course, room.ta)
    tab(room, "person", room.course, room.ta).send(role="student", section_name="Lab 1")
    old.send(name="Renamed Generated")
    room.ta.refresh_from_db()
    assert (room.ta.name, room.ta.role) == ("Renamed Generated", "student")
    assert room.ta.section.name == "Lab 1"


def test_a_students_old_tab_keeps_a_newer_rating(room):
    me = room.students[0]
    topic = expertise.add_topics(room.course, ["Graphs"], room.instructor)["Graphs"]
    old = tab(room, "my_expertise", room.course, person=me)
    tab(room, "my_expertise", room.course, person=me).send(**{f"topic_{topic.pk}": 4})
    old.send(background="Some algebra.")
    assert me.expertise_scores.get().score == 1


def test_teammates_do_not_overwrite_each_others_text_unseen(make_room):
    room = make_room(teams=(2,)).hand_in()
    first, second = (tab(room, "hand_in", person=each) for each in room.students[:2])
    first.send(text="The first's draft.")
    assertContains(second.send(text="The second's draft."), CLASH)
    assert room.work_of(room.students[0]).current.text == "The first's draft."


def test_two_overrides_of_one_grade_clash(room):
    work = room.play(Phase.GRADING).work_of(room.students[0])
    old = tab(room, "override", room.homework, work)
    tab(room, "override", room.homework, work, person=room.ta).send(letter="B", reason="Theirs.")
    assertContains(old.send(letter="A", reason="Mine."), CLASH)
    tab(room, "override", room.homework, work).send(letter="C")
    assert room.grade_of(room.students[0]).outcome == ("C", 75)


def test_the_admin_is_guarded(make_room, days):
    room, root = make_room(due_at=days(1)), Client()
    root.force_login(User.objects.create(username="root", is_superuser=True, is_staff=True))
    old = Tab(root, reverse("admin:peergrade_homework_change", args=[room.homework.pk]))
    homeworks.update(room.homework, room.instructor, {"due_at": days(8), "load": 2})
    assert old.send(title="Renamed").status_code == 302
    room.homework.refresh_from_db()
    assert (room.homework.title, room.homework.due_at, room.homework.load) == (
        "Renamed",
        days(8),
        2,
    )


def subclasses(kind):
    return [each for child in kind.__subclasses__() for each in (child, *subclasses(child))]


def test_every_form_of_a_stored_row_is_guarded(room):
    room.get(room.instructor, "homework")  # Loads every view, and so every form.
    ours = [each for each in subclasses(forms.ModelForm) if each.__module__.startswith("peergrade")]
    assert len(ours) > 5
    # A criterion's form is one row of a table, which is guarded as a whole.
    unguarded = {each.__name__ for each in ours if not issubclass(each, Guarded)}
    assert unguarded <= {"CriterionForm"}


@pytest.mark.parametrize("route", ["release", "discard"])
def test_a_release_or_discard_covers_exactly_what_its_page_showed(room, route):
    room.play(Phase.RELEASED)
    first, second = (room.work_of(each) for each in room.students[:2])
    overrides.override(first, room.instructor, points=50, reason="Seen.")
    shown = room.get(room.instructor, "grades").context["form"].initial
    overrides.override(second, room.ta, points=100, reason="Unseen.")

    refusal = room.post(room.instructor, route, reason="A correction.", **shown)
    assertContains(refusal, "changed a grade since you opened", status_code=409)
    assert room.homework.gradings.unreleased().exists()
    shown = room.get(room.instructor, "grades").context["form"].initial
    assert room.post(room.instructor, route, reason="A correction.", **shown).status_code == 302
    logged = room.course.log.latest("pk").action
    assert logged == {"release": Action.RELEASED, "discard": Action.DISCARDED}[route]


def test_a_student_who_is_dropped_while_typing_gets_their_text_back(room):
    people.drop(room.students[0], room.instructor)
    response = room.post(room.students[0], "hand_in", text="An hour's <b>work</b>.")
    assertContains(response, "&lt;b&gt;work&lt;/b&gt;", status_code=404)


def test_an_old_tab_keeps_the_files_that_a_teammate_has_added(make_room):
    room = make_room(teams=(2,))
    first, second = room.students[:2]
    old = tab(room, "hand_in", person=first)
    room.post(second, "hand_in", uploads=[SimpleUploadedFile("report.txt", b"The report.")])
    old.send(text="A covering note.")
    version = room.work_of(first).current
    assert (version.text, version.attachments.get().name) == ("A covering note.", "report.txt")


def test_an_old_tab_does_not_replace_a_sent_review_unseen(room):
    review = room.hand_in().assign().homework.reviews.first()
    old, new, twin = (
        tab(room, "review", review, person=review.reviewer, having="sent") for _ in range(3)
    )
    assert [each.send(**room.answers(9)).status_code for each in (new, twin)] == [302, 302]
    assertContains(old.send(**room.answers(2, "Old.")), "from another tab")
    assert room.homework.reviews.finished().get().score == 90
    old.send()
    assert room.homework.reviews.finished().get().score == 20


def test_a_flag_stays_with_its_review_when_a_correction_shifts_the_numbers(room):
    me = room.play(Phase.RELEASED).students[0]
    (first, _), (second, key), _third = room.get(me, "my_grade").context["reviews"]
    repairs.take_back(first, room.instructor)
    room.grade().release(reason="One review less.")
    room.client(me).post(
        f"{room.url('flag_review', room.homework, 2)}?key={key}", {"text": "Rude."}
    )
    assert me.flags.get().review == second
