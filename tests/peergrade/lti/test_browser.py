"""The tool is at localhost and the platform at 127.0.0.1, so to a browser they are two sites."""

import json

import pytest
from playwright.sync_api import expect, sync_playwright

from peergrade.lti.addresses import with_query
from peergrade.models import Homework
from tests.needs import program
from tests.peergrade.lti.fake import DL, INSTRUCTOR
from tests.peergrade.lti.visits import url

pytestmark = [pytest.mark.lti, pytest.mark.browser]
PATIENCE_MS = 20_000


def test_placing_and_launching_from_a_frame(
    transactional_db, live_server, platform, register, settings
):
    settings.PEERGRADE_SITE_URL = live_server.url
    register()

    def course_page(target, item=None, **launch):
        login = with_query(
            live_server.url + url("login"),
            iss=platform.issuer,
            login_hint="teacher",
            lti_message_hint=json.dumps({"roles": [INSTRUCTOR]} | launch),
            target_link_uri=live_server.url + url(target),
        )
        return with_query(f"{platform.url}/course", frame=login, item=json.dumps(item or {}))

    def assert_arrived(popup):
        heading = popup.value.get_by_role("heading", name="Generated essay", level=1)
        expect(heading).to_be_visible(timeout=PATIENCE_MS)
        popup.value.close()

    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(
            executable_path=program("chromium"), args=["--test-third-party-cookie-phaseout"]
        )
        page = browser.new_page()
        frame, complaints = page.frame_locator("iframe"), []
        page.on("console", lambda said: "Policy" in said.text and complaints.append(said.text))

        page.goto(course_page("deep_link", deep_link=True))
        frame.get_by_label("Title, for a new homework").fill("Generated essay")
        frame.get_by_role("button", name="Add to the course").click()
        expect(frame.get_by_text("Placed.")).to_be_visible(timeout=PATIENCE_MS)
        item = platform.placed[0][f"{DL}content_items"][0]
        # A link that was made by hand may be in a frame.
        link = course_page("launch", custom=item["custom"])

        with page.context.expect_page() as popup:
            page.goto(link)
        assert_arrived(popup)

        # As a pop-up blocker does.
        page.add_init_script("window.open = () => null")
        page.context.clear_cookies()
        page.goto(link)
        expect(frame.get_by_text("It is open now")).to_be_hidden()
        with page.context.expect_page() as popup:
            frame.get_by_role("link", name="Open peergrade").click()
        assert_arrived(popup)

        # A link that the tool placed takes one click, even so.
        page.context.clear_cookies()
        page.goto(course_page("launch", item, custom=item["custom"]))
        with page.context.expect_page() as popup:
            page.get_by_role("link", name="Generated link").click()
        assert_arrived(popup)
        browser.close()

    assert complaints == []
    assert Homework.objects.get().title == "Generated essay"
