"""What an unconfirmed address claims, and what a sign-in link and its password open."""

import re

import pytest
from django.contrib.auth.models import User
from django.test import Client
from django.urls import reverse

from peergrade.models import Action, Enrolment, Phase, Role
from peergrade.workflow.roster import links, people

PASSWORD = "a long generated phrase"
ADDRESS = "classmate@example.edu"


def link_in(message):
    return re.search(r"http://testserver(\S+)", message.body)[1]


def join(room, email=ADDRESS, name="Joiner Generated"):
    if not room.course.join_token:
        links.set_join_link(room.course, room.instructor, enabled=True)
    client, url = Client(), room.url("join", room.course.join_token)
    client.answer = client.post(url, {"name": name, "email": email, "password": PASSWORD})
    return client


def import_roster(room, text):
    preview = room.post(room.instructor, "import_roster", room.course, text=text)["Location"]
    page = room.client(room.instructor).get(preview)
    fields = {"seen": page.context["plan"].digest, "headings": page.context["headings"]}
    assert room.client(room.instructor).post(preview, fields | {"confirm": ""}).status_code == 302
    return page.text


def unconfirmed(room):
    return list(room.course.enrolments.unconfirmed().values_list("name", flat=True))


def test_joiners_get_in_at_once_and_are_named_until_staff_confirm_them(room):
    assert join(room).get(room.url("homework")).status_code == 200
    assert "not confirmed: Joiner Generated" in room.get(room.instructor, "homework").text
    assert "not confirmed: Joiner Generated" in room.get(room.instructor, "assignment").text
    room.play(Phase.GRADING)
    assert "not confirmed: Joiner Generated" in room.get(room.instructor, "grades").text

    seen = room.course.enrolments.unconfirmed().get()
    join(room, "later@example.edu", "Later Generated")
    room.post(room.instructor, "confirm", room.course, person=[seen.pk])
    assert unconfirmed(room) == ["Later Generated"]
    assert room.course.log.filter(action=Action.CONFIRMED, subject=seen).exists()


def test_an_address_is_confirmed_only_by_whoever_has_both_the_mail_and_the_account(
    room, mailoutbox
):
    joiner = join(room)
    link = link_in(mailoutbox[-1])
    stranger = Client()
    assert "login" in stranger.post(link)["Location"]
    assert "_auth_user_id" not in stranger.session
    assert "Sign in with the account that joined" in room.client(room.students[0]).post(link).text
    assert unconfirmed(room) == ["Joiner Generated"]
    joiner.post(link)
    assert unconfirmed(room) == []


def test_a_join_link_can_be_limited_to_a_mail_domain(room):
    room.post(room.instructor, "join_domain", room.course, join_domain="@Example.edu ")
    for email, gets_in in [
        ("a@example.edu", True),
        ("b@maths.example.edu", True),
        ("c@notexample.edu", False),
        ("d@example.edu.example.org", False),
    ]:
        assert (join(room, email).answer.status_code == 302) == gets_in, email


def test_an_unconfirmed_address_claims_no_student_id_and_keeps_nobody_out(room, mailoutbox):
    join(room)
    impostor = room.course.enrolments.get(email=ADDRESS)
    preview = import_roster(room, f"Name,Email,Student ID\nClassmate Generated,{ADDRESS},7001")
    assert "came by the join link with this address" in preview
    impostor.refresh_from_db()
    owner = room.course.enrolments.get(student_id="7001")
    assert (impostor.name, impostor.student_id, owner.user) == ("Joiner Generated", "", None)

    client = Client()
    assert client.post(link_in(mailoutbox[-1]), {"password": PASSWORD + "!"}).status_code == 302
    owner.refresh_from_db()
    assert User.objects.get(email=ADDRESS) == owner.user != impostor.user
    assert client.login(username=ADDRESS, password=PASSWORD + "!")


def test_a_joiner_who_opens_their_invitation_keeps_one_place_and_their_work(room, mailoutbox):
    joiner = join(room)
    joiner.post(room.url("hand_in"), {"text": "Generated essay."})
    import_roster(room, f"Name,Email,Student ID\nClassmate Generated,{ADDRESS},7001")
    joiner.post(link_in(mailoutbox[-1]))
    (place,) = room.course.enrolments.filter(active=True, name="Classmate Generated")
    assert (place.student_id, place.joined_by_link, place.submissions.count()) == ("7001", False, 1)


