"""Invitations, join links, staff's sign-in links, passwords and their rate limits."""

import re
from urllib.parse import urlsplit

import pytest
from django.contrib.auth import get_user
from django.contrib.auth.models import User
from django.test import Client
from pytest_django.asserts import assertContains, assertRedirects

from peergrade.models import Conflict, Enrolment
from peergrade.site.accounts import setup_token
from peergrade.workflow.grades import gradebook_rules
from peergrade.workflow.handing_in import extensions
from peergrade.workflow.roster import links, people

PASSWORD = "a long generated phrase"


@pytest.fixture
def room(make_room, time_machine):
    # At the start of a rate limit's window, so that no test straddles two.
    time_machine.move_to("2027-01-01T00:00:00Z")
    return make_room(students=1)


def add(room, **fields):
    room.post(
        room.instructor, "add_person", room.course, name="New Person", role="student", **fields
    )
    return room.course.enrolments.latest("pk")


def link_in(message):
    return urlsplit(re.search(r"http\S+", message.body)[0]).path


def sign_in_link(room, person):
    response = room.post(room.instructor, "sign_in_link", room.course, person)
    return response.status_code == 200 and urlsplit(response.context["rows"][0][1]).path


def join_link(room):
    room.post(room.instructor, "join_link", room.course)
    return urlsplit(room.get(room.instructor, "people", room.course).context["join_url"]).path


def sign_in(client, username, password=PASSWORD, url="/accounts/login/", **extra):
    return client.post(url, {"username": username, "password": password}, **extra)


def test_an_invitation_works_once_and_only_when_its_button_is_pressed(room, client, mailoutbox):
    add(room, email="New@example.edu")
    link = link_in(mailoutbox[0])
    assertContains(client.get(link), "New Person")
    assertContains(client.post(link, {"password": "123"}), "too short")
    assertRedirects(client.post(link, {"password": PASSWORD}), room.course.get_absolute_url())
    assert Client().post(link, {"password": PASSWORD}).status_code == 410
    assertRedirects(sign_in(Client(), "NEW@example.edu"), "/")


def test_an_invitation_never_opens_an_existing_account(room, make_room, client, mailoutbox):
    victim = make_room(students=0).instructor.user
    person = add(room, email=victim.email)
    for link in (link_in(mailoutbox[0]), sign_in_link(room, person)):
        assertContains(client.post(link, {"password": PASSWORD}), "Sign in with it")
        assert get_user(client).is_anonymous
    client.force_login(victim)
    client.post(link_in(mailoutbox[0]))
    person.refresh_from_db()
    assert person.user == victim
    assert not sign_in_link(room, person)


def test_a_sign_in_link_serves_someone_with_no_address_again_and_again(room, settings, days):
    settings.PEERGRADE_SEND_MAIL = False
    person, accounts = add(room), set()
    for _visit in range(2):
        link, client = sign_in_link(room, person), Client()
        assertRedirects(client.post(link), room.course.get_absolute_url())
        accounts.add(get_user(client))
        client.post("/accounts/password/", {"new_password1": PASSWORD, "new_password2": PASSWORD})
        assert Client().post(link).status_code == 410
    (account,) = accounts
    assertRedirects(sign_in(Client(), account.username), "/")
    link = sign_in_link(room, person)
    days.travel(400)
    assert Client().post(link).status_code == 410


def test_a_sign_in_link_cannot_reach_into_another_instructors_course(room, make_room):
    person = add(room)
    Client().post(sign_in_link(room, person))
    person.refresh_from_db()
    issued_earlier = sign_in_link(room, person)
    Enrolment.objects.create(course=make_room(students=0).course, user=person.user, name="Same")
    assert not sign_in_link(room, person)
    assert Client().post(issued_earlier).status_code == 410


def test_an_instructor_who_opens_a_students_link_does_not_use_it_up(room):
    link = sign_in_link(room, add(room))
    assertContains(room.client(room.instructor).post(link), "this link is for someone else")
    assert Client().post(link).status_code == 302


def test_the_join_link_enrols_students_until_it_is_turned_off(room, client):
    link = join_link(room)
    fields = {"name": "Joiner", "email": "joiner@example.edu", "password": PASSWORD}
    on_roster = add(room, email="listed@example.edu")
    assertContains(client.post(link, fields | {"email": on_roster.email}), "already on this course")
    assertRedirects(client.post(link, fields), room.course.get_absolute_url())
    client.post(link)
    joiner = room.course.enrolments.get(name="Joiner", role="student")
    room.post(room.instructor, "drop", room.course, joiner)
    assertContains(client.post(link), "You were dropped")
    room.post(room.instructor, "join_link", room.course, off="")
    assert Client().get(link).status_code == 404


