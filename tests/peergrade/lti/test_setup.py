import re
from io import StringIO

import pytest
from django.apps import apps
from django.contrib.auth import get_user_model
from django.core.management import CommandError, call_command
from django.test import Client
from django.urls import reverse

from peergrade.lti import checks
from peergrade.lti.addresses import origin
from peergrade.lti.models import Account, Context, Invitation, Registration, ToolKey
from peergrade.lti.workflow import keys, registering
from peergrade.models import Phase
from tests.peergrade.lti.fake import CANVAS, GS, INSTRUCTOR, TOOL, Server
from tests.peergrade.lti.visits import Visit, enrolment, url

pytestmark = [pytest.mark.lti, pytest.mark.usefixtures("commits")]


def run(*args):
    call_command(*args, stdout=(out := StringIO()))
    return out.getvalue().strip()


@pytest.fixture
def link(platform):
    address = run("lti_invite", "Generated LMS", platform.url)
    return f"{address}?openid_configuration={platform.url}/configuration"


def test_dynamic_registration_by_a_link_that_works_once(platform, link):
    frame, link = Client(enforce_csrf_checks=True), f"{link}&registration_token=secret"
    assert platform.url in frame.get(link).text
    assert platform.calls == []
    assert "is registered" in frame.post(link).text
    assert platform.calls_to("register")[0].headers["Authorization"] == "Bearer secret"
    assert platform.registered["jwks_uri"] == "http://testserver/lti/keys/"
    assert Visit(platform).launch("teacher", [INSTRUCTOR]).status_code == 302
    assert "has been used" in frame.post(link).text


def test_canvas_is_asked_for_names_and_its_own_placements(platform, link, client):
    offered = ["https://canvas.instructure.com/lti/assignment_selection", "editor_button"]
    platform.configuration[registering.PLATFORM]["messages_supported"] = [
        {"type": "LtiDeepLinkingRequest", "placements": offered}
    ]
    platform.always["register"] = lambda call: (
        platform.serve_register(call) and (200, {"client_id": 1})
    )
    assert "not named a deployment" in client.post(link).text
    tool = platform.registered[TOOL]
    assert tool["https://canvas.instructure.com/lti/privacy_level"] == "public"
    assert tool["messages"][0]["placements"] == offered[:1]


def test_canvas_leaves_the_tool_out_of_menus_and_opens_it_in_a_window(platform, link, client):
    platform.product = "canvas"
    platform.configuration[registering.PLATFORM]["messages_supported"] = [
        {"type": "LtiResourceLinkRequest", "placements": [f"{CANVAS}course_navigation"]}
    ]
    assert "is registered" in client.post(link).text
    choosing, menu = platform.registered[TOOL]["messages"]
    assert menu["placements"] == [f"{CANVAS}course_navigation"]
    assert menu[f"{CANVAS}course_navigation/default_enabled"] is False
    assert menu[f"{CANVAS}display_type"] == "new_window"
    assert f"{CANVAS}display_type" not in choosing


@pytest.mark.parametrize("gives_tokens", [True, False])
def test_hosted_canvas_registers_where_it_gives_tokens(platform, link, client, gives_tokens):
    with Server(platform.answer) as sso:
        platform.configuration["registration_endpoint"] = f"{sso.url}/register"
        if gives_tokens:
            platform.configuration["token_endpoint"] = f"{sso.url}/token"
        client.post(link)
    assert Registration.objects.exists() == bool(platform.registered) == gives_tokens


def test_groups_are_asked_for_where_the_platform_has_them(platform, link, client):
    platform.configuration["scopes_supported"] = [scope := f"{GS}scope/contextgroup.readonly"]
    client.post(link)
    assert scope in platform.registered["scope"].split()


def test_brightspace_sends_no_token_and_has_its_own_audience(platform, link, client):
    platform.audience = platform.configuration["authorization_server"] = "urn:audience"
    client.post(link)
    assert platform.calls_to("register")[0].headers["Authorization"] is None
    platform.tool_keys = client.get(url("keys")).json()
    platform.enrol("ada")
    Visit(platform).launch("teacher", [INSTRUCTOR])
    assert enrolment("ada").active


@pytest.mark.parametrize(
    ("changed", "words"),
    [
        ({"issuer": "https://other.example.edu"}, "another host"),
        ({"jwks_uri": "file:///keys"}, "keys_url"),
        ({"token_endpoint": None}, "token_url"),
        ({registering.PLATFORM: None}, "does not describe"),
    ],
)
def test_a_bad_configuration_registers_nothing(platform, link, client, changed, words):
    platform.configuration |= changed
    assert words in client.post(link).text
    assert not Registration.objects.exists()
    assert not platform.registered
    assert Invitation.objects.exists()


