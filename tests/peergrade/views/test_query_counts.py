"""No page, in the admin either, asks the database more often when it has more to show."""

import re
from datetime import timedelta
from typing import NamedTuple

import pytest
from django.apps import apps
from django.contrib import admin
from django.contrib.auth.models import User
from django.contrib.contenttypes.models import ContentType
from django.core.files.base import ContentFile
from django.db import connection
from django.test import Client
from django.test.utils import CaptureQueriesContext
from django.urls import reverse
from django.utils import timezone

from peergrade.models import (
    Course,
    Enrolment,
    Flag,
    Heartbeat,
    Phase,
    RateCounter,
    Reaction,
    Upload,
)
from peergrade.views import responses
from peergrade.workflow.grades import difficulty, gradebook_rules
from peergrade.workflow.handing_in import handouts
from peergrade.workflow.imports import uploads
from peergrade.workflow.reviewing import reviews, staff_queue
from peergrade.workflow.roster import courses, expertise, links, people
from tests.room import rolled_back
from tests.routes import ROUTES, address, furnish

# Each of these must show more rows in the larger course.
LISTS = {
    "instructor": "home course topics log people person_expertise conflicts upload extensions "
    "submissions reviewers queue grades grades_version export_table "
    "gradebook export_gradebook student_grades handouts",
    "student": "home course my_expertise my_grades",
}
# A student's to-do list asks for their deadline in each homework that is still open.
PER_ROW = {("student", "home"): 2, ("student", "course"): 2}
# No page answers here: `furnish` makes no invitation, and nobody can still replace, assess or rate.
NO_PAGE = {"link", "final", "self_assessment", "rate"}
# The first row of these differs in kind from run to run, and so does its number of queries.
UNLIKE_ROWS = {"logentry", "job", "review", "draft"}
ROW = rb'<tr\b|<li\b|<fieldset\b|<a [^>]*href="/(?:courses|homeworks)/\d+/"'
DAY = timedelta(days=1)
MODELS = {model._meta.model_name: model for model in apps.get_app_config("peergrade").get_models()}


class Seen(NamedTuple):
    status: int
    queries: int
    rows: int


def look(client, url):
    with CaptureQueriesContext(connection) as captured:
        response = client.get(url)
        body = response.getvalue()
    assert response.status_code < 500, url
    return Seen(response.status_code, len(captured), rows_in(response, body))


def rows_in(response, body):
    if response.resolver_match.url_name.endswith("_changelist"):
        return len(response.context["cl"].result_list)
    return len(re.findall(rb"\n" if "csv" in response["Content-Type"] else ROW, body))


def lengthen_lists(room, ids, count):
    """Add `count` rows to each list that does not grow with the class by itself."""
    course, homework, staff, me = room.course, room.homework, room.instructor, room.students[0]
    expertise.add_topics(course, [f"Topic {number}" for number in range(count)], staff)
    for number, student in enumerate(room.students[2 : 2 + count]):
        work = room.work_of(student)
        people.add_conflict(student, room.ta, staff)
        homework.extensions.create(enrolment=student, due_at=timezone.now() - DAY)
        staff_queue.raise_flag(Flag.Kind.APPEAL, student, work, "Generated appeal.")
        reviews.save_draft(room.reviews_by(student)[0], "a" * 32, {"comment": "A draft."})
        gradebook_rules.excuse(homework, student, staff)
        handouts.add(homework, [ContentFile(b"2", name="answer.txt")], staff, is_solution=True)
        room.add_homework(title=f"Essay {number}")
        other = courses.create(Course(title=f"Generated course {number}"), staff.user)
        Enrolment.objects.create(course=other, user=me.user, name=me.name)
    lines = "".join(f"New {number},new{number}@example.edu\n" for number in range(count))
    roster = ContentFile(f"Name,Email\n{lines}".encode(), name="roster.csv")
    ids["upload_id"] = uploads.stage(Upload.Kind.ROSTER, course, None, roster).pk

    # The queue's other lists, whatever marks the class happened to give.
    spare = homework.submissions.exclude(reviews__reviewer=me).order_by("-pk")
    for work, scores in zip(spare, [(0, 50, 100), ()] * count, strict=False):
        for review, score in zip(work.reviews.all(), [*scores, None, None, None], strict=False):
            fields = {"score": score} if scores else {"score": None, "finished_at": None}
            work.reviews.filter(pk=review.pk).update(**fields)


