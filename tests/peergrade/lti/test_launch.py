import time

import jwt
import pytest
from django.contrib.auth import get_user_model
from django.core.cache import cache
from django.test import Client
from django.urls import reverse
from django.utils import timezone

from peergrade.lti import claims
from peergrade.lti.models import Account, Launch, Member
from peergrade.models import Course, Enrolment, Mail, Role
from peergrade.workflow.privacy.erasing import erase
from peergrade.workflow.roster import links, passwords, people
from tests.peergrade.lti.fake import ASSISTANT, INSTRUCTOR, LEARNER, LTI, ROLE, TEST_USER, rsa_key
from tests.peergrade.lti.visits import enrolment, query_of, url

pytestmark = pytest.mark.lti
User = get_user_model()
INSTITUTION = "http://purl.imsglobal.org/vocab/lis/v2/institution/person"


@pytest.fixture
def course(visit):
    visit().launch("teacher", [INSTRUCTOR])
    return Course.objects.get()


def assert_refused(response, words):
    assert response.status_code == 403
    assert words in response.text


def test_an_instructor_makes_the_course_and_a_student_follows(visit):
    assert_refused(visit().launch("ada"), "An instructor has to open")
    assert not User.objects.exists()
    visit().launch("teacher", [INSTRUCTOR], custom={claims.TIME_ZONE: "Asia/Tokyo"})
    course, browser = Course.objects.get(), visit()
    assert (course.title, course.time_zone) == ("Generated course-1", "Asia/Tokyo")
    assert browser.launch("ada").url == course.get_absolute_url()
    assert browser.get(course.get_absolute_url()).status_code == 200
    ada = enrolment("ada")
    assert (ada.role, ada.name, ada.email) == (Role.STUDENT, "Ada Generated", "ada@example.edu")
    assert (ada.user.email, ada.user.has_usable_password(), ada.made_account) == ("", False, False)
    assert not links.may_sign_in(ada, enrolment("teacher"))
    assert not Mail.objects.exists()


def test_an_archived_course_lets_in_only_its_own_people(visit, course):
    for sub in ("ada", "dropped"):
        visit().launch(sub)
    people.drop(enrolment("dropped"), None)
    eve = course.enrolments.create(name="Eve", student_id="007")
    Course.objects.update(archived_at=timezone.now())
    before = User.objects.count(), list(Enrolment.objects.order_by("pk").values_list())
    for sub, role in (("new", LEARNER), ("new", INSTRUCTOR), ("dropped", LEARNER)):
        assert_refused(visit().launch(sub, [role]), "is archived")
    assert (User.objects.count(), list(Enrolment.objects.order_by("pk").values_list())) == before
    launch = visit().launch("ada", custom={claims.SECTIONS: '["Lab 2"]'})
    assert (launch.url, enrolment("ada").section) == (course.get_absolute_url(), None)
    visit().launch("eve", changed={f"{LTI}lis": {"person_sourcedid": "007"}})
    assert enrolment("eve") == eve


@pytest.mark.parametrize(
    ("roles", "expected"),
    [
        ([LEARNER], Role.STUDENT),
        ([INSTRUCTOR], Role.INSTRUCTOR),
        (["Learner"], Role.STUDENT),
        (["Instructor"], Role.INSTRUCTOR),
        pytest.param([f"{ROLE}#Administrator"], Role.INSTRUCTOR, id="Open edX course admin"),
        pytest.param([INSTRUCTOR, ASSISTANT], Role.TA, id="Canvas assistant"),
        pytest.param([LEARNER, ASSISTANT], Role.STUDENT, id="Open edX forum assistant"),
        pytest.param([LEARNER, TEST_USER], None, id="Canvas test student"),
        ([ASSISTANT], Role.TA),
        ([LEARNER, f"{INSTITUTION}#Instructor", f"{INSTITUTION}#Administrator"], Role.STUDENT),
        ([f"{INSTITUTION}#Instructor"], None),
        ([f"{ROLE}#Mentor"], None),
        ([], None),
    ],
)
def test_only_course_roles_count(roles, expected):
    assert claims.course_role(roles) == expected


