"""Settings that cannot work say why, before anything starts."""

import os
import runpy
from unittest import mock

import pytest
from django.core.exceptions import ImproperlyConfigured

from peergrade.site import settings
from tests.services import Site

DATABASE = "postgres://someone@127.0.0.1/unused"
CLIENT = {"OIDC_CLIENT_ID": "a", "OIDC_CLIENT_SECRET": "b", "SITE_URL": "https://example.edu"}


@pytest.fixture
def load(tmp_path):
    def load(**variables):
        given = {f"PEERGRADE_{name}": value for name, value in variables.items()}
        with mock.patch.dict(os.environ, given, PEERGRADE_DATA_DIR=str(tmp_path), clear=True):
            return runpy.run_path(settings.__file__)

    return load


@pytest.mark.parametrize(
    ("variables", "words"),
    [
        ({"DATABASE_URL": f"{DATABASE}?pool=true"}, "Take pool out"),
        ({"STORAGE_OPTIONS": "{bucket}"}, "PEERGRADE_STORAGE_OPTIONS is not JSON"),
        ({"LOG_FORMAT": "xml"}, "text or json"),
        ({"LOG_LEVEL": "verbose"}, "PEERGRADE_LOG_LEVEL must be"),
        ({"DATABASE_URL": "postgress://127.0.0.1/unused"}, "PEERGRADE_DATABASE_URL must look"),
        ({"JOB_LIMIT_SECONDS": "2h"}, "PEERGRADE_JOB_LIMIT_SECONDS must be a number"),
        ({"JOB_LIMIT_SECONDS": "inf"}, "PEERGRADE_JOB_LIMIT_SECONDS must be a number"),
        ({"TICK_SECONDS": "500ms"}, "PEERGRADE_TICK_SECONDS must be a number"),
        ({"MAX_FILE_BYTES": "20M"}, "PEERGRADE_MAX_FILE_BYTES must be a whole number"),
        ({"LTI": "ture"}, "PEERGRADE_LTI must be true or false"),
        ({"TIME_ZONE": "Paris"}, "PEERGRADE_TIME_ZONE must be"),
        ({"RETENTION": "delete"}, "anonymise or erase"),
        ({"RETENTION_DAYS": "-1"}, "from 0 to"),
        ({"PASSWORDS": "false"}, "set PEERGRADE_OIDC_ISSUER"),
        ({"OIDC_ISSUER": "https://id.example.edu"}, "PEERGRADE_OIDC_CLIENT_ID"),
        ({"OIDC_ISSUER": "http://id.example.edu", **CLIENT}, "must start with https"),
    ],
)
def test_a_setting_that_cannot_work_is_named(load, variables, words):
    with pytest.raises(ImproperlyConfigured, match=words):
        load(**variables)


def test_an_empty_variable_is_unset_and_a_secret_is_taken_as_it_is(load):
    found = load(MAX_FILES="", PASSWORDS="", SECRET_KEY="$generated", ALLOWED_HOSTS="a.edu, b.edu")
    assert (found["PEERGRADE_MAX_FILES"], found["PASSWORDS"]) == (10, True)
    assert (found["SECRET_KEY"], found["ALLOWED_HOSTS"][-2:]) == ("$generated", ["a.edu", "b.edu"])


def test_seconds_may_carry_their_unit_as_in_the_first_release(load):
    found = load(TICK_SECONDS="0.5s", JOB_LEASE_SECONDS="90 seconds")
    assert (found["PEERGRADE_TICK_SECONDS"], found["PEERGRADE_JOB_LEASE_SECONDS"]) == (0.5, 90)


def test_a_missing_extra_is_named(load, monkeypatch):
    monkeypatch.setattr("importlib.util.find_spec", lambda name: None)
    assert load()["METRICS_TOKEN"] == ""
    with pytest.raises(ImproperlyConfigured, match=r"peergrade\[metrics\]"):
        load(METRICS_TOKEN="token")


def test_asking_for_no_pool_is_harmless(load):
    databases = load(DATABASE_URL=f"{DATABASE}?pool=false&sslmode=require")["DATABASES"]
    options = databases["default"]["OPTIONS"]
    assert ("pool" in options, options["sslmode"]) == (False, "require")


def test_the_command_gives_the_reason_with_no_traceback():
    with Site(f"{DATABASE}?pool=true") as site:
        done = site.manage("prepare", check=False)
    assert (done.returncode, done.stderr.count(b"\n")) == (1, 1)
    assert done.stderr.startswith(b"Take pool out")


@pytest.mark.parametrize(
    ("text", "meant"), [("f", False), ("None", False), ("0", False), ("2", True)]
)
def test_a_flag_that_the_first_release_read_rightly_is_still_read(load, text, meant):
    assert load(DEBUG=text)["DEBUG"] is meant
