"""What a preview says before anything changes: sections, ignored columns and damaged files."""

from pytest_django.asserts import assertContains, assertNotContains

from peergrade.models import Job, Phase
from peergrade.workflow.imports import archive_checks
from tests.peergrade.formats.samples import zipped
from tests.peergrade.workflow.imports.previews import Preview, total_of


def sections_of(room):
    students = room.course.enrolments.students().order_by("pk")
    return list(students.values_list("section__name", flat=True))


def test_sections_are_stored_and_a_blank_erases_none(make_room):
    room = make_room(students=0)
    preview = Preview(room, "roster", "Login,Section,Year,Major\na,Mon,1,x\nb,mon,1,x\nc,,1,x")
    assertContains(preview.page, "These columns are ignored: Year, Major")
    preview.confirm(login=0)  # As a program does that knows no field for the section.
    assert sections_of(room) == ["Mon", "Mon", None]

    again = Preview(room, "roster", "Login,Section\na,\nb,MON\nc,Tue")
    assertContains(again.page, "Changed: 1.")
    again.confirm()
    Preview(room, "roster", "Login,Team\na,Red").confirm()
    assert sections_of(room) == ["Mon", "Mon", "Tue"]


def test_the_gradebook_page_asks_for_points_that_are_in_doubt(room):
    student = room.play(Phase.RELEASED).students[0]
    text = f"Email,Essay (2),Note\n{student.email},,"
    preview = Preview(room, "gradebook", text.encode())
    assertContains(preview.page, "Give its points")
    assertNotContains(preview.page, "Download the filled")
    assertContains(preview.choose(grade_column=1, points=20).page, "This column is ignored: Note")
    assertContains(preview.confirm(), f",{total_of(room, student) / 5:.2f},")


def test_damaged_files_show_in_the_preview_however_many_turns_it_takes(room, monkeypatch):
    first, second = (f"{each.name}_{each.pk}_assignsubmission_file" for each in room.students[:2])
    archive = zipped({f"{first}/a.pdf": "%PDF-1.7 junk", f"{second}/b.txt": "Fine. " * 50})
    start = archive.index(b"b.txt") + len(b"b.txt")
    archive = archive[:start] + b"\xff\xff" + archive[start + 2 :]
    whole = Preview(room, "archive", archive).page
    assertContains(whole, "a.pdf: The PDF is damaged")
    assertContains(whole, "b.txt: The file is damaged")

    monkeypatch.setattr(archive_checks, "SECONDS_PER_TURN", 0)
    preview = Preview(room, "archive", archive)
    assertContains(preview.page, "1 submission have not been checked")
    page = preview.choose(check_more="", checks=preview.page.context["checks"]).page
    assert page.context["faults"] == whole.context["faults"]
    assertNotContains(page, "Check more")
    assert not Job.objects.filter(kind=Job.Kind.IMPORT).exists()
