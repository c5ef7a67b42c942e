"""Remake the pictures of the README and the walkthrough, by playing a homework in a fresh demo."""

import io
import os
import re
import shutil
import socket
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

from PIL import Image
from playwright.sync_api import Page, sync_playwright

DOCS = Path(__file__).parent
HOMEWORK = "4. Measure it"
WIDTH = 1080
PATIENCE_MS = 120_000


@contextmanager
def demo() -> Iterator[str]:
    """Serve a fresh demo, and give its address."""
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    command = [sys.executable, str(DOCS.parent / "manage.py"), "demo", "--port", str(port)]
    # A real site's database, broker or mail server must not be reached.
    environment = {name: value for name, value in os.environ.items() if "PEERGRADE_" not in name}
    with TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        environment |= {"PEERGRADE_DATA_DIR": folder, "PEERGRADE_LOG_LEVEL": "WARNING"}
        with subprocess.Popen(command, env=environment, stdout=subprocess.PIPE) as server:
            try:
                if not any(b"peergrade is at" in line for line in server.stdout or ()):
                    sys.exit("The demo did not start.")
                yield f"http://127.0.0.1:{port}"
            finally:
                server.terminate()


def click(page: Page, name: str | re.Pattern[str]) -> None:
    """Follow the first link, or press the first button, that has this name."""
    link, button = (page.get_by_role(role, name=name, exact=True) for role in ("link", "button"))
    with page.expect_navigation():
        link.or_(button).first.click()


def open_homework(page: Page, role: str) -> None:
    click(page, role)
    click(page, HOMEWORK)


def shoot(page: Page, name: str, height: int, *, below: str = "h1", pin: bool = False) -> None:
    """Save the page from the heading `below` down. With `pin`, the first comment is open."""
    page.set_viewport_size({"width": WIDTH, "height": height + 400})
    page.wait_for_selector("[data-waiting]", state="detached")
    page.wait_for_load_state("networkidle")
    if pin:
        page.locator(".pg-pin").first.click()
    top = page.locator(below).first.evaluate("title => title.getBoundingClientRect().top") - 12
    shot = page.screenshot(clip={"x": 0, "y": top, "width": WIDTH, "height": height})
    # A palette keeps the file small.
    picture = (
        Image.open(io.BytesIO(shot)).convert("RGB").quantize(method=Image.Quantize.MAXCOVERAGE)
    )
    picture.save(DOCS / "images" / f"{name}.png", optimize=True)


def walk(page: Page) -> None:
    open_homework(page, "Instructor")
    shoot(page, "overview", 460)
    click(page, "Reviews")
    shoot(page, "progress", 450)

    open_homework(page, "Student")
    click(page, re.compile("^Receipt"))
    shoot(page, "receipt", 735)
    click(page, HOMEWORK)
    sent = page.get_by_role("listitem").filter(has=page.get_by_text("Sent", exact=True))
    click(page, sent.get_by_role("link").inner_text())
    shoot(page, "screenshot", 986, below="h2", pin=True)

    open_homework(page, "Instructor")
    click(page, "Close reviews and compute grades")
    click(page, "Grades")
    page.get_by_role("heading", name="The class").wait_for()
    shoot(page, "grades", 655)
    click(page, "Release grades")

    open_homework(page, "Student")
    click(page, "See your grade")
    shoot(page, "grade", 555)


def main() -> None:
    with demo() as site, sync_playwright() as playwright:
        # Without a Chromium on the path, Playwright looks for its own.
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_page(locale="en-GB", device_scale_factor=1.5)
        page.set_default_timeout(PATIENCE_MS)
        page.on("dialog", lambda question: question.accept())
        page.goto(site)
        walk(page)


if __name__ == "__main__":
    main()