def test_each_launch_sets_the_role_afresh(visit, course):
    browser = visit()
    browser.launch("bo", [INSTRUCTOR])
    assert browser.get(url("course", course)).status_code == 200
    visit().launch("bo", [LEARNER])
    assert browser.get(url("course", course)).status_code == 404
    assert_refused(visit().launch("bo", [f"{ROLE}#Mentor"]), "Only the students and teaching")
    assert browser.get(course.get_absolute_url()).status_code == 404
    visit().launch("bo", [LEARNER])
    assert browser.get(course.get_absolute_url()).status_code == 200


def test_a_test_student_is_kept_out(visit, course):
    assert_refused(visit().launch("test", [LEARNER, TEST_USER]), "test student")
    assert not course.enrolments.students().exists()


def test_only_a_change_of_role_locks_the_roster(lms, visit, monkeypatch):
    lms.enrol("ada")
    visit().launch("teacher", [INSTRUCTOR])
    monkeypatch.delattr(people, "changing_roster")
    for name in ("Ada Generated", "Ada Renamed"):
        assert visit().launch("ada", changed={"name": name}).status_code == 302
        assert enrolment("ada").name == name


def test_accounts_are_never_joined_by_email_or_across_registrations(lms, visit, course, register):
    admin = User.objects.create_superuser("admin", "ada@example.edu")
    visit().launch("ada")
    visit().launch("twin", changed={"email": "ada@example.edu"})
    register(client_id="client-2")
    lms.client_id = "client-2"
    visit().launch("ada", [INSTRUCTOR])
    users = Enrolment.objects.filter(email=admin.email).values_list("user", flat=True)
    assert len({admin.pk, *users}) == 4
    assert Course.objects.count() == 2


def test_a_launch_takes_its_place_back_from_a_mailed_links_account(lms, visit):
    lms.enrol("ada")
    visit().launch("teacher", [INSTRUCTOR])
    other = User.objects.create_superuser("admin")
    links.redeem(links.find(links.invitation_token(enrolment("ada"))), other)
    (browser := visit()).launch("ada")
    assert browser.session["_auth_user_id"] == str(enrolment("ada").user_id) != str(other.pk)


def test_a_place_that_is_taken_back_brings_no_limit_of_the_other_accounts_password(lms, visit):
    lms.enrol("ada")
    for context in ("course-1", "course-2"):
        visit().launch("teacher", [INSTRUCTOR], context=context)
    ((_place, token),) = links.issue([enrolment("ada")], enrolment("teacher"))
    passwords.limit({links.redeem(links.find(token)).pk: Role.STUDENT})
    visit().launch("ada")
    browser = visit()
    assert browser.get(browser.launch("ada", context="course-2").url).status_code == 200


def test_missing_and_odd_details_do_no_harm(visit):
    odd = {"name": "A\0\ud800\n" + "a" * 500, "email": "no address"}
    zone = {claims.TIME_ZONE: "$Person.address.timezone"}
    visit().launch("teacher", [INSTRUCTOR], changed=odd, custom=zone)
    assert (enrolment("teacher").name, enrolment("teacher").email) == ("A? " + "a" * 197, "")
    assert Course.objects.get().time_zone == "UTC"
    for sub in ("ada", "bo"):
        visit().launch(sub, changed={"name": None, "email": None})
    assert enrolment("ada").name.startswith("Unnamed")
    assert enrolment("ada").name != enrolment("bo").name


