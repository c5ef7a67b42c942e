"""Files in and out, through their previews."""

import csv
import io
import json

import pytest
from openpyxl import Workbook, load_workbook
from pytest_django.asserts import assertContains, assertNotContains

from peergrade import api
from peergrade.models import ExpertiseScore, Phase, Upload, Version
from peergrade.workflow import clock
from peergrade.workflow.roster import people
from tests.needs import dataset
from tests.peergrade.formats.samples import zipped
from tests.peergrade.workflow.imports.previews import Preview, total_of

ROSTER = "Name;Email;Student ID;Team\nA One;a@example.edu;007;Red\nA One;b@example.edu;008;red\n"


def roster_of(room):
    students = room.course.enrolments.students().order_by("pk")
    return list(students.values_list("name", "email", "student_id", "team__name"))


def test_a_roster_is_previewed_imported_and_changes_nothing_when_repeated(make_room, mailoutbox):
    room = make_room(students=0)
    preview = Preview(room, "roster", ROSTER)
    assertContains(preview.page, "New: 2. Changed: 0.")
    assert roster_of(room) == []

    preview.confirm()

    imported = [("A One", "a@example.edu", "007", "Red"), ("A One", "b@example.edu", "008", "Red")]
    assert roster_of(room) == imported
    again = Preview(room, "roster", ROSTER.encode("utf-16"))
    assertContains(again.page, "The site has all of this already")
    again.confirm()
    assert roster_of(room) == imported
    assert len(mailoutbox) == 2
    assert not Upload.objects.exists()


def test_every_problem_is_listed_by_row_and_nothing_is_imported(make_room):
    room = make_room(students=0)
    preview = Preview(room, "roster", ROSTER + "B;not an address;009;\nC;c@example.edu;007;\n")
    assert [problem.row for problem in preview.page.context["plan"].errors] == [4, 5]
    assertContains(preview.confirm(), "nothing was imported")
    assert roster_of(room) == []


def test_absent_students_are_dropped_only_on_confirmation(make_room):
    room = make_room(students=2)
    only_first = f"Email\n{room.students[0].email}\n"
    preview = Preview(room, "roster", only_first)
    assertContains(preview.page, "1 student is in the course but not in this file")
    preview.confirm()
    assert len(roster_of(room)) == 2

    preview = Preview(room, "roster", only_first)
    room.add_student()
    assertContains(preview.confirm(drop_absent="on"), "The preview has changed")
    assertContains(preview.choose().page, 'name="drop_absent" checked')
    preview.confirm()
    assert [row[0] for row in roster_of(room)] == [room.students[0].name]
    assert room.course.enrolments.staff().count() == 2


def test_an_unknown_layout_gets_a_mapping_step(make_room):
    room = make_room(students=0)
    preview = Preview(room, "roster", "Kutsumanimi,Tunniste\nAino,0042\n")
    assert preview.page.context["question"]
    preview.choose(name=0, student_id=1, header_row=1).choose().confirm()
    assert roster_of(room) == [("Aino", "", "0042", None)]


def test_each_lms_export_imports_unedited(make_room):
    folder = dataset("../lms-files")
    for name, listed in json.loads((folder / "expected.json").read_text()).items():
        room = make_room(students=0)
        Preview(room, "roster", (folder / name).read_bytes()).confirm()
        assert [row[0] for row in roster_of(room)] == [each["name"] for each in listed], name


@pytest.mark.parametrize("data", [b"\x89PNG\r\n\x1a\n\0\0", b"PK\x03\x04junk", b"\n\n"])
@pytest.mark.parametrize("kind", ["roster", "archive"])
def test_a_file_that_is_no_table_or_archive_gets_a_message(make_room, kind, data):
    context = Preview(make_room(students=0), kind, data).page.context
    assert str(context.get("question") or context["text"]).endswith(".")


