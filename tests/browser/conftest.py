"""One Chromium for all of these tests, and a live server for it to visit."""

import shutil

import pytest
from django.db import connections
from django.test import Client
from playwright.sync_api import expect, sync_playwright

from tests.browser.turns import in_turns, turn
from tests.browser.visitor import PATIENCE_MS, Visitor
from tests.needs import program

UNWANTED_FEATURES = [
    # Its own toolbar, and a fresh frame or process for each page, would double the tests' time.
    "InitialWebUI",
    "PreloadTopChromeWebUI",
    "RenderDocument",
    "SpareRendererForSitePerProcess",
    "WebUIOmniboxAimPopup",
    "WebUIOmniboxFullPopup",
    "WebUIOmniboxPopup",
    "WebUIReloadButton",
    # Naming any features replaces Playwright's own list, of which these matter here.
    "AvoidUnnecessaryBeforeUnloadCheckSync",
    "DestroyProfileOnBrowserClose",
    "HttpsUpgrades",
    "MediaRouter",
    "OptimizationHints",
    "PaintHolding",
]
ARGUMENTS = [
    f"--disable-features={','.join(UNWANTED_FEATURES)}",
    "--disable-gpu",
    "--disable-software-rasterizer",
    "--disable-smooth-scrolling",
    # No script runs long enough to repay being optimised.
    "--js-flags=--max-optimized-bytecode-size=0 --no-maglev --no-flush-bytecode",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE localhost",
]


@pytest.fixture(scope="package")
def chromium():
    """Playwright leaves an event loop running in this thread, which Django takes for async code.

    Both the loop and the waiver end with this package, so other tests never meet them.
    """
    # The shell is the same engine without the browser's own windows, and takes a third less time.
    path = shutil.which("chromium-headless-shell") or program("chromium")
    with pytest.MonkeyPatch.context() as patch, sync_playwright() as playwright:
        patch.setenv("DJANGO_ALLOW_ASYNC_UNSAFE", "1")
        expect.set_options(timeout=PATIENCE_MS)
        yield playwright.chromium.launch(executable_path=path, args=ARGUMENTS)
        # Django keeps separate connections for a thread with a loop.
        connections.close_all()


@pytest.fixture(scope="session")
def site(live_server):
    httpd = live_server.thread.httpd
    httpd.set_app(in_turns(httpd.get_app()))
    return live_server


@pytest.fixture
def visit(chromium, site, transactional_db, settings):
    """`visit(user)` opens a signed-in browser. An error in its console fails the test."""
    settings.PEERGRADE_SITE_URL = site.url
    visitors = []

    def visit(user=None, kind=Visitor, **device):
        visitors.append(visitor := kind(chromium.new_context(base_url=site.url, **device)))
        if user:
            sign_in(visitor, user)
        return visitor

    def sign_in(visitor, user):
        client = Client()
        with turn:
            client.force_login(user)
        cookie = client.cookies[settings.SESSION_COOKIE_NAME]
        visitor.context.add_cookies([{"name": cookie.key, "value": cookie.value, "url": site.url}])

    yield visit
    for visitor in visitors:
        visitor.context.close()
    # A last request may still be running, and the database is about to be emptied.
    with turn:
        assert [error for visitor in visitors for error in visitor.errors] == []