@pytest.mark.parametrize(
    ("changed", "words"),
    [
        ({"exp": 1_000_000}, "has expired"),
        ({"exp": None}, "not a valid LTI 1.3 launch"),
        ({"iat": 9_000_000_000}, "clocks"),
        ({"aud": "client-2"}, "another tool"),
        ({"aud": ["client-1", "client-2"], "azp": "client-2"}, "another tool"),
        ({"iss": "https://other.example.edu"}, "another tool"),
        ({"nonce": "another"}, "another request"),
        ({f"{LTI}deployment_id": "deployment-2"}, "“deployment-2” is not registered"),
        ({f"{LTI}context": None}, "inside a course"),
        ({f"{LTI}version": "1.1"}, "Incorrect version"),
        ({f"{LTI}resource_link": "text"}, "not a valid LTI 1.3 launch"),
        ({"sub": None}, "not a valid LTI 1.3 launch"),
        ({"sub": "a\0"}, "is not text"),
        ({"sub": "a" * 256}, "too long"),
    ],
)
def test_a_bad_launch_is_refused(visit, changed, words):
    browser = visit()
    assert_refused(browser.launch("teacher", [INSTRUCTOR], changed=changed), words)
    assert not browser.is_signed_in
    assert not User.objects.exists()
    assert not Course.objects.exists()


def test_a_wrong_signature_or_state_is_refused(lms, visit, later):
    browser, body = visit(), lms.claims("teacher", [INSTRUCTOR])
    assert_refused(browser.send(browser.answer(body, rsa_key("second"))), "signature")
    form = browser.answer(body)
    signed = jwt.decode(form["id_token"], options={"verify_signature": False})
    for key, algorithm in ((None, "none"), ("k" * 32, "HS256")):
        token = jwt.encode(signed, key, algorithm, {"kid": lms.kid})
        assert_refused(browser.send(form | {"id_token": token}), "signature")
    for token in ("", "a.b.c", "W10.W10.W10"):
        assert_refused(browser.send(form | {"id_token": token}), "not a valid")
    assert_refused(browser.send(form | {"state": "made up"}), "did not start here")
    assert_refused(browser.send({"error": "login_required"}), "login_required")
    form = browser.answer(body | {"exp": body["exp"] + 3600})
    later(minutes=11)
    assert_refused(browser.send(form), "has expired")
    assert not browser.is_signed_in
    assert not Launch.objects.exists()


def test_fault_1_a_platforms_clock_may_be_a_little_off(visit):
    now = int(time.time())
    for times in ({"iat": now + 50, "nbf": now + 50}, {"iat": now - 300, "exp": now - 30}):
        assert visit().launch("teacher", [INSTRUCTOR], changed=times).status_code == 302


def test_fault_2_a_launch_works_once(lms, visit, course):
    browser = visit()
    form = browser.answer(lms.claims("ada"))
    onward = Client().post(url("launch"), form).url
    assert_refused(browser.send(form), "used already")
    assert browser.get(onward).status_code == 302
    assert_refused(browser.get(onward), "used already")


def test_fault_7_each_step_may_reach_another_process(lms, visit, course):
    browser = visit()
    form = browser.answer(lms.claims("ada"))
    cache.clear()
    onward = Client().post(url("launch"), form).url
    cache.clear()
    browser.get(onward)
    assert browser.is_signed_in


def test_a_launch_signs_in_only_the_browser_that_both_began_and_ended_it(lms, visit, course):
    began, ended = visit(), visit()
    form = began.answer(lms.claims("ada"))
    assert_refused(ended.send(form), "another browser")
    assert began.get(url("enter"), {"ticket": form["state"]}).status_code == 403
    assert not began.is_signed_in
    assert not ended.is_signed_in


def test_a_launch_replaces_whoever_was_signed_in(visit):
    browser = visit()
    browser.launch("teacher", [INSTRUCTOR])
    browser.launch("ada")
    assert browser.session["_auth_user_id"] == str(enrolment("ada").user_id)


def test_an_account_or_registration_that_is_off_cannot_launch(lms, visit, course):
    User.objects.update(is_active=False)
    assert_refused(visit().launch("teacher", [INSTRUCTOR]), "switched off")
    form = (browser := visit()).answer(lms.claims("ada"))
    lms.registration.active = False
    lms.registration.save()
    assert_refused(browser.send(form), "not registered")


def test_the_platforms_keys_are_cached_and_may_change(lms, visit, course):
    visit().launch("ada")
    assert len(lms.calls_to("keys")) == 1
    lms.kid = "second"
    assert visit().launch("ada").status_code == 302
    lms.kid = "first"
    assert_refused(visit().launch("ada"), "signature")
    assert len(lms.calls_to("keys")) == 2


