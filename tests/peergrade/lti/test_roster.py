import threading

import pytest

from peergrade.lti.adapter import http
from peergrade.lti.models import Context
from peergrade.lti.workflow import roster
from peergrade.models import Course, Enrolment, Mail, Phase, Role
from peergrade.workflow.roster import people
from tests.peergrade.lti.fake import ASSISTANT, INSTRUCTOR, LEARNER, LTI, TEST_USER, Server
from tests.peergrade.lti.visits import enrolment, url

pytestmark = pytest.mark.lti
CLASS = {"teacher", "ada", "bo", "cy", "di"}


@pytest.fixture
def teacher(lms, visit):
    lms.page_size = 2
    lms.enrol("teacher", roles=[INSTRUCTOR])
    lms.enrol("ada", "bo", "cy", "di")
    (browser := visit()).launch("teacher", [INSTRUCTOR])
    return browser


def sync():
    roster.request_sync(Context.objects.get())
    return Context.objects.get().sync_error


def present():
    return set(Enrolment.objects.filter(active=True).values_list("lti_member__sub", flat=True))


def test_the_first_launch_reads_every_page_and_makes_no_accounts(teacher, visit):
    assert present() == CLASS
    assert Enrolment.objects.exclude(user=None).count() == 1
    assert not Mail.objects.exists()
    listed = enrolment("ada")
    visit().launch("ada")
    assert enrolment("ada") == listed
    assert enrolment("ada").user is not None


@pytest.mark.parametrize(
    "link",
    [
        "<{}>; rel=next",
        '<first>; rel="first", <{}>;title="a"; REL="last next"',
        "<{}> ; rel = next",
    ],
)
def test_fault_4_any_spelling_of_the_next_link_is_followed(lms, teacher, link):
    lms.next_link = link
    lms.enrol("eve")
    assert sync() == ""
    assert present() == CLASS | {"eve"}


def test_a_sync_follows_the_platform_and_leaves_hand_added_people(lms, teacher):
    course = Course.objects.get()
    course.enrolments.create(name="Added by hand", student_id="007")
    lms.unenrol("ada")
    lms.enrol("bo", status="Inactive")
    lms.enrol("cy", roles=[INSTRUCTOR, ASSISTANT], name=None, lis_person_sourcedid="007")
    lms.enrol("eve", roles=["Learner"], status="Active", lis_person_sourcedid="008")
    lms.members.append({"user_id": "eve", "roles": [LEARNER], "status": "Deleted"})
    lms.enrol("test", roles=[LEARNER, TEST_USER])
    teacher.get(url("course", course))
    token = {"csrfmiddlewaretoken": teacher.cookies["csrftoken"].value}
    assert "Last synced" in teacher.post(url("sync", course), token, follow=True).text
    assert present() == {"teacher", "cy", "di", "eve", None}
    cy = enrolment("cy")
    assert (cy.role, cy.name, cy.student_id) == (Role.TA, "Cy Generated", "")
    assert enrolment("eve").student_id == "008"
    lms.enrol("ada")
    sync()
    assert enrolment("ada").active


def test_a_sync_that_changes_nothing_does_not_lock_the_roster(teacher, monkeypatch):
    monkeypatch.delattr(people, "changing_roster")
    assert sync() == ""


@pytest.mark.parametrize(
    ("answers", "words"),
    [
        ([None, (503, "Down")], "503"),
        ([None, (200, "<html>")], "cannot read"),
        ([None, (200, {})], "cannot read"),
        ([None, (302, "", {"Location": "/members"})], "302"),
        ([(200, {"members": []})] * 2, "no students or staff"),
        ([(200, {"members": [{"roles": []}]})], "without an id"),
        ([(200, {"members": [{"user_id": "ada"}]})], "without their roles"),
        ([(200, {"members": [], "context": {"id": "course-2"}})], "another course"),
        ([(200, {"members": []}, {"Link": "</members>; rel=next"})] * 2, "never end"),
        ([(200, {"members": []}, {"Link": "/members; rel='next'"})], "cannot read"),
    ],
)
def test_an_incomplete_roster_changes_nothing(lms, teacher, answers, words):
    lms.unenrol("ada")
    lms.next_answers["members"] = list(answers)
    assert words in sync()
    assert present() == CLASS
    assert words in teacher.get(url("course", Course.objects.get())).text


def test_someone_skipped_by_shifting_pages_is_not_dropped(lms, teacher):
    lms.next_answers["members"] = [None, lambda call: lms.unenrol("ada")]
    assert sync() == ""
    assert enrolment("bo").active


def test_no_token_goes_to_a_host_outside_the_registration(lms, teacher):
    calls = []
    with Server(lambda call: calls.append(call) or lms.serve_members(call)) as other:
        lms.next_link = f"<{other.url}/members>; rel=next"
        assert "another host" in sync()
        lms.page_size = 100
        Context.objects.update(roster_url=f"{other.url}/members?course=course-1")
        assert other.url in sync()
        assert calls == []
        lms.registration.other_addresses = other.url
        lms.registration.save()
        assert (sync(), len(calls)) == ("", 1)


def test_fault_3_a_platform_that_hangs_is_given_up_on(lms, teacher, monkeypatch):
    monkeypatch.setattr(http, "TIMEOUT_SECONDS", 0.1)
    over = threading.Event()
    lms.always["members"] = lambda call: over.wait(10) and None
    error = sync()
    over.set()
    assert "Timeout" in error


