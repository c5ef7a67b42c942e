"""In a host with another prefix, and only Django's own session and sign-in middleware."""

import pytest
from django.urls import include, path

from tests.peergrade.lti.fake import INSTRUCTOR

pytestmark = [pytest.mark.lti, pytest.mark.urls(__name__)]

urlpatterns = [
    path("tools/grading/", include("peergrade.urls")),
    path("tools/connect/", include("peergrade.lti.urls")),
]


def test_a_launch_needs_nothing_of_the_standalone_site(settings, visit):
    settings.PEERGRADE_SITE_URL = ""
    settings.MIDDLEWARE = [
        "django.contrib.sessions.middleware.SessionMiddleware",
        "django.contrib.auth.middleware.AuthenticationMiddleware",
        "django.contrib.auth.middleware.LoginRequiredMiddleware",
    ]
    browser = visit()
    item = browser.place(homework="new", title="Essay")
    assert item["url"] == "http://testserver/tools/connect/launch/"
    page = browser.get(browser.launch("teacher", [INSTRUCTOR], custom=item["custom"]).url)
    assert "/tools/connect/homeworks/" in page.text