def test_login_finds_the_registration(lms, visit, register):
    login = {"iss": lms.issuer, "login_hint": "a&b", "lti_message_hint": "c d"}
    asked = query_of(visit().get(url("login"), login).url)
    assert (asked["login_hint"], asked["lti_message_hint"]) == ("a&b", "c d")
    assert asked["redirect_uri"] == "http://testserver/lti/launch/"
    assert_refused(visit().get(url("login"), login | {"iss": "x\0"}), "not registered")
    register(client_id="client-2")
    assert_refused(visit().get(url("login"), login), "more than once")


def test_in_a_frame_only_deep_linking_goes_on(lms, client):
    login, frame = {"iss": lms.issuer, "login_hint": "hint"}, {"Sec-Fetch-Dest": "iframe"}
    page = client.get(url("login"), login, headers=frame)
    assert "X-Frame-Options" not in page
    assert "frame-ancestors *" in page["Content-Security-Policy"]
    assert client.get(page.context["url"]).url.startswith(f"{lms.url}/auth?")
    login["target_link_uri"] = f"http://testserver{url('deep_link')}"
    assert client.get(url("login"), login, headers=frame).url.startswith(f"{lms.url}/auth?")


def test_an_erased_person_leaves_no_sub(lms, visit):
    lms.enrol("ada", "bo")
    visit().launch("teacher", [INSTRUCTOR])
    visit().launch("ada")
    visit().launch("cy")
    enrolment("cy").user.delete()
    for sub in ("ada", "bo"):
        erase([enrolment(sub)])
    for model in (Account, Member):
        assert list(model.objects.values_list("sub", flat=True)) == ["teacher"]
    assert not Launch.objects.exclude(claims="").exists()


def test_old_launches_are_forgotten(visit, later):
    visit().launch("teacher", [INSTRUCTOR], deep_link=True)
    later(minutes=59)
    assert Launch.objects.exists()
    later(minutes=2)
    assert not Launch.objects.exists()


def test_a_tool_that_is_installed_again_keeps_its_course(lms, visit, course, admin_client):
    second = lms.registration.deployments.create(lms_id="deployment-2")
    moved = {f"{LTI}deployment_id": "deployment-2"}
    assert_refused(visit().launch("teacher", [INSTRUCTOR], changed=moved), "earlier installation")
    visit().launch("administrator", [INSTRUCTOR], changed=moved)
    empty = second.contexts.get()
    admin_client.post(
        reverse("admin:peergrade_lti_context_delete", args=[empty.pk]), {"post": "yes"}
    )

    page = reverse("admin:peergrade_lti_context_change", args=[course.lti_context.pk])
    admin_client.post(page, {"deployment": second.pk})

    assert visit().launch("teacher", [INSTRUCTOR], changed=moved).url == course.get_absolute_url()


def test_another_deployments_course_of_the_same_id_is_another_course(lms, visit, course):
    lms.registration.deployments.create(lms_id="deployment-2")
    visit().launch("stranger", [INSTRUCTOR], changed={f"{LTI}deployment_id": "deployment-2"})
    assert Course.objects.count() == 2
    assert course.enrolments.count() == 1


class OnlyPermissions:
    def has_perm(self, *args, **kwargs):
        return False


@pytest.mark.parametrize(
    "first", [f"{__name__}.OnlyPermissions", "django.contrib.auth.backends.BaseBackend"]
)
def test_a_launch_signs_in_past_a_backend_that_loads_no_users(visit, settings, first):
    settings.AUTHENTICATION_BACKENDS = [first, "django.contrib.auth.backends.ModelBackend"]
    browser = visit()
    assert browser.get(browser.launch("teacher", [INSTRUCTOR]).url).status_code == 200


def test_an_account_that_a_launch_made_cannot_set_a_password(visit, course):
    (browser := visit()).launch("ada")
    browser.get(course.get_absolute_url())
    fields = dict.fromkeys(["new_password1", "new_password2"], "a long pass phrase 9")
    assert "no password here" in browser.submit("/accounts/password/", **fields).text
    assert not enrolment("ada").user.has_usable_password()