def test_fault_5_clients_of_one_issuer_do_not_share_tokens(lms, teacher, visit, register):
    register(client_id="client-2")
    lms.client_id, lms.page_size = "client-2", 100
    visit().launch("teacher", [INSTRUCTOR])
    assert lms.calls_to("members")[-1].headers["Authorization"].startswith("Bearer client-2")
    assert len(lms.calls_to("token")) == 2


def test_the_clock_syncs_courses_that_are_in_use(lms, teacher, visit, later):
    lms.enrol("eve")
    later(minutes=30)
    assert "eve" not in present()
    lms.next_answers["members"] = [(429, "", {"Retry-After": "120"})]
    later(minutes=31)
    assert "slow down" in sync()
    later(minutes=3)
    assert "eve" in present()
    later(days=31)
    lms.enrol("fay")
    later(days=1)
    assert "fay" not in present()
    visit().launch("ada")
    assert "fay" in present()


def test_staff_who_are_on_no_roster_stay_for_a_day(lms, teacher, visit, later):
    visit().launch("visitor", [INSTRUCTOR])
    lms.unenrol("teacher")
    later(hours=2)
    assert {"visitor", "teacher"} & present() == {"visitor"}
    later(days=1)
    assert "visitor" not in present()


def test_a_launch_during_a_sync_is_not_undone(lms, teacher, visit, monkeypatch):
    fetch = roster._fetch

    def fetch_and_launch(*args):
        listed = fetch(*args)
        visit().launch("eve")
        visit().launch("ada", [ASSISTANT])
        return listed

    monkeypatch.setattr(roster, "_fetch", fetch_and_launch)
    sync()
    assert enrolment("eve").active
    assert enrolment("ada").role == Role.TA


def test_a_dropped_students_reviews_are_handed_on(lms, make_room, link_room):
    room = link_room(make_room(12)).play(Phase.REVIEWING)
    gone, *rest = room.students
    lms.enrol(*(f"sub-{student.pk}" for student in rest))
    Context.objects.update(roster_url=f"{lms.url}/members?course=course-1")
    assert room.reviews_by(gone)
    assert sync() == ""
    assert room.reviews_by(gone) == []
    assert room.work_of(gone).current is not None
    room.assert_no_pair_inside_a_subset()


def test_a_roster_that_loses_most_students_waits_for_the_instructor(lms, teacher, visit):
    course = Course.objects.get()
    lms.members = lms.members[:2]
    lms.enrol("bo", status="Inactive")
    lms.enrol("assistant", roles=[ASSISTANT])
    assert sync() == ""
    assert present() == CLASS | {"assistant"}
    assert "no longer lists 3 of the students" in teacher.get(url("course", course)).text

    visit().launch("di")
    token = {"csrfmiddlewaretoken": teacher.cookies["csrftoken"].value}
    teacher.post(url("drop_missing", course), token)

    assert present() == {"teacher", "assistant", "ada", "di"}
    lms.enrol("bo", "cy", "di")
    sync()
    assert present() == CLASS | {"assistant"}
    assert "no longer lists" not in teacher.get(url("course", course)).text


def test_someone_listed_twice_has_the_higher_role(lms, teacher):
    lms.members.append({"user_id": "teacher", "roles": [LEARNER]})
    sync()
    assert enrolment("teacher").role == Role.INSTRUCTOR


@pytest.mark.parametrize("route", ["roster", "launch"])
def test_an_imported_student_is_claimed_by_student_id_and_never_by_address(
    lms, teacher, visit, route
):
    course = Course.objects.get()
    eve = course.enrolments.create(name="Eve", student_id="007")
    fay = course.enrolments.create(name="Fay, imported", email="FAY@example.edu")
    for sub, student_id in (("eve", "007"), ("fay", "008")):
        if route == "roster":
            lms.enrol(sub, lis_person_sourcedid=student_id)
            sync()
        else:
            visit().launch(sub, changed={f"{LTI}lis": {"person_sourcedid": student_id}})

    assert enrolment("eve") == eve
    assert enrolment("fay") != fay
    assert enrolment("fay").student_id == "008"
    assert list(teacher.get(url("course", course)).context["doubles"]) == [fay]


@pytest.mark.parametrize("route", ["roster", "launch"])
@pytest.mark.parametrize("sub", ["eve", "another"])
def test_a_place_that_is_in_use_takes_its_address_too(
    lms, teacher, visit, django_user_model, route, sub
):
    place = Course.objects.get().enrolments.create(
        name="Eve",
        email="Eve@example.edu",
        student_id="007",
        user=django_user_model.objects.create(username="eve"),
    )
    if route == "roster":
        lms.enrol(sub, lis_person_sourcedid="007")
        sync()
    else:
        visit().launch(sub, changed={f"{LTI}lis": {"person_sourcedid": "007"}})
    assert (enrolment(sub) == place) == (sub == "eve")


def test_missing_students_stay_when_they_are_no_longer_most_of_the_class(lms, teacher):
    lms.members = lms.members[:1]
    lms.enrol("eve", "fay", "gus", "hal")
    for _twice in range(2):
        sync()
    assert present() > CLASS
