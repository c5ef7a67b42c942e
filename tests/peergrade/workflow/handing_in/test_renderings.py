"""Each file is rendered once, outside the hand-in, and for those who may see it."""

import re

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.test import override_settings
from pytest_django.asserts import assertContains, assertNotContains

from peergrade.formats.rendering import isolated
from peergrade.formats.rendering.notes import Note
from peergrade.models import Rendering
from peergrade.workflow import clock
from peergrade.workflow.handing_in import attachments, renderings
from peergrade.workflow.privacy import erasing
from peergrade.workflow.runtime.errors import Refused
from tests.peergrade.formats.rendering import made
from tests.peergrade.formats.samples import zipped


def hand_in(room, number=0, name="a.md", data=b"# Title"):
    room.post(room.students[number], "hand_in", uploads=[SimpleUploadedFile(name, data)])
    return room.work_of(room.students[number]).current


def receipt(room, version, **query):
    return room.get(room.ta, "receipt", room.homework, version, **query)


def test_the_clock_renders_what_handing_in_did_not_and_a_kept_file_is_not_done_again(
    room, rendered
):
    first = hand_in(room)
    assert rendered == []
    clock.tick()
    assert rendered == [b"# Title"]
    room.post(room.students[0], "hand_in", keep=[first.attachments.get().pk], text="More.")
    clock.tick()
    assertContains(receipt(room, room.work_of(room.students[0]).current), "<h3>Title</h3>")
    assert rendered == [b"# Title"]


def test_what_someone_is_looking_at_goes_first_and_can_be_read_meanwhile(room, rendered):
    versions = [hand_in(room, number, data=b"Essay %d" % number) for number in range(3)]
    with override_settings(PEERGRADE_RENDERINGS_AT_ONCE=0):
        clock.tick()
        waiting = receipt(room, versions[0])
    assertContains(waiting, "being prepared")
    assertContains(waiting, "Essay 0")
    renderings.render_waiting()
    assert rendered == [b"Essay 0", b"Essay 2", b"Essay 1"]


def test_a_file_that_its_renderer_cannot_survive_still_hands_in_and_downloads(room, monkeypatch):
    monkeypatch.setattr(isolated, "_CHILD", "no_such_module")
    version = hand_in(room)
    assertContains(receipt(room, version), "This file could not be shown here.")
    assert room.get(room.ta, "file", room.homework, version, 1).getvalue() == b"# Title"


def test_a_full_disk_only_delays_a_rendering(room, rendered, monkeypatch, days):
    def refuse(*_args):
        raise Refused("Full")

    version = hand_in(room)
    with monkeypatch.context() as patch:
        patch.setattr(attachments, "write", refuse)
        for day in range(renderings.MAX_ATTEMPTS + 1):
            days.travel(day)
            assertContains(receipt(room, version), "being prepared")
    days.travel(9)
    assertContains(receipt(room, version), "<h3>Title</h3>")


@pytest.mark.parametrize(
    ("deaths", "expected"), [(1, "<h3>Title"), (renderings.MAX_ATTEMPTS, "could not be shown")]
)
def test_a_dead_workers_file_is_taken_over_but_not_for_ever(
    room, rendered, monkeypatch, days, deaths, expected
):
    def die(*_args):
        raise SystemExit

    version = hand_in(room)
    for day in range(deaths):
        days.travel(day)
        with monkeypatch.context() as patch, pytest.raises(SystemExit):  # noqa: PT012
            patch.setattr(isolated, "render", die)
            clock.tick()
    assertContains(receipt(room, version), "being prepared")
    days.travel(9)
    assertContains(receipt(room, version), expected)


def test_a_file_that_is_cut_short_lets_others_pass_and_is_given_up_at_last(
    room, rendered, monkeypatch
):
    tried, render = [], isolated.render

    def stall(name, data):
        tried.append(data)
        if data == b"Slow":
            raise isolated.Interrupted
        return render(name, data)

    monkeypatch.setattr(isolated, "render", stall)
    hand_in(room, 0, data=b"Quick")
    slow = hand_in(room, 1, data=b"Slow")
    clock.tick()
    assert tried == [b"Slow", b"Quick", *[b"Slow"] * (renderings.MAX_ATTEMPTS - 1)]
    assertContains(receipt(room, slow), "could not be shown")


def test_a_failure_is_tried_again_for_a_later_reader_and_a_success_is_not(
    room, rendered, monkeypatch, days
):
    version = hand_in(room)
    with monkeypatch.context() as patch:
        patch.setattr(isolated, "render", lambda *_args: isolated.failure(Note.FAILED))
        clock.tick()
    failure = Rendering.objects.get().bundle
    assertContains(receipt(room, version), "could not be shown")
    for day in (1, 2):
        days.travel(day)
        assertContains(receipt(room, version), "<h3>Title</h3>")
    assert rendered == [b"# Title"]
    assert not failure.storage.exists(failure.name)


def test_a_lost_bundle_leaves_the_page_and_the_download(room, rendered):
    version = hand_in(room)
    clock.tick()
    stored = Rendering.objects.get().bundle
    stored.storage.delete(stored.name)
    assertContains(receipt(room, version), "This file could not be shown here.")


@pytest.mark.parametrize("meanwhile", [False, True])
def test_erasing_the_author_erases_the_rendering(room, rendered, monkeypatch, meanwhile):
    written, write = [], attachments.write
    hand_in(room)

    def note_and_write(field, content):
        if meanwhile:
            erasing.erase([room.students[0]])
        write(field, content)
        written.append((field.storage, field.name))

    monkeypatch.setattr(attachments, "write", note_and_write)
    clock.tick()
    if not meanwhile:
        erasing.erase([room.students[0]])
    [(storage, name)] = written
    assert not storage.exists(name)
    assert not Rendering.objects.exists()


def test_a_reviewer_gets_each_file_of_a_zip_and_its_pictures_with_no_name(room, rendered):
    members = {"pupil000/a.py": "pass", "pupil000/items/b.png": made.png()}
    hand_in(room, name="pupil000.zip", data=zipped(members))
    review = room.hand_in().assign().work_of(room.students[0]).reviews.first()
    client = room.client(review.reviewer)

    page = room.get(review.reviewer, "review", review)
    assertContains(page, "b.png")
    assertNotContains(page, "data-picture")
    assertContains(room.get(review.reviewer, "review", review, part="1.1"), "data-picture")
    parts = re.search('data-parts="([^"]*)"', page.text)[1]
    second = client.get(f"{parts}1/")
    picture = client.get(address := re.search('src="([^"]*)"', second.text)[1])
    assert (picture["Content-Type"], picture.content[:4]) == ("image/webp", b"RIFF")
    assert "sandbox" in picture["Content-Security-Policy"]
    for response in (page, second, picture):
        assert b"pupil000" not in response.serialize().lower()
    for wrong in (f"{parts}2/", address.replace("1.webp", "outline.json")):
        assert client.get(wrong).status_code == 404

    room.post(room.ta, "swap", room.homework, review)
    assert [client.get(each).status_code for each in (f"{parts}1/", address)] == [404, 404]