def test_guessing_links_is_rate_limited(room, client, time_machine):
    link = join_link(room)
    assert {client.get(f"/{kind}/guess/").status_code for kind in ("join", "link") * 10} == {404}
    assert (client.get("/join/guess/").status_code, client.get(link).status_code) == (429, 200)
    assert client.get("/join/guess/", REMOTE_ADDR="127.0.0.2").status_code == 404
    time_machine.shift(900)
    assert client.get("/join/guess/").status_code == 404


@pytest.mark.parametrize("url", ["/accounts/login/", "/admin/login/"])
def test_guessing_passwords_is_rate_limited_without_locking_the_owner_out(room, client, url):
    User.objects.create_user("owner", "owner@example.edu", PASSWORD)
    for name in ("owner", "OWNER@example.edu") * 5:
        assertContains(sign_in(client, name, "wrong", url), "do not match")
    assert sign_in(client, "owner", url=url).status_code == 429
    assert sign_in(client, "owner", url=url, REMOTE_ADDR="127.0.0.2").status_code == 302


def test_a_forwarded_address_counts_only_behind_a_trusted_proxy(room, client, settings):
    for number in range(10):
        sign_in(client, "owner", "wrong", HTTP_X_FORWARDED_FOR=f"127.0.1.{number}")
    assert sign_in(client, "owner", HTTP_X_FORWARDED_FOR="127.0.2.1").status_code == 429
    settings.TRUSTED_PROXIES = 1
    assert sign_in(client, "owner", HTTP_X_FORWARDED_FOR="127.0.0.1, 127.0.2.1").status_code == 200


def test_a_password_can_be_reset_by_mail(room, client, mailoutbox):
    user = room.students[0].user
    user.set_unusable_password()
    user.save()
    statuses = [
        client.post("/accounts/reset/", {"email": user.email}).status_code for _ in range(4)
    ]
    assert statuses == [200, 200, 200, 429]
    form = client.get(link_in(mailoutbox[0]))["Location"]
    client.post(form, {"new_password1": PASSWORD, "new_password2": PASSWORD})
    assertRedirects(sign_in(Client(), user.email), "/")


@pytest.mark.django_db
def test_the_first_account_needs_the_consoles_token_and_is_made_once(client):
    fields = {"name": "First", "email": "first@example.edu", "password": PASSWORD}
    assert client.post("/accounts/setup/guess/", fields).status_code == 404
    assertRedirects(client.post(f"/accounts/setup/{setup_token()}/", fields), "/courses/new/")
    assert User.objects.get().is_superuser
    assert Client().get(f"/accounts/setup/{setup_token()}/").status_code == 404


def test_correcting_an_address_ends_its_invitation_and_sends_another(room, mailoutbox):
    person = add(room, email="typo@example.edu")
    fields = {"name": person.name, "role": "student", "email": "right@example.edu"}
    for _twice in range(2):
        room.post(room.instructor, "person", room.course, person, **fields)
    wrong, right = mailoutbox
    assert right.to == ["right@example.edu"]
    assert Client().get(link_in(wrong)).status_code == 410
    assert Client().get(link_in(right)).status_code == 200


def test_a_joiner_who_takes_up_their_place_on_the_roster_gets_all_that_staff_set(room, days):
    joiner = links.join(room.course, "Joiner", "joiner@example.edu", password=PASSWORD)
    place = Enrolment(course=room.course, name="On the roster", email=joiner.email)
    people.save(place, room.instructor, team="Owls", section="Monday")
    people.add_conflict(room.students[0], place, room.instructor)
    extensions.extend(room.homework, place, room.instructor, due_at=days(3))
    gradebook_rules.excuse(room.homework, place, room.instructor)

    links.redeem(links.find(links.invitation_token(place)), joiner.user)
    joiner.refresh_from_db()
    assert (joiner.team, joiner.section) == (place.team, place.section)
    assert Conflict.objects.filter(first=room.students[0], second=joiner).exists()
    assert (joiner.extensions.count(), joiner.excusals.count()) == (1, 1)
