"""Metrics in one process. `tests/deployment` has Prometheus scrape several."""

from datetime import timedelta

import pytest
from django.db import OperationalError
from django.utils import timezone
from prometheus_client.parser import text_string_to_metric_families

from peergrade.models import Course, Job, Mail


def key_of(sample):
    return sample.name.removeprefix("peergrade_"), *dict(sorted(sample.labels.items())).values()


@pytest.fixture
def scrape(settings, client):
    settings.METRICS_TOKEN = "generated"
    settings.MIDDLEWARE = ["peergrade.site.metrics.measure", *settings.MIDDLEWARE]

    def scrape():
        text = client.get("/metrics/", headers={"Authorization": "Bearer generated"}).text
        families = text_string_to_metric_families(text)
        return {key_of(each): each.value for family in families for each in family.samples}

    return scrape


def test_there_are_none_unless_a_token_is_set(client, db):
    assert client.get("/metrics/", headers={"Authorization": "Bearer "}).status_code == 404


@pytest.mark.parametrize("header", ["", "Bearer ", "Bearer other", "generated"])
def test_they_need_the_token_even_of_an_administrator(scrape, admin_client, header):
    answer = admin_client.get("/metrics/", headers={"Authorization": header})
    assert (answer.status_code, answer.text) == (401, "")


def test_requests_are_counted_by_route_and_never_by_path(scrape, client, db):
    key = ("requests_total", "GET", "peergrade:link", "404")
    before = scrape().get(key, 0)
    for path in ("/link/typed1/", "/link/typed2/", "/typed3/"):
        client.get(path)
    client.generic("TYPED", "/")
    after = scrape()
    assert after[key] == before + 2
    assert "typed" not in str(after).lower()


def test_queues_are_read_from_the_database(scrape, room):
    Job.objects.create(homework=room.homework, kind=Job.Kind.ASSIGN, state=Job.State.FAILED)
    Mail.objects.create(recipient=room.ta, next_try_at=timezone.now() - timedelta(hours=1))
    found = scrape()
    assert found["queue_items", "jobs", "failed"] == found["queue_items", "mail", "waiting"] == 1
    assert found["queue_items", "passback", "refused"] == found["queue_wait_seconds", "jobs"] == 0
    assert found["queue_wait_seconds", "mail"] >= 3600
    assert (found["healthy", "mail"], found["healthy", "jobs"]) == (0, 1)


def test_they_still_answer_while_the_database_is_down(scrape, monkeypatch):
    def fail():
        raise OperationalError

    monkeypatch.setattr(Course.objects, "exists", fail)
    assert scrape()["healthy", "database"] == 0
