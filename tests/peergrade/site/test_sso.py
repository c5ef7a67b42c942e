"""Single sign-on, against oidc-provider-mock on loopback."""

import re
import time
from urllib.parse import parse_qsl, urlsplit

import jwt
import pytest
import requests
from django.contrib.auth.models import User
from django.test import Client
from django.urls import reverse
from jwt.algorithms import RSAAlgorithm

from peergrade.models import Enrolment, Role
from peergrade.site import accounts
from peergrade.site.models import Identity
from peergrade.site.sso import provider
from peergrade.workflow import privacy
from peergrade.workflow.roster import links, people
from tests.peergrade.lti.fake import rsa_key

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore::DeprecationWarning")]
ADA, PASSWORD = "ada@example.edu", "a generated password"


@pytest.fixture(scope="module")
def issuer():
    from oidc_provider_mock import run_server_in_thread  # It is slow to import.

    with pytest.MonkeyPatch.context() as patch, run_server_in_thread(require_nonce=True) as server:
        patch.setenv("AUTHLIB_INSECURE_TRANSPORT", "1")  # For the provider, which has no HTTPS.
        patch.setenv("no_proxy", "localhost")
        yield f"http://localhost:{server.server_port}"


@pytest.fixture(autouse=True)
def _configured(settings, issuer):
    settings.OIDC_ISSUER, settings.OIDC_NAME = issuer, "Generated University"
    settings.OIDC_CLIENT_ID, settings.OIDC_CLIENT_SECRET = "peergrade", "generated"


@pytest.fixture
def room(make_room):
    room = make_room(1)
    links.set_join_link(room.course, room.instructor, enabled=True)
    room.join_url = reverse("peergrade:join", args=[room.course.join_token])
    return room


class Browser(Client):
    def __init__(self, issuer):
        super().__init__()
        self.issuer = issuer

    @property
    def user(self):
        return User.objects.filter(pk=self.session.get("_auth_user_id")).first()

    def answer(self, sub, email=ADA, verified=True, then="/", **form):
        """Go to the provider and sign in there. Return the address that it sends back to."""
        claims = {"name": "Ada Generated", "email": email, "email_verified": verified}
        requests.put(f"{self.issuer}/users/{sub}", json=claims, timeout=30).raise_for_status()
        self.asked = self.get(reverse("sso"), {"next": then}).url
        said = requests.post(self.asked, {"sub": sub} | form, allow_redirects=False, timeout=30)
        return said.headers["Location"]

    def sign_on(self, *args, **keywords):
        self.page = self.get(self.answer(*args, **keywords))
        return self


@pytest.fixture
def browser(issuer, room):
    return lambda: Browser(issuer)


def invite(room, email=ADA, **fields):
    place = Enrolment(course=room.course, name="Ada Listed", email=email, **fields)
    return people.save(place, room.instructor)


def join_with_password(room):
    (joiner := Client()).post(room.join_url, {"name": "Typed", "email": ADA, "password": PASSWORD})
    return joiner, room.course.enrolments.get(name="Typed")


def test_an_account_is_known_by_issuer_and_subject(browser):
    first = browser().sign_on("ada", then="/courses/1/")
    assert first.page.url == "/courses/1/"
    assert (first.user.get_full_name(), first.user.email) == ("Ada Generated", ADA)
    assert dict(parse_qsl(urlsplit(first.asked).query))["code_challenge_method"] == "S256"
    assert first.session.get_expiry_age() <= 24 * 3600

    # Someone new is given her address.
    assert browser().sign_on("successor").user not in (None, first.user)
    assert browser().sign_on("ada", "renamed@example.edu").user == first.user
    assert first.user.email == "renamed@example.edu"
    Identity.objects.update(issuer="https://other.example.edu")
    assert browser().sign_on("ada", "third@example.edu").user not in (None, first.user)


