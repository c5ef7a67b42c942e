"""The course's gradebook, its export, and each student's history."""

import csv
from io import BytesIO, StringIO
from random import Random

import pytest
from openpyxl import load_workbook
from pytest_django.asserts import assertContains, assertNotContains

from peergrade.models import Action, Mail, Phase
from peergrade.workflow import clock
from peergrade.workflow.grades import (
    exports,
    gradebook,
    gradebook_rules,
    overrides,
    releases,
)
from peergrade.workflow.handing_in import extensions
from peergrade.workflow.roster import people


def by_name(response):
    return {
        row["Name"]: row for row in csv.DictReader(StringIO(response.content.decode("utf-8-sig")))
    }


def exported(room, person=None, **query):
    return by_name(
        room.get(person or room.instructor, "export_gradebook", room.course, "csv", **query)
    )


def listed(room, person=None, **query):
    response = room.get(person or room.instructor, "gradebook", room.course, **query)
    return [student for student, _row in response.context["rows"]]


def release_with(room, points):
    """Release the homework. Only the students in `points` hand in, and they get those."""
    room.hand_in(points).assign().play(Phase.GRADING)
    for student, given in points.items():
        overrides.override(room.work_of(student), None, points=given, reason="Generated.")
    room.release()


@pytest.fixture
def term(make_room):
    """Two released homeworks. The last student missed the second, and a third is still open."""
    room = make_room(students=5, load=1, reviewing_share=0)
    release_with(room, dict(zip(room.students, (50, 60, 70, 80, 90), strict=True)))
    room.first, room.homework = room.homework, room.add_homework(title="Proof", load=1)
    release_with(room, dict(zip(room.students, (100, 0, 40, 80), strict=False)))
    room.second, room.homework = room.homework, room.add_homework(title="Talk")
    return room.hand_in(room.students[:1])


@pytest.mark.parametrize(
    ("marks", "weights", "drop", "expected"),
    [
        ([80, 50], [2, 1], 0, (70, [])),
        ([80, None, 50], [1, 1, 1], 1, (80, [2])),
        ([80, 50], [1, 1], 5, (80, [1])),
        ([10, 50, 90], [0, 1, 1], 1, (90, [1])),
        ([40, 40, 100], [1, 3, 1], 1, (70, [1])),
        ([0, 100], [1, 1], 0, (50, [])),
        ([None, 70], [1, 0], 0, (None, [])),
    ],
)
def test_the_total_is_a_weighted_mean_without_the_lowest(marks, weights, drop, expected):
    assert gradebook.combine(marks, weights, drop) == expected


def test_nothing_becomes_zero_unless_the_instructor_says_so(term):
    first, last = term.students[0].name, term.students[-1].name
    rows = exported(term)
    assert [rows[first][key] for key in ("Essay", "Proof", "Talk")] == ["50.0", "100", ""]
    assert (rows[first]["Talk: status"], rows[first]["Course total"]) == ("Not graded yet", "75.0")
    assert (rows[last]["Proof: status"], rows[last]["Talk: status"]) == ("Missing", "Not handed in")
    assert (rows[last]["Proof"], rows[last]["Course total"]) == ("", "90.0")
    # A tenth of the second homework is for reviewing.
    second = rows[term.students[1].name]
    assert [float(second[f"Proof{part}"]) for part in ("", ": work", ": reviewing")] == [10, 0, 100]

    rules = {"missing_is_zero": "on", f"weight_{term.first.pk}": 2}
    term.post(term.instructor, "gradebook_rules", term.course, **rules)
    row = exported(term)[last]
    assert (row["Proof: status"], row["Course total"]) == ("Missing, counts as 0", "60.0")

    term.post(term.instructor, "excuse", term.second, term.students[-1])
    row = exported(term)[last]
    assert (row["Proof: status"], row["Course total"]) == ("Excused", "90.0")
    own = by_name(term.get(term.instructor, "export_table", term.second, "grades", "csv"))
    assert own[last]["Status"] == "Excused"
    assert {n: r["Total"] for n, r in own.items()} == {
        n: r["Proof"] for n, r in exported(term).items()
    }

    term.post(term.instructor, "excuse", term.second, term.students[-1], undo="")
    term.post(term.instructor, "gradebook_rules", term.course, drop_lowest=1, missing_is_zero="on")
    row = exported(term)[last]
    assert (row["Proof: status"], row["Course total"]) == ("Missing, counts as 0, dropped", "90.0")
    assert term.course.log.filter(action=Action.EXCUSED, subject=term.students[-1]).count() == 2