def test_without_a_live_link_nothing_is_fetched(platform, link, client, later):
    assert client.post(link.replace("register/", "register/x")).status_code == 403
    assert "Paste this link" in client.post(link.partition("?")[0]).text
    later(days=8)
    assert client.post(link).status_code == 403
    assert platform.calls == []


def test_a_platform_cannot_replace_a_registration(lms, link, client):
    lms.configuration["jwks_uri"] = f"{lms.url}/other"
    assert "already exists" in client.post(link).text
    assert Registration.objects.get().keys_url == f"{lms.url}/keys"


def test_registering_by_command(platform):
    given = [f"--{name}-url={platform.url}/{name}" for name in ("auth", "token", "keys")]
    given += [f"--issuer={platform.issuer}", "--client-id=client-1", "--deployment-id=deployment-1"]
    with pytest.raises(CommandError, match=r"other_addresses.*https://"):
        run("lti_register", "LMS", *given, "--other-address=http://lms.example.edu")
    run("lti_register", "LMS", *given)
    assert Visit(platform).launch("teacher", [INSTRUCTOR]).status_code == 302


@pytest.mark.parametrize(
    ("address", "expected"),
    [
        ("https://LMS.example.edu:443/a?b", "https://lms.example.edu"),
        ("http://[::1]:8000", "http://[::1]:8000"),
        ("https://a.example.edu\\@b.example.edu", ""),
        ("https://a.example.edu:port", ""),
        ("//a.example.edu", ""),
    ],
)
def test_origins_have_one_spelling(address, expected):
    assert origin(address) == expected


def test_a_new_key_is_published_before_it_signs_and_the_old_one_after(client, later):
    def published():
        found = client.get(url("keys")).json()["keys"]
        assert all(set(key) == {"kty", "kid", "n", "e", "alg", "use"} for key in found)
        return [key["kid"] for key in found]

    (old,), first = published(), keys.current()
    run("lti_rotate_key")
    later(hours=23)
    assert (len(published()), keys.current()) == (2, first)
    later(hours=2)
    assert old in published()
    assert keys.current() != first
    later(days=1)
    (new,) = published()
    run("lti_rotate_key", "--now")
    assert len({old, new, *published()}) == 3
    assert ToolKey.objects.count() == 1


def test_checks_tell_a_host_what_is_missing(settings):
    assert checks.check_host() == []
    settings.PEERGRADE_CREATE_USER, settings.SESSION_COOKIE_SAMESITE = "", "Strict"
    settings.ROOT_URLCONF = "peergrade.urls"
    found = [*checks.check_host(), *checks.check_address()]
    assert [each.id[-4:] for each in found if each.hint] == ["E001", "E002", "W001", "W002"]


def test_the_admin_shows_every_model_and_no_secret(admin_client, visit, make_room, link_room, link):
    link_room(make_room(4, load=1)).play(Phase.RELEASED)
    visit().launch("teacher", [INSTRUCTOR], column="other")
    for model in apps.get_app_config("peergrade_lti").get_models():
        route = f"admin:peergrade_lti_{model._meta.model_name}"
        assert admin_client.get(reverse(f"{route}_changelist"), {"q": "a"}).status_code == 200
        page = admin_client.get(reverse(f"{route}_change", args=[model.objects.first().pk]))
        assert page.status_code == 200
        assert "PRIVATE KEY" not in page.text


def test_the_admin_registers_invites_rotates_and_deletes(admin_client, platform):
    def post(route, *args, **data):
        return admin_client.post(reverse(f"admin:{route}", args=args), data, follow=True)

    fields = {f"{name}_url": f"{platform.url}/{name}" for name in ("auth", "token", "keys")}
    fields |= {"name": "LMS", "issuer": platform.issuer, "client_id": "client-1", "active": "on"}
    fields |= {"deployments-TOTAL_FORMS": 1, "deployments-INITIAL_FORMS": 0}
    assert "http://testserver/lti/login/" in post("peergrade_lti_registration_add").text
    post("peergrade_lti_registration_add", **fields, **{"deployments-0-lms_id": "deployment-1"})
    Visit(platform).launch("teacher", [INSTRUCTOR])
    registration = Registration.objects.get()
    post("peergrade_lti_registration_change", registration.pk, **fields | {"name": "Renamed"})
    assert Registration.objects.get().name == "Renamed"

    second = registration.deployments.create(lms_id="deployment-2")
    post("peergrade_lti_context_change", Context.objects.get().pk, deployment=second.pk)
    assert Context.objects.get().deployment == second

    page = post("peergrade_lti_invitation_add", name="Other", address=platform.url)
    assert registering.find_invitation(re.search(r"/register/([\w-]+)/", page.text)[1])
    post("peergrade_lti_toolkey_changelist", action="rotate", _selected_action=keys.current().pk)
    assert ToolKey.objects.count() == 2
    post("auth_user_delete", enrolment("teacher").user_id, post="yes")
    assert (get_user_model().objects.count(), Account.objects.count()) == (1, 0)
