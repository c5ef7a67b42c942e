import errno
import os
from io import BytesIO
from pathlib import Path
from zipfile import ZipFile

from django.core.files.uploadedfile import SimpleUploadedFile

from peergrade.models import Attachment, Upload, Version
from peergrade.workflow.imports import archive, archive_owners, uploads
from tests.peergrade.site.remote_storage import use_remote_storage
from tests.services import Site


def test_files_go_through_a_storage_with_no_paths(room, monkeypatch):
    storage, (first, second, *_) = use_remote_storage(monkeypatch), room.students
    room.post(first, "hand_in", uploads=SimpleUploadedFile("proof.txt", b"By hand."))

    with ZipFile(packed := BytesIO(), "w") as download:
        download.writestr("pupil001_17_1_proof.py", "print('From the LMS')")
    file = SimpleUploadedFile("all.zip", packed.getvalue())
    upload = uploads.stage(Upload.Kind.ARCHIVE, room.course, room.homework, file)
    with archive_owners.opened(Upload.objects.get()) as opened:
        claims = [(opened.submissions[0], second)]
    archive.start(upload, room.homework, claims, room.instructor, skip_bad=False)
    assert len(storage.objects) == 4

    room.hand_in().assign()
    for author, text in ((first, "By hand."), (second, "From the LMS")):
        work = room.work_of(author)
        review = work.reviews.first()
        assert text in room.get(review.reviewer, "review", review).text
        assert text.encode() in room.get(review.reviewer, "review_file", review, 1).getvalue()
        assert text.encode() in room.get(author, "file", room.homework, work.current, 1).getvalue()


def test_the_environment_chooses_the_storage():
    backend = "django.core.files.storage.InMemoryStorage"
    script = (
        "from peergrade.models import Attachment; storage = Attachment().original.storage; "
        "print(type(storage).__name__, storage.base_url)"
    )
    with Site(STORAGE_BACKEND=backend, STORAGE_OPTIONS='{"base_url": "/given/"}') as site:
        printed = site.manage("shell", "--no-imports", "--command", script).stdout
    assert printed.split() == [b"InMemoryStorage", b"/given/"]


def test_a_file_and_its_folder_are_on_disk_before_the_receipt(room, monkeypatch):
    receipts = {}
    monkeypatch.setattr(
        os, "fsync", lambda fd: receipts.update({os.fstat(fd).st_ino: Version.objects.count()})
    )
    room.post(room.students[0], "hand_in", uploads=SimpleUploadedFile("proof.txt", b"By hand."))
    stored = Attachment.objects.get()
    for file in (Path(stored.original.path), Path(stored.anonymous.path)):
        assert [receipts[path.stat().st_ino] for path in (file, *file.parents[:3])] == [0] * 4


def test_a_file_that_cannot_be_forced_to_disk_gets_no_receipt(room, monkeypatch):
    def fail(descriptor):
        raise OSError(errno.EIO, "Generated fault")

    monkeypatch.setattr(os, "fsync", fail)
    page = room.post(room.students[0], "hand_in", uploads=SimpleUploadedFile("proof.txt", b"QED"))
    assert "could not store your file" in page.text
    assert not Version.objects.exists()