def test_forgotten_uploads_are_removed(make_room, days):
    Preview(make_room(students=0), "roster", ROSTER)
    file = Upload.objects.get().file
    days.travel(1.1)
    clock.tick()
    assert not Upload.objects.exists()
    assert not file.storage.exists(file.name)


def test_topic_scores_are_scaled_and_repeatable(room):
    table = f"Email;Graphs;Logic\n{room.students[0].email};4;2,5\n"
    preview = Preview(room, "topic_scores", table)
    assertContains(preview.page, "a scale from 0 to 5")
    assertContains(preview.choose(top_score=3).page, "The score 4 is not between 0 and 3")
    preview.choose(top_score="").confirm()
    assert dict(ExpertiseScore.objects.values_list("topic__name", "score")) == {
        "Graphs": 0.8,
        "Logic": 0.5,
    }
    assert Preview(room, "topic_scores", table).page.context["plan"].changes == []


def test_a_matrix_takes_a_row_for_each_reviewer_and_steers_the_assignment(make_room):
    room = make_room(text_weight=0, load=1, method="cycle")
    ids = [student.student_id for student in room.students]
    rows = [[own, *(int(at == (row + 1) % 8) for at in range(8))] for row, own in enumerate(ids)]
    table = "\n".join(",".join(map(str, row)) for row in [["", *ids], *rows])
    Preview(room, "pair_scores", table).confirm()
    assert room.homework.pair_scores.count() == 8
    assert room.hand_in().assign().homework.assignment.total == 8
    assert Preview(room, "pair_scores", table).page.context["plan"].changes == []


def test_earlier_grades_come_from_a_chosen_column(room):
    preview = Preview(room, "earlier_grades", f"Email,Quiz,Exam\n{room.students[0].email},1,72.5\n")
    assertContains(preview.page, "Choose the column")
    preview.choose(grade_column=2).confirm()
    assert list(
        room.course.enrolments.exclude(earlier_grade=None).values_list("earlier_grade")
    ) == [(72.5,)]


def test_an_archive_becomes_submissions_and_namesakes_are_never_guessed(room):
    unique, twin, namesake = room.students[:3]
    room.course.enrolments.filter(pk__in=[twin.pk, namesake.pk]).update(name="Sam Same")
    archive = zipped(
        {
            f"{unique.name}_11_assignsubmission_file/essay.txt": "One.",
            "Sam Same_12_assignsubmission_onlinetext/onlinetext.html": "<p>Two.</p>",
        }
    )
    preview = Preview(room, "archive", archive)
    assertContains(preview.page, "Matched to a student: 1. In doubt: 1.")
    (doubt,) = (name for name in preview.page.context["form"].fields if name.startswith("owner"))
    assertContains(preview.confirm(**{doubt: "Sam Same"}), "fits several people")
    assert not Version.objects.exists()

    preview.confirm(**{doubt: namesake.email})

    assert room.work_of(unique).current.attachments.get().text == "One."
    assert room.work_of(namesake).current.text == "Two."
    Preview(room, "archive", archive).confirm(**{doubt: namesake.email})
    assert Version.objects.count() == 2


def test_an_archive_with_a_bad_file_is_all_or_nothing_unless_told_otherwise(room):
    good, bad = (f"{each.name}_{each.pk}_assignsubmission_file" for each in room.students[:2])
    archive = zipped({f"{good}/a.txt": "Fine.", f"{bad}/b.pdf": "%PDF-1.7 junk"})
    Preview(room, "archive", archive).confirm()
    assertContains(
        room.get(room.ta, "submissions"), "Nothing was imported. Pupil001 Generated: b.pdf"
    )
    assert not Version.objects.exists()
    Preview(room, "archive", archive).confirm(skip_bad="on")
    assertContains(room.get(room.ta, "submissions"), "It left out: Pupil001")
    assert Version.objects.count() == 1


