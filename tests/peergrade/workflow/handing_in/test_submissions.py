"""Handing in and replacing work, and its limits."""

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from pytest_django.asserts import assertContains, assertNotContains

from peergrade.models import Version

pytestmark = pytest.mark.usefixtures("rendered")


@pytest.fixture
def stored(settings, tmp_path):
    """Lists the files in storage."""
    settings.MEDIA_ROOT = tmp_path
    return lambda: [path for path in tmp_path.rglob("*") if path.is_file()]


def file(name, data=b"words"):
    return SimpleUploadedFile(name, data)


def test_replacing_keeps_chosen_files_and_every_receipt(room):
    student = room.students[0]
    room.post(student, "hand_in", text="First", uploads=[file("a.txt"), file("b.py")])
    first = room.work_of(student).current
    room.post(
        student,
        "hand_in",
        text="Second",
        keep=[first.attachments.last().pk],
        uploads=[file("c.md")],
    )
    second = room.work_of(student).current

    assert [each.name for each in second.attachments.all()] == ["b.py", "c.md"]
    assert [each.name for each in first.attachments.all()] == ["a.txt", "b.py"]
    assert first.receipt != second.receipt
    assertContains(room.get(student, "receipt", room.homework, first), "A later version")


def test_work_with_reviewers_is_replaced_only_by_extension_whatever_they_have_done(make_room, days):
    room = make_room(due_at=days(1)).hand_in().assign()
    student = room.students[0]
    assertContains(room.post(student, "hand_in", text="Final."), "has gone to its reviewers")
    review = room.work_of(student).reviews.first()
    room.post(review.reviewer, "review", review, **room.answers(0))

    room.post(room.instructor, "extensions", student=student.email, due_at=days.typed(2))
    room.post(student, "hand_in", text="Final.")

    assertContains(room.get(review.reviewer, "review", review), "has replaced the work")
    page = room.get(room.ta, "submission", room.homework, review.submission)
    assertContains(page, "Of an earlier version", count=1)


@pytest.mark.parametrize(
    ("fields", "complaint"),
    [
        ({"text": " "}, "Write some text or add a file"),
        ({"text": "x" * 101}, "longer than 100 characters"),
        ({"uploads": [("a.txt", b"x")] * 3}, "That makes 3 files, and the limit is 2"),
        ({"uploads": [("a.txt", b"x"), ("big.txt", b"x" * 1025)]}, "big.txt is too large"),
        ({"uploads": [("a.txt", b"x"), ("broken.pdf", b"%PDF-1.7 junk")]}, "broken.pdf: "),
    ],
)
def test_what_breaks_a_limit_is_refused_and_leaves_nothing(
    room, settings, stored, fields, complaint
):
    settings.PEERGRADE_MAX_FILES, settings.PEERGRADE_MAX_FILE_BYTES = 2, 1024
    settings.PEERGRADE_MAX_TEXT_CHARACTERS = 100
    uploads = [file(*each) for each in fields.get("uploads", ())]
    assertContains(
        room.post(room.students[0], "hand_in", **fields | {"uploads": uploads}), complaint
    )
    assert (Version.objects.count(), stored()) == (0, [])
    room.post(room.students[0], "hand_in", uploads=[file("fine.txt")])
    assert len(stored()) == 2


def test_a_huge_upload_is_refused_before_it_is_read(room):
    client = room.client(room.students[0])
    response = client.post(room.url("hand_in"), {"text": "x"}, CONTENT_LENGTH=str(10**10))
    assertContains(response, "The limit here is 203.0", status_code=413)


def test_text_and_files_are_shown_as_text_and_never_run(room):
    script = "<script>alert(1)</script>"
    svg = f'<svg xmlns="http://www.w3.org/2000/svg">{script}</svg>'.encode()
    uploads = [file("page.html", script.encode()), file("figure.svg", svg), file("fake.png", svg)]
    text = f"**Bold** {script} [link](javascript:alert(1)) ![spy](http://127.0.0.1:9/pixel.png)"
    room.post(author := room.students[0], "hand_in", text=text, uploads=uploads)
    work = room.hand_in().assign().work_of(author)
    review = work.reviews.first()

    page = room.get(review.reviewer, "review", review)
    assertContains(page, "<strong>Bold</strong>")
    for unsafe in (script, 'href="javascript', 'src="http://127.0.0.1:9'):
        assertNotContains(page, unsafe)
    for position in (1, 2, 3):
        for response in (
            room.get(review.reviewer, "review_file", review, position),
            room.get(room.ta, "file", room.homework, work.current, position, original=""),
        ):
            assert response["Content-Type"].startswith(("text/plain", "application/octet-stream"))
            assert response["Content-Disposition"].startswith("attachment")
            assert response["Content-Security-Policy"].endswith("sandbox")
            assert response["X-Content-Type-Options"] == "nosniff"
