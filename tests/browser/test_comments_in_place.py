"""A reviewer comments on places in the work by mouse, keyboard and touch, and the author reads."""

import pytest
from django.core.files.base import ContentFile
from playwright.sync_api import expect

from peergrade.models import Phase
from peergrade.workflow.handing_in import submissions
from tests.browser import audit
from tests.browser.visitor import Typist
from tests.peergrade.formats.rendering import made
from tests.peergrade.formats.samples import zipped

pytestmark = pytest.mark.browser

TEXT = "First 🙂 paragraph.\n\nThe **mean** rises quickly."
FILES = {
    "a.zip": zipped({"a.py": "x = 1\ny = 2\nz = 3\n", "b.csv": "a,b\n1,2\n"}),
    "b.pdf": made.pdf("Words on a page"),
}
HIGHLIGHTED = "() => [...CSS.highlights.get('pg-marked')].map(String)"


@pytest.fixture
def review(transactional_db, room):
    files = [ContentFile(data, name=name) for name, data in FILES.items()]
    submissions.hand_in(room.homework, room.students[0], TEXT, files)
    return room.play(Phase.REVIEWING).work_of(room.students[0]).reviews.first()


def say(reviewer, text):
    expect(reviewer.field("Your comment")).to_be_focused()
    reviewer.page.keyboard.type(text)
    reviewer.page.keyboard.press("Control+Enter")


def send(reviewer, review):
    reviewer.page.get_by_role("radio", name="7").check()
    reviewer.field("Comment on “Overall quality”").fill("Good.")
    with reviewer.page.expect_navigation():
        reviewer.find("button", "Send review").click()
    reviewer.see("Review sent. Here is your next one.")
    return [(each.anchor, each.quote) for each in review.annotations.all()]


def drag(page, element, start, end):
    """Both are shares of the element's width and height."""
    element.evaluate("(element) => element.scrollIntoView({ block: 'center' })")
    box = element.bounding_box()
    for (x, y), press in ((start, page.mouse.down), (end, page.mouse.up)):
        page.mouse.move(box["x"] + x * box["width"], box["y"] + y * box["height"], steps=2)
        press()


def test_by_mouse_and_then_as_the_author_reads_it(visit, room, review):
    reviewer = visit(review.reviewer.user).open(room.url("review", review))
    page, offer = reviewer.page, reviewer.find("button", "Comment on this")

    page.get_by_text("mean", exact=True).dblclick()
    offer.click()
    reviewer.select("Criterion", "Overall quality")
    reviewer.field("Your comment").focus()
    reviewer.audit("[data-editor]")
    say(reviewer, "Which $x$?")
    for line in (1, 2):
        page.locator(f"[data-line='{line}']").click()
    offer.click()
    say(reviewer, "Name these.")
    reviewer.find("link", "b.csv").click()
    page.locator("[data-cell=B2]").click()
    offer.click()
    say(reviewer, "Too small.")
    drag(page, page.locator("svg text"), (0.38, 0.5), (-0.5, 0.5))  # Back, into the margin.
    offer.click()
    say(reviewer, "Which words?")
    page.locator("#file-2").get_by_role("button", name="Mark an area").click()
    drag(page, page.locator("[data-page]"), (0.25, 0.4), (0.75, 0.6))
    page.keyboard.type("Empty.")  # The editor is left open, and the page is left.

    page.reload()
    assert page.evaluate(HIGHLIGHTED) == ["mean"]
    reviewer.audit()
    reviewer.find("button", "a.py, lines 1–2").click()
    expect(reviewer.field("Your comment")).to_have_value("Name these.")
    *picked, (area, _quote) = send(reviewer, review)
    assert picked == [
        ({"file": 0, "part": 0, "kind": "text", "start": 24, "end": 28}, "mean"),
        ({"file": 1, "part": 0, "kind": "lines", "first": 1, "last": 2}, "x = 1\ny = 2"),
        ({"file": 1, "part": 1, "kind": "cell", "sheet": 1, "cell": "B2", "start": 8}, "2"),
        ({"file": 2, "part": 0, "kind": "text", "start": 0, "end": 5, "page": 1}, "Words"),
    ]
    assert area["box"] == pytest.approx([0.25, 0.4, 0.5, 0.2], abs=0.01)

    room.play(Phase.RELEASED)
    author = visit(room.students[0].user).open(room.url("my_grade"))
    author.follow("b.csv, cell B2")
    bubble = author.find("dialog", "Comment")
    expect(bubble).to_contain_text("Too small.")
    expect(author.page.locator("[data-cell=B2].pg-marked")).to_be_in_viewport()
    assert author.page.evaluate(HIGHLIGHTED) == ["mean"]
    author.find("button", "Comment 1").click()
    expect(bubble).to_contain_text("Overall quality Which x?")
    expect(author.page.locator(".pg-box.pg-marked")).to_have_count(2)
    author.audit("[data-bubble]")
    author.page.keyboard.press("Escape")
    expect(author.find("button", "Comment 1")).to_be_focused()
    author.audit()


