"""The server's half of keeping a long review. tests/browser has the browser's."""

import pytest
from pytest_django.asserts import assertContains

pytestmark = pytest.mark.classroom


@pytest.fixture
def review(room):
    return room.hand_in().assign().reviews_by(room.students[0])[0]


def test_an_expired_sign_in_gives_the_text_back(room, review):
    room.client(review.reviewer).logout()
    response = room.post(review.reviewer, "review", review, **room.answers(5, "A long <review>."))
    assertContains(response, "A long &lt;review&gt;.", status_code=403)


def test_two_tabs_do_not_overwrite_each_other(room, review):
    me = review.reviewer
    room.post(me, "review", review, tab="a" * 32, **room.answers(5, "From the first tab."))
    room.post(me, "review", review, tab="b" * 32, **room.answers(6, "From the second tab."))
    page = room.get(me, "review", review)
    assert page.context["other_text"] == ["From the first tab."]
    assertContains(page, "From the second tab.")


def test_a_draft_does_not_change_a_review_that_was_sent(room, review):
    me = review.reviewer
    room.post(me, "review", review, tab="a" * 32, **room.answers(5))
    room.post(me, "draft", review, tab="b" * 32, **room.answers(9, "Second thoughts."))
    review.refresh_from_db()
    assert review.score == 50
    assertContains(room.get(me, "review", review), "Send it again to make the changes count")


def test_an_incomplete_review_is_kept_as_a_draft(room, review):
    assertContains(room.post(review.reviewer, "review", review, comment="So far."), "required")
    assertContains(room.get(review.reviewer, "review", review), "So far.")