def fill_other_tables(room, count):
    """Give `count` rows to each table that only the admin lists."""
    people.teams_named(room.course, [f"Team {number}" for number in range(count)])
    sections = people.sections_named(room.course, [f"Section {number}" for number in range(count)])
    for number, student in enumerate(room.students[2 : 2 + count]):
        links.invitation_token(student)
        Heartbeat.objects.create(at=timezone.now())
        room.homework.section_dates.create(section=sections[f"Section {number}"])
        example = room.homework.examples.create(title="Generated example")
        example.assessments.create(homework=room.homework, enrolment=student, answers={})
        example.files.create(position=1, name="e.txt", size=1)
        for review in room.reviews_by(student):
            Reaction.objects.update_or_create(review=review, defaults={"answer": "Generated"})
        room.homework.pair_scores.create(reviewer=student, packed=b"")
        room.homework.criteria.get().levels.create(points=number, description="Generated level")
        room.work_of(student).overrides.create(points=50, reason="Generated", in_force=False)
        RateCounter.objects.create(key=f"example {number}", expires_at=timezone.now() + DAY)
        uploads.stage(Upload.Kind.ROSTER, room.course, None, ContentFile(b"Name", name="e.csv"))
    if count > 1:
        room.homework = room.add_homework(load=1)
        room.hand_in(room.students[:4]).assign().play(Phase.GRADING)
        difficulty.store(room.homework.gradings.get())


def pages(room, ids):
    return {
        (person.role, name): look(room.client(person), address(name, ids))
        for name in ROUTES
        for person in (room.instructor, room.students[0])
    }


def admin_pages(monkeypatch, page_size):
    root, seen = Client(), {}
    root.force_login(User.objects.create(username="root", is_superuser=True, is_staff=True))
    for name, model in MODELS.items():
        model_admin, route = admin.site.get_model_admin(model), f"admin:peergrade_{name}"
        monkeypatch.setattr(model_admin, "list_per_page", page_size)
        # No letter's own name holds an e.
        search = "" if name in ("letter", "heartbeat") else "?q=e"
        seen["admin list", name] = look(root, reverse(f"{route}_changelist") + search)
        row = model.objects.order_by("pk").first()
        assert row, f"This test needs rows of {name}: add them in fill_other_tables."
        ContentType.objects.get_for_model(model)  # Or only the first visit would ask for it.
        found = look(root, reverse(f"{route}_change", args=[row.pk]))
        seen["admin row", name] = found._replace(queries=0) if name in UNLIKE_ROWS else found
    return seen


def survey(make_room, monkeypatch, students, rows):
    with rolled_back():
        room = make_room(students=students)
        ids = furnish(room)
        lengthen_lists(room, ids, rows)
        seen = pages(room, ids)
        fill_other_tables(room, rows)
        return seen | admin_pages(monkeypatch, rows)


@pytest.mark.slow
def test_query_counts_do_not_grow_with_the_rows(make_room, monkeypatch):
    # Two full pages would have the same number of rows.
    monkeypatch.setattr(responses, "PAGE_SIZE", 1000)
    # The side bar takes no query, and much of the time.
    monkeypatch.setattr(admin.site, "enable_nav_sidebar", False)
    small = survey(make_room, monkeypatch, students=8, rows=1)
    large = survey(make_room, monkeypatch, students=12, rows=3)

    assert {key: seen.status for key, seen in large.items()} == {
        key: seen.status for key, seen in small.items()
    }
    # 405 is the answer of a route that only takes a posted form.
    reached = {
        name for (who, name), seen in small.items() if who in LISTS and seen.status in (200, 405)
    }
    assert set(ROUTES) - reached == NO_PAGE
    assert {seen.status for (who, _), seen in small.items() if who.startswith("admin")} == {200}

    lists = [(role, name) for role, names in LISTS.items() for name in names.split()]
    lists += [("admin list", name) for name in MODELS]
    assert {small[key].status for key in lists} == {200}
    assert [key for key in lists if not 0 < small[key].rows < large[key].rows] == []

    more = {key: large[key].queries - small[key].queries for key in small}
    grown = {key: count for key, count in more.items() if count}
    assert grown == {key: (3 - 1) * count for key, count in PER_ROW.items()}
