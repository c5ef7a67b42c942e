"""Comments in place: drafted, sent, read after the release, hidden, exported and erased."""

import csv
import io
import json
import zipfile

import pytest
from pytest_django.asserts import assertContains, assertNotContains, assertRedirects

from peergrade.models import Annotation, Draft, Phase
from peergrade.workflow.handing_in import extensions
from peergrade.workflow.privacy import erasing, exporting
from peergrade.workflow.reviewing import annotations
from tests.routes import in_place

REMARK = "A generated remark."


@pytest.fixture
def author(room):
    return room.hand_in().assign().students[0]


@pytest.fixture
def review(room, author):
    return room.work_of(author).reviews.first()


def send(room, review, field):
    return room.post(review.reviewer, "review", review, annotations=field, **room.answers(7))


def comments_page(room, reader, version):
    return room.get(reader, "comments", room.homework, version)


def personal_data(person):
    exporting.export([person], out := io.BytesIO())
    return zipfile.ZipFile(out).read("data.json").decode()


def wherever_the_author_looks(room, author):
    page = comments_page(room, author, room.work_of(author).current)
    return [page.text, room.get(author, "my_grade").text, personal_data(author)]


def test_the_author_sees_them_only_after_the_release_and_never_who_wrote_them(room, author, review):
    send(room, review, in_place(review, criterion=room.homework.criteria.get().pk))
    for phase in (Phase.REVIEWING, Phase.GRADING):
        room.play(phase)
        assert not any(REMARK in text for text in wherever_the_author_looks(room, author))
        assertContains(
            comments_page(room, room.ta, review.submission.current), review.reviewer.name
        )
    room.play(Phase.RELEASED)
    for text in wherever_the_author_looks(room, author):
        assert REMARK in text
        assert "Overall quality" in text
        for secret in (review.reviewer.name, review.pk, json.loads(in_place(review))[0]["stamp"]):
            assert str(secret) not in text
    assert comments_page(room, review.reviewer, review.submission.current).status_code == 404
    room.assert_guarantee()


def test_the_author_can_flag_one_and_staff_can_hide_it(room, author, review):
    send(room, review, in_place(review))
    room.play(Phase.RELEASED)
    [(_comment, by)] = comments_page(room, author, review.submission.current).context["comments"]
    room.client(author).post(by.flag_url, {"text": "Rude."})
    assertContains(room.get(room.ta, "answer", room.homework, review.flags.get()), REMARK)
    room.post(room.ta, "hide", room.homework, review)
    assert not any(REMARK in text for text in wherever_the_author_looks(room, author))
    assertContains(comments_page(room, room.ta, review.submission.current), REMARK)


def test_a_draft_keeps_them_from_everyone_else_and_no_tab_overwrites_another(room, review):
    me = review.reviewer
    room.post(me, "draft", review, tab="a" * 32, annotations=in_place(review, "First tab."))
    room.post(me, "draft", review, tab="b" * 32, annotations=in_place(review, "Second tab."))
    page = room.get(me, "review", review)
    assert json.loads(page.context["form"]["annotations"].value())[0]["text"] == "Second tab."
    assert page.context["other_text"] == ["First tab."]
    assert not Annotation.objects.exists()


def test_sending_again_replaces_them_unless_the_form_lacks_the_field(room, review):
    send(room, review, in_place(review))
    assert not room.get(review.reviewer, "review", review).context["has_unsent_changes"]
    room.post(review.reviewer, "review", review, **room.answers(3))
    assert [each.text for each in review.annotations.all()] == [REMARK]
    send(room, review, "[]")
    assert not review.annotations.exists()


@pytest.mark.parametrize(
    "changes",
    [
        {"stamp": "another"},
        {"text": "x" * (annotations.TEXT_CHARACTERS + 1)},
        {"text": 7},
        {"anchor": []},
        {"anchor": {"file": 0, "part": 0, "kind": "text", "start": 3, "end": 3}},
        {"anchor": {"file": 0, "part": 0, "kind": "cell", "cell": '"]'}},
        {"anchor": {"file": 0, "part": 0, "kind": "area", "page": 1, "box": [0, 0, 9, 1]}},
    ],
)
def test_one_that_is_unsound_is_refused_with_a_reason_and_changes_nothing(room, review, changes):
    send(room, review, in_place(review))
    refused = send(room, review, in_place(review, **changes))
    assert " in place" in refused.context["form"].non_field_errors()[0]
    assert [each.text for each in review.annotations.all()] == [REMARK]


def test_text_that_a_database_cannot_store_is_dropped_and_markup_stays_text(room, review):
    send(room, review, in_place(review, "<b>\0", quote='"><i>\ud83d'))
    assert review.annotations.values_list("text", "quote").get() == ("<b>", '"><i>')
    page = comments_page(room, room.ta, review.submission.current)
    assertNotContains(page, "<b>")
    assertNotContains(page, "<i>")


def test_they_stay_with_the_version_that_was_read(room, author, review, days):
    read, field = review.submission.current, in_place(review)
    extensions.extend(room.homework, author, None, due_at=days(1))
    room.post(author, "hand_in", text="Other words.")
    room.post(author, "final")
    send(room, review, field)
    room.play(Phase.RELEASED)
    assertContains(comments_page(room, author, read), REMARK)
    current = comments_page(room, author, room.work_of(author).current)
    assertNotContains(current, REMARK)
    assertContains(current, room.url("comments", room.homework, read))


def test_staff_export_them_as_a_table(room, author, review):
    send(room, review, in_place(review, "=1+1"))
    table = room.get(room.ta, "export_table", room.homework, "comments", "csv")
    [row] = csv.DictReader(io.StringIO(table.content.decode("utf-8-sig")))
    assert [row[key] for key in ("Reviewer", "Authors", "Place", "Quotation", "Comment")] == [
        *(review.reviewer.name, author.name, "Typed text", "Generated", "'=1+1")
    ]


def test_erasing_takes_the_authors_words_or_the_reviewers_comments(room, author, review):
    send(room, review, in_place(review, quote="The author's words"))
    assert "The author's words" in personal_data(review.reviewer)
    erasing.erase([author])
    kept = personal_data(review.reviewer)
    assert (kept.count(REMARK), kept.count("The author's words")) == (2, 0)  # Sent, and drafted.
    erasing.erase([review.reviewer])
    assert (Annotation.objects.count(), Draft.objects.count()) == (0, 0)


def test_sending_a_review_leads_to_the_next_and_after_the_last_to_the_homework(room, author):
    waiting = {room.url("review", each): each for each in room.reviews_by(author)}
    address = next(iter(waiting))
    while waiting:
        response = room.post(author, "review", waiting.pop(address), move_on="", **room.answers(7))
        address = response.url
    assertRedirects(response, room.url("homework"))
