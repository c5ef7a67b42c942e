"""Every route, as every kind of visitor. A route with no rule here fails."""

import pytest
from django.contrib.auth import get_user_model
from django.test import Client
from django.urls import reverse

from peergrade.lti import urls
from peergrade.lti.models import Context
from peergrade.models import Role
from tests.peergrade.lti.visits import url

pytestmark = pytest.mark.lti

STAFF, INSTRUCTORS = {"ta", "instructor"}, {"instructor"}
# A session counts for nothing on these: they want a platform's word or an administrator's link.
BY_SECRET = "by secret"
PUBLIC = "public"
RULES = {
    "login": ("get", BY_SECRET),
    "launch": ("post", BY_SECRET),
    "deep_link": ("post", BY_SECRET),
    "enter": ("get", BY_SECRET),
    "choose": ("post", BY_SECRET),
    "register": ("post", BY_SECRET),
    "keys": ("get", PUBLIC),
    "course": ("get", STAFF),
    "passback": ("get", STAFF),
    "group_sets": ("get", INSTRUCTORS),
    "link": ("get", INSTRUCTORS),
    "sync": ("post", INSTRUCTORS),
    "drop_missing": ("post", INSTRUCTORS),
    "retry": ("post", INSTRUCTORS),
    "send_reviewing": ("post", INSTRUCTORS),
    "forget_column": ("post", INSTRUCTORS),
    "forget_link": ("post", INSTRUCTORS),
}


def outcome(response):
    if response.status_code == 302:
        return "sign in" if response.url.startswith(reverse("login")) else "served"
    return {200: "served", 403: "refused", 404: "hidden"}[response.status_code]


def expected(rule, who):
    if rule in (BY_SECRET, PUBLIC):
        return "served" if rule == PUBLIC else "refused"
    if who == "anonymous":
        return "sign in"
    return "served" if who in rule else "hidden"


def test_each_route_serves_whom_its_rule_names(lms, room, make_room, link_room):
    assert {route.name for route in urls.urlpatterns} == set(RULES)
    link = link_room(room).context.links.create(lms_id="link-1", homework=room.homework)
    Context.objects.update(roster_url=f"{lms.url}/nothing")
    ids = {"course_id": room.course, "homework_id": room.homework, "link_id": link, "token": "x"}
    visitors = {
        "anonymous": Client(),
        "superuser": Client(),
        "other instructor": room.client(make_room(0).instructor),
        "dropped instructor": room.client(room.add_student(role=Role.INSTRUCTOR, active=False)),
        "student": room.client(room.students[0]),
        "ta": room.client(room.ta),
        "instructor": room.client(room.instructor),
    }
    visitors["superuser"].force_login(get_user_model().objects.create_superuser("admin"))
    for route in urls.urlpatterns:
        method, rule = RULES[route.name]
        address = url(route.name, *(ids[name] for name in route.pattern.converters))
        found = {who: outcome(getattr(each, method)(address)) for who, each in visitors.items()}
        assert found == {who: expected(rule, who) for who in visitors}, route.name


def test_staff_pages_keep_to_their_course_and_out_of_frames(room, make_room, link_room):
    other, browser = link_room(make_room(0)), room.client(room.instructor)
    assert browser.get(url("course", room.course)).status_code == 404
    assert "/lti/" not in room.get(room.instructor, "homework").text
    link = other.context.links.create(lms_id="link-1")
    Context.objects.create(course=room.course, deployment=other.context.deployment, lms_id="2")
    assert browser.get(url("link", room.course, link)).status_code == 404
    assert url("passback", room.homework) in room.get(room.instructor, "homework").text
    assert browser.get(url("course", room.course))["X-Frame-Options"] == "DENY"
    strict = Client(enforce_csrf_checks=True)
    strict.force_login(room.instructor.user)
    assert strict.post(url("retry", room.homework)).status_code == 403
