"""Files with the instructions, and who may read a solution when."""

from django.core.files.base import ContentFile
from pytest_django.asserts import assertContains, assertNotContains

from peergrade.models import Handout
from peergrade.site.backups import layout
from peergrade.workflow.handing_in import extensions, handouts
from peergrade.workflow.setup import homeworks


def upload(room, name, data=b"%PDF-1.4 generated", **fields):
    response = room.post(room.instructor, "handouts", uploads=ContentFile(data, name), **fields)
    return room.homework.handouts.filter(name=name).first() or response


def readers(room, solution):
    """The students who can download the solution. Only they are shown its name."""
    found = []
    for student in room.students:
        is_sent = room.get(student, "handout", room.homework, solution).status_code == 200
        assert (solution.name in room.get(student, "homework").text) == is_sent
        found += [student] * is_sent
    return found


def test_a_sheet_is_for_everyone_and_never_runs_as_a_page(room):
    student = room.students[0]
    sheet, page = upload(room, "Übung 1.pdf"), upload(room, "a.html", b"<script>1</script>")
    assertContains(room.get(student, "homework"), "Übung 1.pdf")
    response = room.get(student, "handout", room.homework, sheet)
    assert (response["Content-Type"], response.getvalue()) == (
        "application/pdf",
        b"%PDF-1.4 generated",
    )
    response = room.get(student, "handout", room.homework, page)
    assert response["Content-Disposition"].startswith("attachment")
    assert "sandbox" in response["Content-Security-Policy"]
    assert response.getvalue() == b"<script>1</script>"


def test_a_solution_follows_each_students_own_deadline(make_room, days):
    dates = {"due_at": days(1), "late_until": days(3), "publish_automatically": False}
    room = make_room(students=3, **dates)
    on_time, absent, extended = room.students
    solution = upload(room, "answers.pdf", is_solution="on")
    room.hand_in([on_time, extended])
    extensions.extend(room.homework, extended, None, due_at=days(5))
    assert readers(room, solution) == []
    days.travel(2)
    assert readers(room, solution) == [on_time]
    days.travel(4)
    assert readers(room, solution) == [on_time, absent]
    homeworks.update(room.homework, None, {"due_at": days(6), "late_until": None})
    assert readers(room, solution) == []
    days.travel(7)
    assert readers(room, solution) == room.students


def test_a_solution_waits_for_the_whole_team(make_room, days):
    room = make_room(students=4, teams=(2, 2), due_at=days(1), publish_automatically=False)
    solution = upload(room, "answers.pdf", is_solution="on")
    extensions.extend(room.hand_in().homework, room.students[0], None, due_at=days(5))
    days.travel(2)
    assert readers(room, solution) == room.students[2:]


def test_a_copy_keeps_the_file_until_its_last_homework_goes(room):
    sheet = upload(room, "sheet.pdf")
    twin = homeworks.copy(room.homework, room.course, None)
    room.post(room.instructor, "remove_handout", room.homework, sheet)
    assertNotContains(room.get(room.students[0], "homework"), "sheet.pdf")
    assert twin.handouts.get().file.read() == b"%PDF-1.4 generated"
    assert sheet.file.name in layout.stored_files()
    homeworks.delete(twin, None)
    assert not sheet.file.storage.exists(sheet.file.name)


def test_a_refused_upload_leaves_nothing(room, settings, monkeypatch, tmp_path):
    settings.MEDIA_ROOT, settings.PEERGRADE_MAX_FILE_BYTES = tmp_path, 20
    assertContains(room.post(room.instructor, "handouts"), "Choose a file.")
    assertContains(upload(room, "empty.pdf", b""), "is empty")
    assertContains(upload(room, "large.pdf", b"x" * 21), "large.pdf is larger than")
    monkeypatch.setattr(handouts, "MOST_FILES", 0)
    assertContains(upload(room, "one.pdf"), "takes up to 0 files")
    assert not Handout.objects.exists()
    assert [path for path in tmp_path.rglob("*") if path.is_file()] == []