def test_grades_are_written_into_the_instructors_own_gradebook(room):
    room.hand_in(room.students[1:]).assign().play(Phase.RELEASED)
    lines = [
        "Student,ID,SIS User ID,SIS Login ID,Section,Essay (55)",
        "    Points Possible,,,,,20.00",
    ]
    lines += [f'"Generated, Pupil",{each.pk},{each.student_id},,A,' for each in room.students]

    download = (
        Preview(room, "gradebook", "\n".join(lines).encode()).choose(grade_column=5).confirm()
    )

    written = {
        row["SIS User ID"]: row["Essay (55)"] for row in csv.DictReader(download.text.splitlines())
    }
    results = api.released_grades(room.homework)
    assert written == {"": "20.00"} | {
        each.enrolment.student_id: f"{each.total / 5:.2f}" for each in results
    }
    assert len(results) == 7


def test_no_exported_cell_of_users_text_is_a_formula(room):
    formula = "=SUM(1,1)"
    room.course.enrolments.filter(pk=room.students[0].pk).update(name=formula)
    review = room.hand_in().assign().reviews_by(room.students[1])[0]
    room.post(review.reviewer, "review", review, **room.answers(5, formula))
    room.play(Phase.RELEASED)
    for name, rows in (("grades", 8), ("reviews", 24), ("assignment", 24)):
        text = room.get(room.ta, "export_table", room.homework, name, "csv")
        assertContains(text, f"'{formula}")
        assertNotContains(text, f'"{formula}')
        book = room.get(room.ta, "export_table", room.homework, name, "xlsx")
        sheet = load_workbook(io.BytesIO(book.content)).active
        assert sheet.max_row == rows + 1
        assert {cell.data_type for row in sheet for cell in row if cell.value == formula} == {"s"}


def test_two_exports_with_no_id_in_common_are_joined_only_on_request(make_room):
    room = make_room(students=0)
    Preview(room, "roster", "Name,Student ID\nAl One,1\nSam Same,2\nSam Same,3\n").confirm()
    preview = Preview(room, "roster", "Name,Email\nal one,a@example.edu\nSam Same,s@example.edu\n")
    assert preview.page.context["plan"].lookalikes == ["al one"]
    assertContains(preview.page, "New: 2.")

    preview.choose(join_lookalikes="on").confirm()

    assert [row[1:3] for row in roster_of(room)] == [
        ("a@example.edu", "1"),
        ("", "2"),
        ("", "3"),
        ("s@example.edu", ""),
    ]
    assert (
        not Preview(room, "roster", "Name,Student ID\nAl One,9\n").page.context["plan"].lookalikes
    )


def test_a_roster_warns_before_it_regroups_students_who_have_handed_in(make_room):
    room = make_room(teams=(2, 2, 2, 2)).hand_in()
    rows = "".join(f"{each.email},Tutorial {each.pk % 2}\n" for each in room.students)
    assertContains(
        Preview(room, "roster", f"Email,Groups\n{rows}").page, "8 have handed in “Essay”"
    )


def test_a_file_brings_back_nobody_whom_the_lms_dropped(room):
    room.course.entered_by_launch = True
    room.course.save()
    people.drop(gone := room.students[0], None)
    preview = Preview(room, "roster", f"Email,Team\n{gone.email},Red\nnew@example.edu,Red\n")
    assertContains(preview.page, "has two places")
    assertContains(preview.page, "was dropped, and is left out")
    preview.confirm()
    assert gone not in room.course.enrolments.students()


def test_another_sheet_of_the_same_size_is_mapped_afresh(make_room):
    room, book = make_room(students=0), Workbook()
    for sheet, rows in (
        (book.active, [["Name", "Student ID", "Team"], ["Old One", "1", "Red"]]),
        (book.create_sheet("B"), [["Name", "Team", "Student ID"], ["New One", "2", "0071"]]),
    ):
        for row in rows:
            sheet.append(row)
    book.save(data := io.BytesIO())
    preview = Preview(room, "roster", data.getvalue()).choose(
        name=0, student_id=1, team=2, sheet="B"
    )
    preview.confirm(student_id=2, team=1)
    assert roster_of(room) == [("New One", "", "0071", "2")]


