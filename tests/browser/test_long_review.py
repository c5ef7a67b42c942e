"""Situations 12 and 20: a review's text survives, and it can be written by keyboard on a phone."""

import pytest
from django.contrib.sessions.models import Session
from playwright.sync_api import expect

from peergrade.models import Phase
from peergrade.site.sample import syllabus
from peergrade.workflow.setup import rubrics
from tests.browser.turns import turn
from tests.browser.visitor import Typist

pytestmark = [pytest.mark.browser, pytest.mark.classroom]

COMMENT = "Comment on “Overall quality”"
NOT_SAVED = "Not saved: you are offline or signed out."
COUNT_FETCHES = """() => {
  const real = fetch;
  window.fetches = 0;
  window.fetch = (...given) => (fetches++, real(...given));
}"""


@pytest.fixture
def review(room):
    return room.play(Phase.REVIEWING).reviews_by(room.students[0])[0]


@pytest.fixture
def student(visit, room, review):
    return visit(review.reviewer.user).open(room.url("review", review))


def assert_sent(student, review, comment):
    student.see("Review sent.")
    rating = review.ratings.get()
    assert (rating.points, rating.comment) == (7, comment)


def test_12_the_sign_in_expires(student, room, review):
    student.excuse("403 (Forbidden)")
    user, first_tab = review.reviewer.user, student.page
    with turn:
        Session.objects.all().delete()
        user.set_password("tin owl 47")
        user.save()
    student.rate("Overall quality", "7")
    student.write(COMMENT, "An hour's work.")
    student.activate(student.find("button", "Send review"))
    student.see(NOT_SAVED)
    student.audit()

    with student.context.expect_page() as opened:
        student.activate(student.find("link", "Sign in, in a new tab"))
    student.page = opened.value
    student.write("Email address or username", user.email)
    student.write("Password", "tin owl 47")
    student.press("Sign in")
    student.page = first_tab
    student.press("Send review")

    assert_sent(student, review, "An hour's work.")
    room.assert_guarantee()


def test_12_the_network_drops_and_returns(student, review):
    student.excuse("ERR_INTERNET_DISCONNECTED")
    student.context.set_offline(True)
    student.write(COMMENT, "Written in a tunnel.")
    student.see(NOT_SAVED)
    expect(student.page.get_by_text(NOT_SAVED)).to_be_in_viewport()

    student.context.set_offline(False)
    student.see("Draft saved.")
    expect(student.page.get_by_text(NOT_SAVED)).to_be_hidden()
    with turn:
        assert "Written in a tunnel." in review.drafts.get().fields.values()
    assert student.page.evaluate("localStorage.length") == 0


def test_12_the_tab_is_closed_while_the_network_is_down(student, room, review):
    student.excuse("ERR_INTERNET_DISCONNECTED")
    student.context.set_offline(True)
    student.rate("Overall quality", "7")
    student.write(COMMENT, "Never reached the server.")
    student.page.close()
    student.context.set_offline(False)
    assert not review.drafts.exists()

    student.new_tab()
    student.open(room.url("review", review)).see("was restored from this browser")
    student.press("Send review")
    assert_sent(student, review, "Never reached the server.")


def test_12_two_tabs_keep_both_texts(student, room, review):
    tabs = {"In the first tab.": student.page, "In the second tab.": student.new_tab()}
    student.open(room.url("review", review))
    for text, student.page in tabs.items():
        student.write(COMMENT, text)
        student.see("Draft saved.")

    student.page.reload()
    expect(student.field(COMMENT)).to_have_value("In the second tab.")
    student.unfold("Text from your other tabs")
    student.see("In the first tab.")


def test_12_slow_saves_arrive_in_order(student, review):
    held = []
    student.page.route("**/draft/", lambda route: held.append(route), times=1)
    student.page.evaluate(COUNT_FETCHES)
    with student.page.expect_request("**/draft/"):
        student.write(COMMENT, "First thoughts.")
    student.rate("Overall quality", "7")
    student.write(COMMENT, "Second thoughts.")
    student.activate(student.find("button", "Send review"))
    assert student.page.evaluate("fetches") == 1
    held[0].continue_()

    assert_sent(student, review, "Second thoughts.")
    assert "Second thoughts." in review.drafts.get().fields.values()


def test_20_a_review_by_keyboard_alone_on_a_phone(visit, room):
    rubrics.save(room.homework, syllabus.RUBRIC, room.instructor)
    review = room.play(Phase.REVIEWING).reviews_by(room.students[0])[0]
    student = visit(review.reviewer.user, Typist).open(room.url("review", review))

    student.rate("Correctness", "3: Sound, with small gaps")
    student.write("Comment on “Correctness”", "One gap.")
    student.rate("Clarity", "0")
    student.rate("Code", "5")
    student.press("Send review")

    student.see("Review sent.")
    given = review.ratings.values_list("criterion__title", "points", "comment")
    assert set(given) == {("Correctness", 3, "One gap."), ("Clarity", 0, ""), ("Code", 5, "")}
    room.assert_guarantee()