@pytest.mark.parametrize("verified", [True, "true", False, "false", None])
def test_only_a_verified_address_claims_a_place(browser, room, verified):
    place = invite(room, "Ada@Example.edu")
    ada = browser().sign_on("ada", verified=verified)
    place.refresh_from_db()
    if verified in (True, "true"):
        assert place.user == ada.user
        assert ada.get(room.url("homework")).status_code == 200
    else:
        assert (place.user, ada.user.email) == (None, "")


def test_an_address_that_only_looks_alike_claims_nothing(browser, room):
    place = invite(room, "ada@kent.example.edu")
    assert browser().sign_on("ada", "ada@\N{KELVIN SIGN}ent.example.edu").user.email == ""
    place.refresh_from_db()
    assert place.user is None


@pytest.mark.parametrize("verified", [True, False])
def test_a_verified_address_finds_an_earlier_account(browser, room, verified):
    student = room.students[0].user
    assert (browser().sign_on("ada", student.email, verified).user == student) == verified


def test_what_staff_could_hold_of_an_account_ends_at_its_owners_sign_on(browser, room, make_room):
    place = invite(room)
    ((_place, token),) = links.issue([place], room.instructor)
    (staff := Client()).post(reverse("peergrade:link", args=[token]), {"password": PASSWORD})
    assert staff.get(room.url("homework")).status_code == 200
    place.refresh_from_db()
    ((_place, unused),) = links.issue([place], room.instructor)
    elsewhere = make_room(0)
    invite(elsewhere, role=Role.TA)

    ada = browser().sign_on("ada")
    assert ada.user == place.user
    assert ada.get(elsewhere.url("submissions")).status_code == 200
    assert staff.get(room.url("homework")).status_code == 302
    assert not Client().login(username=ADA, password=PASSWORD)
    assert Client().post(reverse("peergrade:link", args=[unused])).status_code == 410


@pytest.mark.parametrize("verified", [True, False])
def test_a_verified_address_confirms_whoever_joins_with_it(browser, room, verified):
    ada = browser().sign_on("ada", verified=verified)
    ada.post(room.join_url)
    assert room.course.enrolments.get(user=ada.user).joined_by_link != verified


def test_a_joiner_who_knows_their_password_keeps_their_account_and_is_confirmed(browser, room):
    _joiner, joined = join_with_password(room)
    ada = browser().sign_on("ada")
    assert ada.user is None
    assert "not its password" in ada.post(ada.page.url, {"password": "wrong"}).text
    ada.post(ada.page.url, {"password": PASSWORD})
    joined.refresh_from_db()
    assert (ada.user, joined.joined_by_link) == (joined.user, False)


def test_whoever_typed_a_classmates_address_is_not_confirmed_by_their_sign_on(browser, room):
    joiner, joined = join_with_password(room)
    place = invite(room)
    ada = browser().sign_on("ada")
    ada.post(ada.page.url, {"not_mine": ""})
    joined.refresh_from_db()
    place.refresh_from_db()
    assert (joined.joined_by_link, joined.user.email) == (True, "")
    assert place.user == ada.user != joined.user
    assert joiner.get(room.url("homework")).status_code == 200


@pytest.mark.parametrize("fault", ["denied", "another browser", "replayed", "switched off"])
def test_a_sign_on_that_is_not_whole_signs_nobody_in(browser, fault):
    ada = browser()
    answer = ada.answer("ada", **({"action": "deny"} if fault == "denied" else {}))
    if fault == "another browser":
        ada = browser()
    elif fault == "replayed":
        ada.get(answer)
        ada.post(reverse("logout"))
    elif fault == "switched off":
        User.objects.filter(pk=browser().sign_on("ada").user.pk).update(is_active=False)
    assert (ada.get(answer).status_code, ada.user) == (403, None)