def test_a_column_that_is_no_topic_is_asked_about_and_left_out(room):
    table = f"Start time,Email,Year,Graphs\n1/2/26 10:00,{room.students[0].email},2028,4\n"
    preview = Preview(room, "topic_scores", table)
    assertContains(preview.page, "The highest score is 2028")
    preview.choose(left_out=[2]).confirm()
    assert dict(ExpertiseScore.objects.values_list("topic__name", "score")) == {"Graphs": 0.8}
    assertContains(Preview(room, "topic_scores", table).choose(left_out=[2]).page, "was guessed")


def moodle(student, name="essay.txt"):
    return f"{student.name}_{student.pk}_assignsubmission_file/{name}"


def test_a_dropped_students_work_does_not_go_to_a_namesake(room):
    gone, namesake = room.students[:2]
    people.drop(gone, None)
    room.course.enrolments.filter(pk=namesake.pk).update(name=gone.name)
    preview = Preview(room, "archive", zipped({moodle(gone): "Mine."}))
    assertContains(preview.page, "Matched to a student: 0. In doubt: 1.")
    assertContains(preview.page, f"{gone.name} (dropped)")


def test_an_archive_is_not_imported_on_matches_that_nobody_saw(room):
    preview = Preview(room, "archive", zipped({"Not Yet_1_assignsubmission_file/a.txt": "A."}))
    room.course.enrolments.filter(pk=room.students[0].pk).update(name="Not Yet")
    assertContains(preview.confirm(), "The roster has changed")
    assert not Version.objects.exists()


def test_of_teammates_different_work_staff_keep_one_and_the_latest_is_offered(make_room):
    room = make_room(teams=(2, 2, 2, 2))
    days_and_texts = ((5, "Final."), (1, "Draft."), (2, "Same."), (3, "Same."))
    entries = {
        f"{at}-9 - {room.students[at].name} - Mar {day}, 2026 915 PM/essay.txt": text
        for at, (day, text) in enumerate(days_and_texts)
    }
    preview = Preview(room, "archive", zipped(entries))
    assert preview.page.context["form"]["left_out"].value() == ["1"]
    assertContains(preview.confirm(), "These teammates handed in different work")

    preview.confirm(left_out=["1"])

    assert [each.attachments.get().text for each in Version.objects.order_by("pk")] == [
        "Final.",
        "Same.",
    ]


def test_late_work_is_imported_beside_work_that_can_no_longer_be_replaced(room):
    late, placed, careless = room.students[:3]
    room.hand_in(room.students[1:]).assign()
    entries = {moodle(late): "At last.", moodle(placed): "Changed.", moodle(careless): ""}
    preview = Preview(room, "archive", zipped(entries))
    assertContains(preview.page, "replacing it takes an extension", count=2)
    assertContains(preview.page, "essay.txt is empty")
    form_page = preview.page
    preview.confirm()
    assert Version.objects.count() == 7
    assertContains(room.get(room.instructor, "submissions"), preview.url)

    preview.page = form_page
    preview.confirm(skip_bad="on")

    assert Version.objects.count() == 8
    assert room.work_of(late).reviews.count() == 3


def test_the_gradebook_preview_picks_the_homeworks_column_and_shows_what_it_overwrites(room):
    excused, marked = room.play(Phase.RELEASED).students[:2]
    lines = f"Student ID,Quiz,essay\n{excused.student_id},1,EX\n{marked.student_id},2,99\n,1.5,\n"
    preview = Preview(room, "gradebook", lines.encode())
    (cell,) = preview.page.context["filled"].cells
    assert (cell.old, cell.new) == ("99", total_of(room, marked))
    assertContains(preview.page, "is excused, and stays so")

    download = preview.choose(grade_column="", title="Peer grade").confirm()

    rows = list(csv.reader(download.content.decode("utf-8-sig").splitlines()))
    assert (rows[0][-1], rows[-1]) == ("Peer grade", ["", "1.5", "", ""])
