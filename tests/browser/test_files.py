"""Handed-in files show beside the rubric, and none of them runs."""

from io import BytesIO

import pytest
from django.test import override_settings
from PIL import Image
from playwright.sync_api import expect

from peergrade.models import Phase
from peergrade.workflow.handing_in import renderings
from tests.browser.turns import turn
from tests.peergrade.formats.rendering import made
from tests.peergrade.formats.samples import zipped

pytestmark = pytest.mark.browser

SCRIPT = "<script>document.title = 'ran'</script>"
HTML = f"<html><body><h1>Mine</h1>{SCRIPT}</body></html>"
SVG = f'<svg xmlns="http://www.w3.org/2000/svg" width="9" height="9">{SCRIPT}</svg>'


def picture(kind):
    Image.new("RGB", (900, 300), "orange").save(data := BytesIO(), kind)
    return data.getvalue()


@pytest.fixture
def author(visit, room):
    return visit(room.students[0].user).open(room.url("hand_in"))


@pytest.fixture
def hand_in(author, visit, room):
    """Hand in through the page, and open the work as one of its reviewers."""

    def hand_in(text, files):
        author.write("Text", text)
        author.attach("Files", files)
        author.press("Hand in")
        author.see("This is the version that counts.")
        review = room.play(Phase.REVIEWING).work_of(room.students[0]).reviews.first()
        return visit(review.reviewer.user).open(room.url("review", review))

    return hand_in


def test_each_kind_of_file_shows_beside_the_rubric(hand_in):
    code = f"print('{'long' * 60}')"
    plot = made.code_cell("plot()", made.display(image_png=made.png_base64()))
    files = {
        "a.pdf": made.pdf("Words on a page", *["More"] * 7),
        "b.png": picture("PNG"),
        "c.zip": zipped({"a.ipynb": made.notebook(plot), "src/a.py": code, "src/a.csv": "a,b"}),
    }
    reviewer = hand_in(f"A **proof** of $a*b*c$.\n\n|{'wide|' * 20}\n|{'-|' * 20}", files)
    page = reviewer.page

    expect(page.locator(".pg-content math")).to_have_text("a∗b∗c")
    first, last = (reviewer.find("img", f"Page {number} of 8") for number in (1, 8))
    expect(first).to_have_js_property("naturalWidth", 1600)
    expect(last).to_have_js_property("naturalWidth", 0)
    assert "Words on a page" in page.locator("[data-page='1']").aria_snapshot()
    width, rubric = first.bounding_box()["width"], reviewer.find("region", "Your review")
    assert 2 * rubric.bounding_box()["width"] < width < rubric.bounding_box()["x"]
    reviewer.find("button", "Zoom in").click()
    assert first.bounding_box()["width"] == pytest.approx(1.5 * width, abs=1)

    for shown, size in ((last, 1600), (page.locator("#file-2 img"), 900)):
        shown.scroll_into_view_if_needed()
        expect(shown).to_have_js_property("naturalWidth", size)
    expect(reviewer.find("button", "Send review")).to_be_in_viewport()
    expect(page.locator("#file-3 img")).to_have_js_property("naturalWidth", 120)
    reviewer.find("link", "a.py").click()
    reviewer.see(code)
    reviewer.audit()


def test_html_and_svg_are_shown_and_never_run(hand_in):
    reviewer = hand_in(SCRIPT, {"page.html": HTML.encode(), "drawing.svg": SVG.encode()})
    page = reviewer.page

    expect(reviewer.find("heading", "Mine")).to_be_visible()
    expect(page.locator("#file-2 img")).not_to_have_js_property("naturalWidth", 0)
    expect(reviewer.find("group", "Typed text")).to_have_text(SCRIPT)
    links = page.get_by_role("link", name="Download").all()
    assert len(links) == 2
    for link in links:
        # As if its address were pasted: without the link's own wish to download.
        with page.expect_download():
            link.evaluate("(link) => location.assign(link.href)")
    expect(page).to_have_title("Review · peergrade")


def test_a_file_appears_when_it_is_ready_and_text_has_a_preview(author):
    author.find("button", "Preview").click()
    author.write("Text", "So $x^2$")
    expect(author.page.locator(".pg-preview msup")).to_have_text("x2")

    author.attach("Files", {"a.md": b"# Ready"})
    with override_settings(PEERGRADE_RENDERINGS_AT_ONCE=0):
        author.press("Hand in")
        author.see("This file is being prepared")
    with turn:
        renderings.render_waiting()
    expect(author.find("heading", "Ready")).to_be_visible()


def test_too_much_is_refused_before_it_is_uploaded(settings, visit, room):
    settings.PEERGRADE_MAX_FILES, settings.PEERGRADE_MAX_FILE_BYTES = 2, 1024
    author = visit(room.students[0].user).open(room.url("hand_in"))
    posts = []
    author.page.on("request", lambda request: request.method == "POST" and posts.append(request))
    limit = "Up to 2 files of 1.0 KB each."

    for files, error in (
        ({"fits.txt": b"x" * 1024, "large.txt": b"x" * 1025}, f"large.txt: {limit}"),
        (dict.fromkeys(["1.txt", "2.txt", "3.txt"], b"x"), limit),
    ):
        author.attach("Files", files)
        author.activate(author.find("button", "Hand in"))
        expect(author.page.get_by_role("alert")).to_have_text(error)

    author.attach("Files", {"fits.txt": b"x" * 1024})
    author.press("Hand in")
    author.see("This is the version that counts.")
    assert len(posts) == 1
