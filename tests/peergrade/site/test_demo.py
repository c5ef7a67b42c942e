from io import BytesIO
from random import Random

import pypdfium2
import pytest
from django.contrib.auth.models import User
from django.test import Client
from lxml import html

from peergrade.formats.markup.markdown import render_markdown
from peergrade.formats.rendering import anchors
from peergrade.models import Annotation, Course, Homework, Phase, Reaction
from peergrade.site import sample
from peergrade.site.sample import course, syllabus, work
from peergrade.workflow.reviewing import alarms, practice, staff_queue


@pytest.mark.slow
def test_the_sample_shows_each_feature_and_only_what_was_planned_is_in_the_queue(commits):
    course.create()

    first, rated, careless, reviewing, *_others = homeworks = Homework.objects.order_by("pk")
    assert [each.phase for each in homeworks] == [plan.phase for plan in syllabus.PLANS]
    assert {each.phase for each in homeworks} == set(Phase)
    assert [staff_queue.count(each) for each in homeworks] == [1, 0, 1, 0, 0, 0, 0]
    assert staff_queue.open_flags(first).count() == 1
    culprit = first.course.enrolments.get(name=syllabus.STUDENTS[-1])
    assert alarms.raised(careless) == {culprit.pk: [alarms.Alarm.PASTED]}
    assert len(practice.ready_examples(reviewing)) == 1
    assert {each.review.homework for each in Reaction.objects.all()} == {rated}
    assert first.course.sections.count() == 2
    assert {each.anchor["kind"] for each in Annotation.objects.all()} == {"text", "lines", "area"}
    mine = reviewing.reviews.filter(reviewer__user__username="student")
    assert (mine.finished().count(), mine.count()) == (1, 3)


@pytest.mark.parametrize("topic", work.algorithms())
@pytest.mark.parametrize("weak", [set(), set(work.PARTS)])
def test_each_comment_points_at_the_words_that_it_is_about(topic, weak):
    made = work.generate(syllabus.PLANS[3], topic, weak, Random(0))
    proof, cost, code = made.spots
    assert all(anchors.checked(spot.anchor) == spot.anchor for spot in made.spots)

    shown = html.fromstring(render_markdown(made.text))
    assert shown.findall(".//math")
    assert "$" not in shown.text_content()
    typed = shown.text_content().encode("utf-16-le")
    assert (
        typed[2 * cost.anchor["start"] : 2 * cost.anchor["end"]].decode("utf-16-le") == cost.quote
    )
    assert code.quote in made.files["solution.py"].decode().split("\n")[code.anchor["first"] - 1]
    page = pypdfium2.PdfDocument(BytesIO(made.files["proof.pdf"]))[0]
    (width, height), (left, top, across, down) = page.get_size(), proof.anchor["box"]
    box = left * width, (1 - top - down) * height, (left + across) * width, (1 - top) * height
    assert proof.quote in " ".join(page.get_textpage().get_text_bounded(*box).split())


@pytest.mark.parametrize("role", sample.ROLES)
def test_a_site_on_the_demos_data_has_no_sign_in_by_one_click(db, client, role):
    Course.objects.create(title="Sample", external_id=sample.EXTERNAL_ID)
    User.objects.create_user(role)

    assert client.post("/demo/switch/", {"role": role}).status_code == 404
    assert "/demo/" not in client.get("/accounts/login/").text
    assert not client.session.keys()


@pytest.mark.urls("peergrade.site.sample.switching")
def test_one_click_signs_in_only_as_a_sample_role_of_the_sample_course(db, client):
    student = User.objects.create_user("student")
    User.objects.create_user("someone")
    assert client.post("/demo/switch/", {"role": "student"}).status_code == 404

    made = Course.objects.create(title="Sample", external_id=sample.EXTERNAL_ID)
    assert client.post("/demo/switch/", {"role": "someone"}).status_code == 404
    assert client.get("/demo/switch/", {"role": "student"}).status_code == 405
    from_elsewhere = Client(enforce_csrf_checks=True)
    assert from_elsewhere.post("/demo/switch/", {"role": "student"}).status_code == 403
    assert not client.session.keys()

    assert client.post("/demo/switch/", {"role": "student"}).url == made.get_absolute_url()
    assert client.session["_auth_user_id"] == str(student.pk)
