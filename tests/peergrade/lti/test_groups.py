"""Teams and sections from the platform."""

import pytest

from peergrade.lti.models import Context, Invitation
from peergrade.lti.workflow import groups, registering, roster
from peergrade.models import Course, Enrolment, LogEntry
from tests.peergrade.lti.fake import INSTRUCTOR
from tests.peergrade.lti.visits import Visit, url

pytestmark = pytest.mark.lti


def sync():
    roster.request_sync(Context.objects.get())
    assert Context.objects.get().sync_error == ""


def placed(group):
    found = Enrolment.objects.exclude(**{group: None})
    return dict(found.values_list("lti_member__sub", f"{group}__name"))


@pytest.fixture
def canvas(commits, platform, client):
    """Registered dynamically, so that it knows the parameters that the tool asks for."""
    token = registering.invite(Invitation(name="Canvas", address=platform.url))
    client.post(f"{url('register', token)}?openid_configuration={platform.url}/configuration")
    platform.tool_keys, platform.product = client.get(url("keys")).json(), "canvas"
    platform.sections = {"teacher": ["Monday"], "ada": ["Monday"], "bo": ["Tuesday", "Monday"]}
    return platform


def test_canvas_names_sections_in_its_roster(canvas):
    canvas.enrol("teacher", roles=[INSTRUCTOR])
    canvas.enrol("ada", "bo", "cy")
    Visit(canvas).launch("teacher", [INSTRUCTOR])
    assert placed("section") == {"ada": "Monday", "bo": "Tuesday"}
    canvas.sections |= {"ada": ["Tuesday"], "bo": ["Monday", "Tuesday"]}
    sync()
    assert placed("section") == {"ada": "Tuesday", "bo": "Tuesday"}

    canvas.always["members"] = lambda call: "rlid" in call.query and (400, "Invalid rlid")
    canvas.enrol("di")
    sync()
    assert placed("section") == {"ada": "Tuesday", "bo": "Tuesday"}
    assert Enrolment.objects.students().count() == 4


@pytest.mark.parametrize(("product", "expected"), [("canvas", {"ada": "Monday"}), ("moodle", {})])
def test_with_no_roster_a_launch_gives_the_section(canvas, product, expected):
    canvas.product = product
    Visit(canvas).launch("teacher", [INSTRUCTOR])
    Visit(canvas).launch("ada")
    entries = LogEntry.objects.count()
    Visit(canvas).launch("ada")
    assert (placed("section"), LogEntry.objects.count()) == (expected, entries)


@pytest.fixture
def teacher(lms, visit):
    lms.enrol("teacher", roles=[INSTRUCTOR])
    lms.enrol("ada", "bo", "cy", "di")
    lms.group_sets = [{"id": "projects", "name": "Projects"}, {"id": 7, "name": "Labs"}]
    lms.groups = [
        {"id": "a", "name": "Red", "set_ids": ["projects"]},
        {"id": "b", "name": "Blue", "set_ids": ["projects"]},
        {"id": "c", "name": "blue", "set_ids": ["projects"]},
        {"id": 4, "name": "Lab 1", "set_id": 7},
        {"id": "e", "name": "Chess club"},
    ]
    lms.group_ids = {"teacher": ["a"], "ada": ["a", 4, "e"], "bo": ["b"], "cy": ["c", 4]}
    (browser := visit()).launch("teacher", [INSTRUCTOR])
    return browser


def choose(teacher, **sets):
    assert teacher.submit(url("group_sets", Course.objects.get()), **sets).status_code == 302


def test_groups_count_once_their_set_is_chosen(lms, teacher):
    assert (placed("team"), placed("section")) == ({}, {})
    choose(teacher, team_set="projects", section_set="7")
    assert placed("team") == {"ada": "Red", "bo": "Blue (b)", "cy": "blue (c)"}
    assert placed("section") == {"ada": "Lab 1", "cy": "Lab 1"}
    assert "Projects" in teacher.get(url("course", Course.objects.get())).text

    lms.group_ids |= {"bo": [], "di": ["a"]}
    sync()
    assert placed("team") == {"ada": "Red", "cy": "blue (c)", "di": "Red"}
    entries = LogEntry.objects.count()
    sync()
    assert LogEntry.objects.count() == entries

    choose(teacher, team_set=groups.NO_SET)
    assert placed("team") == {"ada": "Chess club"}
    assert placed("section") == {"ada": "Lab 1", "cy": "Lab 1"}


@pytest.mark.parametrize("fault", ["refused", "unreadable", "set deleted", "members untold"])
def test_groups_that_cannot_be_read_move_nobody_and_the_roster_still_counts(lms, teacher, fault):
    choose(teacher, team_set="projects")
    before = placed("team")
    if fault == "set deleted":
        del lms.groups[:3]
    elif fault == "members untold":
        lms.described = lambda member, query: member
    else:
        lms.always["groups"] = (403, "No") if fault == "refused" else (200, {"groups": None})
    lms.enrol("eve")
    sync()
    assert (placed("team"), Enrolment.objects.students().count()) == (before, 5)
    assert "The groups were not read" in teacher.get(url("course", Course.objects.get())).text