def test_it_sorts_filters_and_keeps_an_assistant_to_their_sections(term):
    a, b, c, d, e = term.students
    assert listed(term, sort="-total") == [e, d, a, c, b]
    assert listed(term, sort=term.second.pk) == [b, c, d, a, e]
    assert listed(term, sort=f"-{term.second.pk}", show="work") == [a, d, c, b, e]
    assert listed(term, sort=term.homework.pk) == listed(term, sort="junk") == term.students

    for student in (b, d):
        people.save(student, None, section="=Monday")
    assert listed(term, section=b.section_id, sort="-total") == [d, b]
    people.save(term.ta, None, limited_to=[b.section])
    assert listed(term, term.ta) == [b, d]
    assert list(exported(term, term.ta)) == [b.name, d.name]
    assert term.get(term.ta, "student_grades", term.course, a).status_code == 404
    assertContains(term.get(term.ta, "student_grades", term.course, b), "60")

    term.second.title = "Name"
    term.second.save()
    data = term.get(term.ta, "export_gradebook", term.course, "xlsx").content
    header, row, _other = load_workbook(BytesIO(data)).active.values
    cells = dict(zip(header, row, strict=True))
    assert [cells[key] for key in ("Name", "Section", "Name (2)")] == [b.name, "=Monday", 10]


def test_the_quick_totals_for_sorting_are_those_of_the_rows(term):
    random, course, ids = Random(0), term.course, [each.pk for each in term.students]
    # Handed in, and still without a grade.
    term.students[2].final_grades.filter(grading__homework=term.second).delete()
    for _ in range(30):
        weights = {each.pk: random.choice([0, 1, 2.5]) for each in course.homeworks.all()}
        rules = {"drop_lowest": random.randrange(2), "missing_is_zero": random.random() < 0.7}
        gradebook_rules.set_rules(course, None, weights=weights, **rules)
        homework = random.choice([term.first, term.second])
        gradebook_rules.excuse(
            homework, random.choice(term.students), None, excused=random.random() < 0.3
        )
        columns = gradebook.columns(course)
        rows = gradebook.rows(course, columns, ids)
        assert gradebook.totals(course, columns, ids) == {pk: rows[pk].total for pk in ids}


def test_exporting_reviews_takes_no_query_for_each_person(term, django_assert_max_num_queries):
    with django_assert_max_num_queries(5):
        rows = list(exports.reviews(term.first, term.course.enrolments.all()))
    assert [row[9] * 10 for row in rows[1:]] == [row[8] for row in rows[1:]] != []


def test_a_student_sees_only_what_is_released_to_them(make_room, days):
    room = make_room(students=5, load=1, reviewing_share=0).hand_in().assign()
    held, other = room.students[:2]
    extensions.extend(room.homework, held, None, reviews_due_at=days(3))
    room.review(which=room.homework.reviews.exclude(reviewer=held)).grade()
    for student in (held, other):
        overrides.override(room.work_of(student), None, points=61.25, reason="Generated.")

    def sees(student):
        return "61.25" in room.get(student, "my_grades", room.course).text

    assert not sees(other)
    room.release()
    assert (sees(held), sees(other)) == (False, True)
    room.review()
    assert sees(held)
    overrides.override(room.work_of(other), None, points=12, reason="Not released.")
    assert sees(other)
    releases.take_back_release(room.homework, None)
    assert (sees(held), sees(other)) == (False, False)


def test_feedback_only_and_draft_homeworks_have_no_column(make_room):
    room = make_room(students=5, load=1, curve="feedback")
    room.hand_in(room.students[1:]).assign().play(Phase.RELEASED)
    room.post(room.instructor, "copy")
    room.post(room.instructor, "gradebook_rules", room.course, missing_is_zero="on")
    row = exported(room)[room.students[0].name]
    assert (row["Course total"], [key for key in row if "Essay" in key]) == ("", [])
    history = room.get(room.students[1], "my_grades", room.course)
    assertContains(history, "Feedback only")
    assertNotContains(history, "Copy of")


def test_an_excused_student_is_not_chased(make_room, days):
    room = make_room(students=2, due_at=days(0.5))
    excused, other = room.students
    room.post(room.instructor, "excuse", room.homework, excused)
    clock.tick()
    reminded = Mail.objects.filter(kind=Mail.Kind.HAND_IN_REMINDER)
    assert [mail.recipient for mail in reminded] == [other]
    assert list(room.get(room.instructor, "submissions").context["absent"]) == [other]
    assertContains(room.get(excused, "course", room.course), "You are excused")
    assertNotContains(room.client(excused).get("/"), "To do")
