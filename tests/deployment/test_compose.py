"""The Compose file's services as plain processes, with its commands, settings and health checks.

Only what a container would map differs: addresses and folders. Files go to moto's S3 server, and
logs are JSON.
"""

import json
import os
import re
import secrets
import signal
import subprocess
from io import BytesIO
from zipfile import ZipFile

import psycopg
import pytest
import requests

from peergrade.models import Homework, Rendering
from peergrade.site.installation import SCHEMA_LOCK
from peergrade.workflow.roster import links
from tests.deployment.compose import DOCKER, OURS, SERVICES, environment
from tests.live import LiveRoom
from tests.needs import program
from tests.services import PATIENCE, Postgres, Redis, Site, free_port, wait_for

ADDRESS = "https://grades.example.edu"
DOT_ENV = {
    "PEERGRADE_SITE_URL": ADDRESS,
    "PEERGRADE_SECRET_KEY": secrets.token_hex(32),
    "POSTGRES_PASSWORD": secrets.token_hex(32),
    "PEERGRADE_LTI": "true",
    "PEERGRADE_WEB_PROCESSES": "2",
    "PEERGRADE_TICK_SECONDS": "1",
    "PEERGRADE_LOG_FORMAT": "json",
    "PEERGRADE_METRICS_TOKEN": secrets.token_hex(32),
    "PEERGRADE_STORAGE_BACKEND": "storages.backends.s3.S3Storage",
    "PEERGRADE_STORAGE_OPTIONS": '{"bucket_name": "peergrade", "endpoint_url": "http://s3:9000"}',
    "AWS_ACCESS_KEY_ID": "generated",
    "AWS_SECRET_ACCESS_KEY": "generated",
    "AWS_EC2_METADATA_DISABLED": "true",
}
READY = {"web": "Listening at", "solver": " ready.", "worker": " ready.", "beat": "has started"}


def direct():
    session = requests.Session()
    session.trust_env = False
    return session


class Deployment(Site):
    def __init__(self, postgres, redis):
        super().__init__()
        self.s3_port = free_port()
        self.bucket = f"http://127.0.0.1:{self.s3_port}/peergrade"
        mapped = {
            "s3:9000": f"127.0.0.1:{self.s3_port}",
            "postgres:5432": f"127.0.0.1:{postgres.port}",
            "redis:6379": f"127.0.0.1:{redis.port}",
            "0.0.0.0:8000": f"127.0.0.1:{self.port}",
            "/data": str(self.folder / "data"),
        }
        (settings,) = {frozenset(environment(name, DOT_ENV).items()) for name in OURS}
        self.env = {name: self.env[name] for name in ("PATH", "PYTHONPATH", "HOME", "TMPDIR")} | {
            name: re.sub("|".join(mapped), lambda found: mapped[found[0]], value)
            for name, value in settings
            if name != "PATH"
        }

    def up(self, name):
        command = [DOCKER / "entrypoint", *SERVICES[name]["command"]]
        return self.run(name, command, READY[name], wait=False)

    def is_healthy(self, name):
        _cmd, program, *arguments = SERVICES[name]["healthcheck"]["test"]
        place = {"env": self.env, "cwd": self.folder, "timeout": PATIENCE}
        return subprocess.run([DOCKER / program, *arguments], **place).returncode == 0

    def visitor(self, user=None):
        """As if through the proxy that ends HTTPS."""
        visitor = super().visitor(user)
        visitor.headers.update({"X-Forwarded-Proto": "https", "Origin": ADDRESS})
        return visitor


@pytest.fixture(scope="module")
def deployment():
    database = SERVICES["postgres"]
    options = dict(flag.removeprefix("--").split("=") for flag in database["command"][1:])
    user, name = (database["environment"][f"POSTGRES_{key}"] for key in ("USER", "DB"))
    with Postgres(**options) as postgres, Redis() as redis, Deployment(postgres, redis) as site:
        with psycopg.connect(postgres.url, autocommit=True) as admin:
            admin.execute(f"CREATE ROLE {user} LOGIN")
            admin.execute(f"CREATE DATABASE {name} OWNER {user}")
        site.run("s3", ["moto_server", "-H", "127.0.0.1", "-p", site.s3_port], "Running on")
        direct().put(site.bucket, timeout=PATIENCE).raise_for_status()
        assert not site.is_healthy("web")
        assert not site.is_healthy("beat")

        # Two processes are let loose on the empty database at the same moment.
        with psycopg.connect(site.env["PEERGRADE_DATABASE_URL"], autocommit=True) as holder:
            holder.execute("SELECT pg_advisory_lock(%s)", [SCHEMA_LOCK])
            site.web = site.up("web")
            rival = site.run("prepare", ["peergrade", "prepare"], "", wait=False)
            waiting = "SELECT count(*) FROM pg_locks WHERE NOT granted"
            wait_for(lambda: holder.execute(waiting).fetchone() == (2,), "both to queue")
        assert rival.wait() == 0, rival.output
        site.greeting = site.processes.pop().output
        site.web.start()
        site.workers = {name: site.up(name) for name in OURS if name != "web"}
        site.start()
        yield site


@pytest.fixture
def site(deployment, django_db_blocker):
    with django_db_blocker.unblock(), deployment.attached():
        yield deployment


