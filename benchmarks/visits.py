"""A student's whole visit to hand in or to review, following each page's links and forms."""

import io
import json
import os
import re
import subprocess
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from html import unescape
from pathlib import Path
from random import Random
from typing import Any

from pypdf import PdfWriter

from benchmarks.running_site import essay
from tests.services import ROOT, Postgres, Redis, Site, wait_for

METERED = Path(__file__).parent / "metered"
DRAFT_SAVES = 3

# Called with a request's name, a function that sends it, and the status that it should get.
Meter = Callable[[str, Callable[[], Any], int], Any]


@contextmanager
def metered(database: str, checkout: Path = ROOT, **web: int) -> Iterator[tuple[Any, Any]]:
    """Start a checkout's site with no worker. Yield it, and its PostgreSQL server or None."""
    with ExitStack() as stack:
        postgres, urls = None, []
        if database == "postgresql":
            postgres = stack.enter_context(Postgres(fsync="on"))
            urls = [postgres.url, stack.enter_context(Redis()).url]
        site = stack.enter_context(Site(*urls, settings="metered_site", LTI="true"))
        site.env["PYTHONPATH"] = os.pathsep.join([str(checkout), str(METERED)])
        if postgres:
            site.manage("migrate")
            site.gunicorn(**web)
        else:
            site.serve()
        yield site, postgres


def blank_pdf() -> bytes:
    writer, data = PdfWriter(), io.BytesIO()
    writer.add_blank_page(595, 842)
    writer.add_metadata({"/Author": "Generated"})
    writer.write(data)
    return data.getvalue()


def _found(pattern: str, page: Any) -> list[Any]:
    return re.findall(pattern, page.text)


def _hidden_fields(page: Any) -> dict[str, str]:
    pairs = _found(r'type="hidden"\s+name="(\w+)"(?:\s+value="([^"]*)")?', page)
    return {name: unescape(value) for name, value in pairs}


@dataclass
class Student:
    """A signed-in browser. It remembers what the site said that it had taken."""

    pk: int
    browser: Any
    homework: str
    text: str = ""
    reviews: dict[str, str] = field(default_factory=dict)

    def _get(self, meter: Meter, name: str, path: str) -> Any:
        return meter(name, lambda: self.browser.get(path), 200)

    def _post(self, meter: Meter, name: str, path: str, status: int, **body: Any) -> Any:
        return meter(name, lambda: self.browser.post(path, **body), status)

    def see_bare_view(self, meter: Meter) -> None:
        self._get(meter, "Bare view", "/bare/")

    def hand_in(self, meter: Meter, pdf: bytes) -> None:
        """Hand in 300 words and a PDF, on two topics."""
        self._get(meter, "Homework, before handing in", self.homework)
        path, text = f"{self.homework}hand-in/", essay(Random(self.pk))
        form = self._get(meter, "Hand-in form", path)
        topics = _found(r'name="topics"\s+value="(\d+)"', form)[:2]
        data, files = _hidden_fields(form) | {"text": text}, {"uploads": ("essay.pdf", pdf)}
        sent = self._post(
            meter, "Hand-in post", path, 302, data=data | {"topics": topics}, files=files
        )
        self.text = text
        self._get(meter, "Receipt", sent.headers["Location"])

    def review(self, meter: Meter) -> None:
        """Write their next review, of 60 words."""
        homework = self._get(meter, "Homework, before reviewing", self.homework)
        path = _found(r'href="(/reviews/[\w-]+/)"', homework)[0]
        page = self._get(meter, "Review page", path)
        for picture in _found(r'src="([^"]+/pictures/[^"]+)"', page)[:1]:
            self._get(meter, "Picture of a page", picture)
        comment = essay(Random(path), 60)
        data = _hidden_fields(page) | dict.fromkeys(_found(r'name="(points_\d+)"', page), "7")
        data |= dict.fromkeys(_found(r'name="(comment_\d+)"', page), comment)
        for _ in range(DRAFT_SAVES):
            self._post(meter, "Draft save", f"{path}draft/", 204, data=data)
        self._post(meter, "Review post", path, 302, data=data | {"move_on": ""})
        self.reviews[path.split("/")[2]] = comment


class Class:
    """A generated course on a site, made by that site's own code."""

    def __init__(self, site: Any, size: int) -> None:
        command = [sys.executable, str(METERED / "metered_course.py"), str(size)]
        made = json.loads(subprocess.check_output(command, env=site.env, cwd=site.folder))
        self.homework, people = made["homework"], []
        for pk, session in made["sessions"].items():
            people.append(Student(int(pk), site.visitor(), self.homework))
            people[-1].browser.cookies.set("sessionid", session)
        self.instructor, *self.students = people

    def assign(self) -> None:
        """Have reviewers assigned, and wait for that."""
        self.instructor.browser.post(f"{self.homework}assignment/publish/").raise_for_status()
        browser = self.students[0].browser
        wait_for(lambda: 'href="/reviews/' in browser.get(self.homework).text, "reviewers")
