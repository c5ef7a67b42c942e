"""What counts towards a grade, overrides, and what leaves the site before the release."""

import csv

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from pytest_django.asserts import assertContains

from peergrade import api
from peergrade.models import Phase, Rating

pytestmark = pytest.mark.classroom


def exported(room, name="grades"):
    response = room.get(room.instructor, "export_table", room.homework, name, "csv")
    return list(csv.DictReader(response.content.decode("utf-8-sig").splitlines()))


def test_an_unsent_draft_does_not_count_and_no_review_is_never_zero(make_room):
    room = make_room(curve="none").hand_in().assign()
    author, forgotten = room.students[:2]
    first, second, third = room.work_of(author).reviews.all()
    room.post(first.reviewer, "review", first, **room.answers(9))
    room.post(second.reviewer, "review", second, **room.answers(8))
    room.post(third.reviewer, "review", third, **room.answers(0), draft="")
    others = room.homework.reviews.exclude(submission__authors__in=[author, forgotten])
    room.review(which=others).grade().release()

    assertContains(room.get(author, "my_grade"), "<strong>85</strong> out of 100, from 2 reviews")
    assertContains(room.get(room.ta, "grades", q=author.email), "<td>85</td>")
    assertContains(
        room.get(room.ta, "submission", room.homework, room.work_of(author)), "<dd>85</dd>"
    )
    rows = {row["Email"]: row for row in exported(room)}
    assert float(rows[author.email]["Total"]) == 0.9 * 85 + 10

    assert (rows[forgotten.email]["Total"], rows[forgotten.email]["Status"]) == ("", "No grade yet")
    assertContains(room.get(forgotten, "my_grade"), "staff will grade it")
    assertContains(room.get(room.ta, "grades", q=forgotten.email), "Needs staff")
    assert list(room.get(room.ta, "queue").context["unreviewed"]) == [room.work_of(forgotten)]
    assert room.grade_of(forgotten).percentile is None
    room.assert_guarantee()


def test_an_override_leaves_reviews_alone_survives_regrading_and_moves_nobody(room):
    room.play(Phase.GRADING)
    author, *others = room.students
    ratings = set(Rating.objects.values_list("review", "points"))
    before = [room.grade_of(each).outcome for each in others]

    place = (room.homework, room.work_of(author))
    assertContains(room.post(room.ta, "override", *place, letter="A", reason=" "), "required")
    room.post(room.ta, "override", *place, letter="A", reason="The proof is right.")
    room.post(room.ta, "compute")
    room.release()

    assert room.grade_of(author).outcome == ("A", 95)
    assertContains(room.get(author, "my_grade"), "The proof is right.")
    assert set(Rating.objects.values_list("review", "points")) == ratings
    assert [room.grade_of(each).outcome for each in others] == before
    room.assert_guarantee()


def test_nothing_is_exported_or_sent_as_a_grade_before_the_release(room, mailoutbox):
    room.play(Phase.GRADING)
    mailoutbox.clear()
    room.post(room.instructor, "details", title="Renamed", publish_automatically="on")
    assert room.homework.title == "Renamed"

    assert mailoutbox == []
    assert api.released_grades(room.homework) == []
    assert (
        room.get(room.instructor, "export_table", room.homework, "grades", "csv").status_code == 409
    )
    book = SimpleUploadedFile("book.csv", f"Email\n{room.students[0].email}\n".encode())
    preview = room.post(room.instructor, "import_gradebook", file=book).headers["Location"]
    assert room.client(room.instructor).post(preview, {"confirm": ""}).status_code == 409
    room.assert_guarantee()