def test_by_keyboard(visit, room, review):
    reviewer = visit(review.reviewer.user, Typist).open(room.url("review", review))
    page = reviewer.page

    def pick(number, keys):
        reviewer.activate(page.get_by_role("button", name="Pick by keyboard").nth(number))
        for key in keys.split():
            page.keyboard.press(key)
        spoken = page.locator("[data-speaker]").text_content()
        page.keyboard.press("Enter")
        say(reviewer, "Why?")
        page.keyboard.press("Escape")
        return spoken

    words = "ArrowUp ArrowDown ArrowRight ArrowRight Shift+ArrowRight"
    assert pick(0, words) == "mean rises. Typed text"
    pick(1, "ArrowUp ArrowUp ArrowDown Shift+ArrowDown")
    pick(2, "ArrowUp ArrowRight ArrowDown Shift+ArrowLeft")
    assert send(reviewer, review) == [
        ({"file": 0, "part": 0, "kind": "text", "start": 24, "end": 34}, "mean rises"),
        ({"file": 1, "part": 0, "kind": "lines", "first": 2, "last": 3}, "y = 2\nz = 3"),
        ({"file": 2, "part": 0, "kind": "area", "page": 1, "box": [0.25, 0.3, 0.45, 0.5]}, ""),
    ]


def test_by_touch_and_with_no_connection(visit, room, review):
    reviewer = visit(review.reviewer.user, has_touch=True, is_mobile=True)
    reviewer.excuse("ERR_INTERNET_DISCONNECTED")
    page = reviewer.page
    page.set_viewport_size(audit.PHONE)
    reviewer.open(room.url("review", review))
    offer = reviewer.find("button", "Comment on this")

    # A long press selects in the phone's own way, which an emulated one lacks.
    page.get_by_text("mean", exact=True).select_text()
    offer.tap()
    say(reviewer, "Which?")
    page.locator("[data-line='3']").tap()
    offer.tap()
    say(reviewer, "A mistake.")
    reviewer.find("button", "a.py, line 3").tap()
    reviewer.find("button", "Delete").tap()

    reviewer.find("button", "Mark an area").tap()
    page.locator("[data-page]").scroll_into_view_if_needed()
    reviewer.context.set_offline(True)
    box = page.locator("[data-page]").bounding_box()
    touch = reviewer.context.new_cdp_session(page)
    for kind, share in (("touchStart", 0.3), ("touchMove", 0.4), ("touchMove", 0.6)):
        point = {"x": box["x"] + share * box["width"], "y": box["y"] + share * box["height"]}
        touch.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": [point]})
    touch.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})
    reviewer.field("Your comment").fill("Written offline.")
    page.close()

    reviewer.context.set_offline(False)
    reviewer.new_tab()
    reviewer.open(room.url("review", review)).see("Written offline.")
    (_words, quote), (area, _none) = send(reviewer, review)
    assert (quote, area["box"]) == ("mean", pytest.approx([0.3] * 4, abs=0.02))
