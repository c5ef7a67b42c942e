"""A whole homework against Open edX's own LTI code, which runs as a process of its own."""

import re
import subprocess
from html import unescape
from pathlib import Path

import pytest
import requests
from django.core.management import call_command
from django.test import Client

from peergrade.lti.adapter import services
from peergrade.lti.models import Context, Score
from peergrade.models import Homework, Phase, Role
from peergrade.workflow.grades import overrides, releases, results
from peergrade.workflow.setup import homeworks
from tests.needs import missing
from tests.peergrade.lti.fake import Server
from tests.peergrade.lti.visits import url
from tests.room import Room

pytestmark = pytest.mark.lti
HERE = Path(__file__).parent
PYTHON = HERE.parents[3] / ".venv-edx/bin/python"


@pytest.fixture
def edx(commits, client, settings, tmp_path):
    """Its address. The tool's pages are reached through the test client, but for its keys."""
    if not PYTHON.exists():
        missing("Open edX's platform code is not installed: run make edx")
    settings.PEERGRADE_SITE_URL = "http://localhost"
    published = client.get(url("keys")).json()
    with Server(lambda call: (200, published)) as keys:
        command = [PYTHON, "-I", HERE / "server.py", tmp_path, "http://localhost/lti/", keys.url]
        with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
            try:
                address = process.stdout.readline().strip()
                assert address, "Open edX did not start"
                yield address
            finally:
                process.kill()


def fetch(address, data=None):
    response = requests.request("POST" if data else "GET", address, data=data, timeout=30)
    assert response.ok, response.text
    return response


def launch(start_url):
    browser = Client(enforce_csrf_checks=True, headers={"Sec-Fetch-Dest": "document"})
    page = fetch(browser.get(start_url).url).text
    fields = re.findall(r'<input name="(\w+)" value="([^"]*)"', page)
    return browser.post(url("launch"), {name: unescape(each) for name, each in fields}, follow=True)


def test_a_homework_from_deep_link_to_gradebook(edx, monkeypatch):
    monkeypatch.setattr(services, "PAGE_SIZE", 3)
    studio = fetch(f"{edx}/studio").json()
    call_command(
        "lti_register",
        "Open edX",
        issuer=edx,
        client_id=studio["client_id"],
        deployment_id=[studio["deployment_id"]],
        auth_url=studio["oidc_callback"],
        token_url=studio["token_url"],
        keys_url=studio["keyset_url"],
    )

    ticket = launch(studio["deep_linking_launch_url"]).context["ticket"]
    answer = Client().post(url("choose"), {"ticket": ticket, "homework": "new", "title": "Essay"})
    fetch(answer.context["url"], {"JWT": answer.context["answer"]})

    homework = Homework.objects.get()
    page = launch(fetch(f"{edx}/unit/teacher").json()["url"])
    assert page.request["PATH_INFO"] == homework.get_absolute_url()
    context = Context.objects.get()
    assert context.sync_error == ""
    roles = dict(context.members.values_list("sub", "enrolment__role"))
    students = ["helper", *(f"pupil{number}" for number in range(5))]
    assert roles == {"teacher": Role.INSTRUCTOR} | dict.fromkeys(students, Role.STUDENT)

    homeworks.update(homework, None, {"load": 2, "reviewing_share": 0})
    homeworks.open_for_work(homework, None)
    page = launch(fetch(f"{edx}/unit/helper").json()["url"])
    assert (page.context["me"].name, page.context["me"].role) == ("Helper Generated", Role.STUDENT)

    room = Room(0)
    room.homework, room.students = homework, list(context.course.enrolments.students())
    room.instructor = context.course.enrolments.staff().get()

    # Past the due date, Open edX takes scores and does not use them, unless it is told to.
    fetch(f"{edx}/grades")
    room.play(Phase.RELEASED)
    assert list(Score.objects.values_list("state", "error")) == [("sent", "")] * 6
    assert fetch(f"{edx}/grades?accept_past_due").json() == {}

    room.client(room.instructor).post(url("retry", homework), {"everything": ""})
    overrides.override(room.work_of(room.students[0]), room.instructor, points=12, reason="Why.")
    room.release(reason="A correction.")
    shares = {
        each.enrolment.lti_member.sub: each.total / 100 for each in results.released(homework)
    }
    assert 0.12 in shares.values()
    assert fetch(f"{edx}/grades").json() == pytest.approx(shares)

    # It cannot clear a grade, so staff are told.
    releases.take_back_release(homework, room.instructor)
    assert set(Score.objects.values_list("state", flat=True)) == {"withdrawn"}