def test_every_health_check_passes(site):
    for name in OURS:
        wait_for(lambda name=name: site.is_healthy(name), f"{name} to be healthy")


def test_djangos_deployment_checks_are_clean(site):
    assert b"no issues (0 silenced)" in site.manage("check", "--deploy").stdout


def test_only_the_health_endpoint_answers_plain_http_or_an_unknown_host(site):
    plain, elsewhere = Site.visitor(site), {"Host": "web:8000"}
    assert plain.get("/accounts/login/").status_code == 301
    assert plain.get("/accounts/login/", headers=elsewhere).status_code == 400
    parts = ("database", "broker", "jobs", "mail", "passback", "clock")
    assert plain.get("/health/", headers=elsewhere).json() == dict.fromkeys(parts, "ok")
    assert "max-age" in site.visitor().get("/accounts/login/").headers["Strict-Transport-Security"]
    assert site.visitor().get("/static/peergrade/style.css").status_code == 200


def test_the_first_accounts_link_goes_to_whoever_asks_and_no_link_to_the_log(site):
    setup_token = re.search(rf"{ADDRESS}/accounts/setup/(\S+)/", site.greeting)[1]
    token = links.invitation_token(LiveRoom(site, 1).students[0])
    assert site.visitor().get(f"/link/{token}/?q=Pupil").status_code == 410

    wait_for(lambda: "GET /link/[hidden] 410" in site.web.output)
    assert not re.search(f"{token}|{setup_token}|Pupil", site.web.output)


def test_a_homework_goes_through_and_its_backup_restores_to_one_machine(site):
    room = LiveRoom(site)
    for student in room.students:
        file = {"uploads": ("proof.txt", f"Proof {student.pk}.".encode())}
        assert room.post(student, "hand_in", files=file).status_code == 302
    room.click("assign")
    room.assert_assigned_once()
    for review in room.homework.reviews.all():
        assert room.post(review.reviewer, "review", review, **room.answers(8)).status_code == 302
    room.click("compute")
    room.assert_graded_whole()
    room.click("release", seen=room.homework.gradings.get().pk)

    student, grade = room.students[0], "<strong>80</strong> out of 100"
    assert grade in room.get(student, "my_grade").text
    assert "(assign)" in site.workers["solver"].output
    assert "(assign)" not in site.workers["worker"].output

    # Each file is there as it came, as reviewers get it, and rendered.
    wait_for(lambda: Rendering.objects.filter(wanted_at=None).count() == 8, "the renderings")
    assert direct().get(site.bucket, timeout=PATIENCE).text.count("<Key>") == 24
    assert not (site.folder / "data/files").exists()
    download = room.get(student, "file", room.homework, room.work_of(student).current, 1)
    assert download.text == f"Proof {student.pk}."

    backup = site.manage("backup", "-").stdout
    assert json.loads(ZipFile(BytesIO(backup)).read("manifest.json"))["files"] == 24
    with Site(LTI="true") as small:
        small.manage("restore", "-", input=backup)
        with small.attached():
            version = (
                Homework.objects.get(pk=room.homework.pk).submissions.get(authors=student).current
            )
            assert version.attachments.get().original.read() == f"Proof {student.pk}.".encode()
            assert room.grade_of(student).score == 80


def test_every_line_that_a_service_writes_is_json(site):
    site.visitor().get("/accounts/login/?next=/secret/")
    wait_for(lambda: '"path": "/accounts/login/", "status": 200' in site.web.output)
    for process in (site.web, *site.workers.values()):
        for line in process.output.splitlines():
            assert {"time", "level", "logger", "message"} <= json.loads(line).keys()


def replace_processes(web):
    old = web.children()
    for pid in old:
        os.kill(pid, signal.SIGKILL)
    wait_for(lambda: not set(old) & set(web.children()), "the processes to end")


def test_prometheus_counts_the_requests_of_every_process_even_one_that_has_ended(site):
    port, token = free_port(), DOT_ENV["PEERGRADE_METRICS_TOKEN"]
    job = {"job_name": "peergrade", "metrics_path": "/metrics/", "scrape_interval": "1s"}
    job["authorization"] = {"credentials": token}
    job["static_configs"] = [{"targets": [f"127.0.0.1:{site.port}"]}]
    (site.folder / "prometheus.yml").write_text(json.dumps({"scrape_configs": [job]}))
    command = [program("prometheus"), "--config.file=prometheus.yml", "--storage.tsdb.path=tsdb"]
    server = site.run(
        "prometheus", [*command, f"--web.listen-address=127.0.0.1:{port}"], "is ready"
    )

    def value(query):
        answer = direct().get(f"http://127.0.0.1:{port}/api/v1/query", params={"query": query})
        return [float(each["value"][1]) for each in answer.json()["data"]["result"]]

    for _round in range(2):
        replace_processes(site.web)
        for _request in range(10):
            assert site.visitor().get("/accounts/reset/").status_code == 200
    assert site.visitor().get("/metrics/").status_code == 401
    wait_for(lambda: value('peergrade_requests_total{route="password_reset"}') == [20])
    assert value('peergrade_request_seconds_count{route="password_reset"}') == [20]
    assert value('peergrade_queue_items{state="waiting"}') == [0, 0]
    assert value('peergrade_healthy{part="broker"}') == [1]
    server.kill()