def test_wrong_links_from_one_network_never_block_a_good_one(room):
    codes = {Client().get(room.url("join", "replaced")).status_code for _ in range(25)}
    assert codes == {404, 429}
    assert join(room).answer.status_code == 302
    invited = people.save(Enrolment(course=room.course, name="Invited Generated"), None)
    assert Client().post(sign_in_link(room, invited)).status_code == 302


def sign_in_link(room, person):
    ((_person, token),) = links.issue([person], room.instructor)
    return room.url("link", token)


@pytest.fixture
def student(room):
    """Someone whose account was made for this course, and who knows its password."""
    join(room)
    person = room.course.enrolments.get(email=ADDRESS)
    people.confirm(room.course, [person.pk], room.instructor)
    person.refresh_from_db()
    return person


def make_assistant(other_room, student):
    assistant = Enrolment(course=other_room.course, user=student.user, name="A", role=Role.TA)
    return people.save(assistant, None)


def opens(client, room, route="course"):
    return client.get(room.url(route, room.course)).status_code == 200


def test_a_session_from_a_sign_in_link_opens_one_course_as_a_student(room, make_room, student):
    kept, other = Client(), make_room()
    kept.post(sign_in_link(room, student))
    make_assistant(other, student)
    links.set_join_link(other.course, other.instructor, enabled=True)
    kept.post(other.url("join", other.course.join_token))
    assert (opens(kept, room), opens(kept, other)) == (True, False)
    assert "reset your password by mail" in kept.get(reverse("peergrade:home")).text

    student.role = Role.INSTRUCTOR
    people.save(student, room.instructor)
    User.objects.filter(pk=student.user_id).update(is_staff=True, is_superuser=True)
    assert not opens(kept, room, "people")
    assert kept.get(reverse("admin:index")).status_code == 404
    assert kept.get(reverse("peergrade:new_course")).status_code == 404

    kept.post(reverse("login"), {"username": ADDRESS, "password": PASSWORD})
    assert (opens(kept, room, "people"), opens(kept, other, "people")) == (True, True)


def test_a_password_set_through_a_link_is_told_and_opens_no_more(
    room, make_room, student, mailoutbox
):
    kept, later, other = Client(), Client(), make_room()
    kept.post(sign_in_link(room, student))
    new = {"new_password1": "the instructor's own", "new_password2": "the instructor's own"}
    kept.post(reverse("password_change"), new)
    assert room.course.log.filter(action=Action.PASSWORD_SET, actor=student).exists()
    assert (mailoutbox[-1].to, "password was set" in mailoutbox[-1].subject) == ([ADDRESS], True)

    make_assistant(other, student)
    later.post(reverse("login"), {"username": ADDRESS, "password": new["new_password1"]})
    again = {"old_password": new["new_password1"], "new_password1": "yet another one 2"}
    for client in (kept, later):
        assert (opens(client, room), opens(client, other)) == (True, False)
    later.post(reverse("password_change"), again | {"new_password2": again["new_password1"]})
    assert (opens(later, room), opens(later, other)) == (True, False)

    owner = Client()
    owner.post(reverse("password_reset"), {"email": ADDRESS})
    owner.post(owner.get(link_in(mailoutbox[-1]))["Location"], dict.fromkeys(new, PASSWORD))
    assert (opens(owner, room), opens(owner, other), opens(later, room)) == (True, True, False)


def test_a_password_chosen_at_a_first_link_opens_what_its_holder_joins(room, make_room):
    person = people.save(Enrolment(course=room.course, name="New", email=ADDRESS), None)
    client, joined, given = Client(), make_room(), make_room()
    client.post(sign_in_link(room, person), {"password": PASSWORD})
    links.set_join_link(joined.course, joined.instructor, enabled=True)
    client.post(joined.url("join", joined.course.join_token))
    person.refresh_from_db()
    make_assistant(given, person)
    later = Client()
    later.post(reverse("login"), {"username": ADDRESS, "password": PASSWORD})
    assert [opens(later, each) for each in (room, joined, given)] == [True, True, False]


@pytest.mark.parametrize("event", ["a second link", "a new password", "a promotion"])
def test_a_sign_in_link_is_revoked_by(room, student, event):
    first = sign_in_link(room, student)
    assert Client().get(first).status_code == 200
    if event == "a second link":
        Client().post(sign_in_link(room, student))
    elif event == "a new password":
        student.user.set_password("another generated phrase")
        student.user.save()
    else:
        student.role = Role.TA
        people.save(student, room.instructor)
    assert Client().post(first).status_code == 410
