"""Handed-in files show beside the rubric, and none of them runs."""

from io import BytesIO

import pytest
from PIL import Image
from playwright.sync_api import expect

from peergrade.models import Phase

pytestmark = pytest.mark.browser

SCRIPT = "<script>document.title = 'ran'</script>"
HTML = f"<html><body><h1>Mine</h1>{SCRIPT}</body></html>"
SVG = f'<svg xmlns="http://www.w3.org/2000/svg">{SCRIPT}</svg>'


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


def test_text_code_an_image_and_a_pdf_show_beside_the_rubric(hand_in):
    code = f"print('{'long' * 60}')"
    files = {"a.py": code.encode(), "b.png": picture("PNG"), "c.pdf": picture("PDF")}
    reviewer = hand_in(f"A **proof**.\n\n|{'wide|' * 20}\n|{'-|' * 20}", files)
    page = reviewer.page

    expect(page.locator("strong", has_text="proof")).to_be_visible()
    reviewer.see(code)
    expect(reviewer.find("img", "The image file-2.png")).to_have_js_property("naturalWidth", 900)
    pdf = page.get_by_title("file-3.pdf")
    pdf.scroll_into_view_if_needed()
    wait_until_orange(pdf)
    rubric = reviewer.find("region", "Your review").bounding_box()
    assert pdf.bounding_box()["x"] + pdf.bounding_box()["width"] < rubric["x"]
    reviewer.audit()


def wait_until_orange(frame):
    """The PDF viewer is closed to scripts, so only its pixels can tell that it drew the page."""
    for _ in range(200):
        seen = Image.open(BytesIO(frame.screenshot())).convert("RGB").resize((20, 20))
        if any(red > 240 and blue < 30 for _count, (red, _green, blue) in seen.getcolors(400)):
            return
    pytest.fail("The PDF's page was never drawn")


def test_html_and_svg_are_shown_as_text_and_never_run(hand_in):
    reviewer = hand_in(SCRIPT, {"page.html": HTML.encode(), "drawing.svg": SVG.encode()})
    page = reviewer.page

    for source in (HTML, SVG):
        reviewer.see(source)
    expect(page.locator(".pg-prose")).to_have_text(SCRIPT)
    links = page.get_by_role("link", name="Download").all()
    assert len(links) == 2
    for link in links:
        # As if its address were pasted: without the link's own wish to download.
        with page.expect_download():
            link.evaluate("(link) => location.assign(link.href)")
    expect(page).to_have_title("Review · peergrade")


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
