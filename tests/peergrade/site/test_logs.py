import json
import logging
import sys

import pytest
from django.db import IntegrityError, OperationalError

from peergrade.site.logs import DiscreetFormatter, JsonFormatter


def logged(message, error=None):
    details = None
    if error:
        try:
            raise error
        except Exception:
            details = sys.exc_info()
    record = logging.LogRecord("name", logging.ERROR, "", 0, "%s", (message,), details)
    return DiscreetFormatter().format(record).partition(" ERROR name ")[2]


@pytest.mark.parametrize(
    ("message", "shown"),
    [
        ("Gone: /link/Zx-9_a/", "Gone: /link/[hidden]"),
        ("GET /grades/join/Zx9a/ 200 4 ms", "GET /grades/join/[hidden] 200 4 ms"),
        ("/accounts/reset/MQ/c3x-0a1b/", "/accounts/reset/[hidden]"),
        ("/accounts/setup/abc/", "/accounts/setup/[hidden]"),
        ("/lti/register/" + "a1" * 16 + "/", "/lti/register/[hidden]/"),
        ("/courses/1/people/?q=Pupil+One 200", "/courses/1/people/?[hidden] 200"),
        ("Cannot reach redis://:p@ss@queue:6379/0", "Cannot reach redis://[hidden]@queue:6379/0"),
        ("Refused <o'pupil+1@mail.example.edu>", "Refused <[hidden]>"),
        (
            "POST /homeworks/12/assignment/publish/ 302",
            "POST /homeworks/12/assignment/publish/ 302",
        ),
    ],
)
def test_secrets_and_addresses_are_hidden_and_the_rest_is_kept(message, shown):
    assert logged(message) == shown


def test_an_error_that_may_quote_data_shows_only_its_kind_and_place():
    error = ValueError("Pupil One's essay")
    error.__cause__ = IntegrityError("Key (student_id)=(s1234) already exists")
    text = logged(f"Task raised {error!r}", error)
    assert "Pupil" not in text
    assert "s1234" not in text
    assert all(part in text for part in ("ValueError", "IntegrityError", "test_logs.py"))


def test_an_error_of_the_machine_keeps_its_words():
    assert "connection refused" in logged("Job 3 failed", OperationalError("connection refused"))


@pytest.mark.parametrize("discreet", [True, False])
def test_json_is_one_line_a_record_and_hides_the_same(discreet):
    details = (ValueError, ValueError("Pupil One's essay"), None)
    record = logging.LogRecord("name", logging.ERROR, "", 0, 'A "b"\n/link/Zx9/', (), details)
    (line,) = JsonFormatter(discreet=discreet).format(record).splitlines()
    entry = json.loads(line)
    assert (entry["level"], entry["logger"], entry["time"][-6:]) == ("ERROR", "name", "+00:00")
    assert entry["message"] == 'A "b"\n/link/' + ("[hidden]" if discreet else "Zx9/")
    assert "ValueError" in entry["traceback"]
    assert ("Pupil" in line) != discreet
