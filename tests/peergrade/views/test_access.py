"""Every route, as every role, in this course and another."""

import pytest
from django.contrib.auth.models import User
from django.test import Client
from django.urls import URLPattern, get_resolver

from peergrade.workflow.roster import people
from tests.room import rolled_back
from tests.routes import ROUTES, address, furnish

OWNER = {"author"}
STUDENTS = OWNER | {"classmate"}
INSTRUCTORS = {"instructor"}
STAFF = INSTRUCTORS | {"ta"}
MEMBERS = STUDENTS | STAFF
OTHERS = {"dropped", "superuser", "other student", "other ta", "other instructor"}
SIGNED_IN = MEMBERS | OTHERS

_RULES = [
    (SIGNED_IN, "home markdown"),
    (INSTRUCTORS | {"superuser", "other instructor"}, "new_course"),
    (MEMBERS, "course homework"),
    (STUDENTS, "my_expertise hand_in final my_grade appeal flag_review"),
    (MEMBERS, "example_file example_part example_picture"),
    (STUDENTS, "practice rate answer_review"),
    (OWNER, "look_back"),
    (STAFF, "reviewer set_aside trust"),
    (INSTRUCTORS, "reviewing new_example example delete_example add_spot_checks"),
    # It has no page once grades are out. test_practice.py opens it.
    (set(), "self_assessment"),
    (OWNER, "review draft flag_work review_file review_part review_picture"),
    (OWNER | STAFF, "receipt file part picture comments"),
    (MEMBERS, "handout"),
    (STUDENTS, "my_grades"),
    (STAFF, "gradebook export_gradebook student_grades difficulty"),
    (INSTRUCTORS, "gradebook_rules excuse archive copy_course"),
    (INSTRUCTORS, "handouts remove_handout rubric_start rubric_preview"),
    (
        STAFF,
        "people conflicts log status assignment submissions submission tag override lift_override "
        "hand_in_for view_as waive_lateness "
        "accept add_reviewer reviewers top_up replace_reviewer swap reopen hide queue answer "
        "grades grades_version compute audit bundle export export_table remove_conflict",
    ),
    (
        INSTRUCTORS,
        "course_settings topics remove_topic add_person person drop restore person_expertise "
        "sign_in_link sign_in_links invite join_link new_homework details rubric "
        "curve extensions end_extension open copy delete expertise assignment_options preview "
        "assign rank_in_class release discard upload import_roster import_topic_scores "
        "section_dates take_back_release use_curve confirm join_domain "
        "import_earlier_grades import_pair_scores import_gradebook import_archive",
    ),
]
RULES = {name: allowed for allowed, names in _RULES for name in names.split()}
# Whoever holds the token may open these. test_links.py covers them.
BY_TOKEN = {"link", "join"}
# The standalone site's own routes, and whether a stranger may open them.
SITE_RULES = {
    "login": True,
    "admin_login": True,
    "logout": True,
    "password_reset": True,
    "password_reset_confirm": True,
    "setup": True,
    "sso": True,
    "sso_callback": True,
    "sso_earlier_account": True,
    "health": True,
    "password_change": False,
}


def test_every_route_has_a_stated_rule():
    assert set(ROUTES) == set(RULES) | BY_TOKEN
    own = {each.name for each in get_resolver().url_patterns if isinstance(each, URLPattern)}
    assert own <= set(SITE_RULES)
    assert set(get_resolver().namespace_dict) <= {"peergrade", "peergrade_lti", "admin"}


@pytest.fixture
def ids(room):
    return furnish(room)


@pytest.mark.slow
def test_each_route_admits_its_roles_and_nobody_else(room, ids, make_room):
    other, superuser = make_room(students=1), Client()
    superuser.force_login(User.objects.create(username="root", is_superuser=True, is_staff=True))
    people.drop(room.students[-1], room.instructor)
    clients = {
        "author": room.client(room.students[0]),
        "classmate": room.client(room.students[2]),
        "dropped": room.client(room.students[-1]),
        "ta": room.client(room.ta),
        "instructor": room.client(room.instructor),
        "superuser": superuser,
        "other student": other.client(other.students[0]),
        "other ta": other.client(other.ta),
        "other instructor": other.client(other.instructor),
    }
    wrong = []
    for name, allowed in RULES.items():
        for role, client in clients.items():
            for send in (client.get, client.post):
                with rolled_back():
                    status = send(address(name, ids)).status_code
                if (status != 404) != (role in allowed):
                    wrong.append((name, role, send.__name__, status))
    assert wrong == []


def test_strangers_are_sent_to_sign_in(ids, client):
    closed = [address(name, ids) for name in RULES] + ["/accounts/password/"]
    for url in closed:
        for response in (client.get(url), client.post(url)):
            assert response.headers["Location"] == f"/accounts/login/?next={url}"
    assert client.get("/admin/").headers["Location"].startswith("/admin/login/")


def test_another_courses_rows_cannot_be_reached_through_ones_own(ids, make_room):
    other = make_room(students=1)
    mixed = ids | {"course_id": other.course.pk, "homework_id": other.homework.pk}
    nested = [name for name, keys in ROUTES.items() if sum(key.endswith("_id") for key in keys) > 1]
    assert len(nested) > 15
    client = other.client(other.instructor)
    for name in nested:
        assert client.post(address(name, mixed)).status_code == 404, name


def test_nothing_changes_without_a_csrf_token(room, ids):
    client = Client(enforce_csrf_checks=True)
    client.force_login(room.instructor.user)
    assert {client.post(address(name, ids)).status_code for name in ROUTES} == {403}


def test_a_draft_homework_is_hidden_from_students(room):
    room.post(room.instructor, "copy")
    draft = room.course.homeworks.get(phase="draft")
    assert room.get(room.students[0], "homework", draft).status_code == 404
    assert draft.title not in room.get(room.students[0], "course", room.course).text


def test_pages_carry_a_strict_content_security_policy(room):
    policy = room.get(room.students[0], "homework").headers["Content-Security-Policy"]
    assert "default-src 'none'" in policy
    assert "script-src 'self'" in policy
    assert "unsafe" not in policy