@pytest.mark.parametrize("claim", [None, "iss", "aud", "nonce", "exp", "signature", "absent"])
def test_a_token_that_is_wrong_in_one_way_is_refused(browser, monkeypatch, claim):
    """The provider's token is signed again with a key that the site trusts, with one change."""
    ada, client = browser(), provider._client()
    answer, fetch = ada.answer("ada"), client.fetch_access_token
    trusted = RSAAlgorithm.to_jwk(rsa_key("first").public_key(), as_dict=True) | {"kid": "first"}

    def changed(**keywords):
        token = fetch(**keywords)
        claims = jwt.decode(token.pop("id_token"), options={"verify_signature": False})
        claims[claim or "harmless"] = int(time.time()) - 600 if claim == "exp" else "other"
        if claim != "absent":
            key = rsa_key("second" if claim == "signature" else "first")
            token["id_token"] = jwt.encode(claims, key, "RS256", {"kid": "first"})
        return token

    monkeypatch.setattr(client, "fetch_access_token", changed)
    monkeypatch.setattr(client, "fetch_jwk_set", lambda force=False: {"keys": [trusted]})
    assert ada.get(answer).status_code == (403 if claim else 302)
    assert (ada.user is None) == bool(claim)


def test_a_provider_that_is_down_or_another_says_so(browser, settings, issuer):
    settings.OIDC_ISSUER = f"{issuer}/"
    assert "not set up rightly" in browser().get(reverse("sso")).text
    settings.OIDC_ISSUER = f"{issuer}/nothing"
    assert "did not answer" in browser().get(reverse("sso")).text
    settings.OIDC_ISSUER = ""
    assert browser().get(reverse("sso")).status_code == 404
    assert reverse("sso") not in browser().get(reverse("login")).text


@pytest.mark.parametrize("then", ["https://other.example.edu/", "//other.example.edu/"])
def test_a_sign_on_ends_on_this_site(browser, then):
    assert browser().sign_on("ada", then=then).page.url == "/"


def test_an_account_from_the_provider_gets_no_password_and_is_erased_whole(
    browser, room, mailoutbox
):
    place = invite(room)
    ada, sent = browser().sign_on("ada"), len(mailoutbox)
    fields = {"new_password1": PASSWORD, "new_password2": PASSWORD}
    assert "need no password" in ada.post(reverse("password_change"), fields).text
    Client().post(reverse("password_reset"), {"email": ADA})
    assert (len(mailoutbox), ada.user.has_usable_password()) == (sent, False)
    place.refresh_from_db()
    assert "deleted" in privacy.erase([place])
    assert not Identity.objects.exists()


def test_with_passwords_off_every_way_in_goes_through_the_provider(
    browser, room, settings, mailoutbox
):
    accounts.create_user(name="Bo", email="bo@example.edu", password=PASSWORD)
    Client().post(reverse("password_reset"), {"email": "bo@example.edu"})
    reset_link = re.search(r"/accounts/reset/\S+", mailoutbox[-1].body)[0]
    invitation = reverse("peergrade:link", args=[links.invitation_token(invite(room, "x@a.edu"))])
    settings.PASSWORDS, visitor, accounts_before = False, browser(), User.objects.count()

    page = visitor.get(reverse("login")).text
    assert ("Sign in with Generated University" in page, "password" in page) == (True, False)
    for path in (reverse("login"), "/admin/login/", reverse("password_reset")):
        given = {"username": "bo@example.edu", "email": "bo@example.edu", "password": PASSWORD}
        assert visitor.post(path, given).status_code == 403
    assert not visitor.get(reset_link, follow=True).context["validlink"]
    for path in (room.join_url, invitation):
        given = {"name": "Typed", "email": "typed@example.edu", "password": PASSWORD}
        assert visitor.post(path, given).url == f"{reverse('login')}?next={path}"
    assert (visitor.user, User.objects.count()) == (None, accounts_before)

    visitor.sign_on("ada").post(invitation)
    assert room.course.enrolments.get(email="x@a.edu").user == visitor.user


def test_a_new_site_with_passwords_off_gets_its_administrator(db, issuer, settings):
    settings.PASSWORDS = False
    assert "not set up yet" in Browser(issuer).sign_on("ada").page.text
    Client().post(reverse("setup", args=[accounts.setup_token()]), {"name": "Ada", "email": ADA})
    assert Browser(issuer).sign_on("ada").get("/admin/peergrade_site/identity/").status_code == 200
