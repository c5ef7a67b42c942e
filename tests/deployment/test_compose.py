"""The Compose file's services as plain processes, with its commands, settings and health checks.

Only what a container would map differs: addresses and folders.
"""

import json
import re
import secrets
import subprocess
from io import BytesIO
from zipfile import ZipFile

import psycopg
import pytest

from peergrade.models import Homework
from peergrade.site.installation import SCHEMA_LOCK
from peergrade.workflow.roster import links
from tests.deployment.compose import DOCKER, OURS, SERVICES, environment
from tests.live import LiveRoom
from tests.services import PATIENCE, Postgres, Redis, Site, wait_for

ADDRESS = "https://grades.example.edu"
DOT_ENV = {
    "PEERGRADE_SITE_URL": ADDRESS,
    "PEERGRADE_SECRET_KEY": secrets.token_hex(32),
    "POSTGRES_PASSWORD": secrets.token_hex(32),
    "PEERGRADE_LTI": "true",
    "PEERGRADE_WEB_PROCESSES": "2",
    "PEERGRADE_TICK_SECONDS": "1",
}
READY = {"web": "Listening at", "solver": " ready.", "worker": " ready.", "beat": "Configuration"}


class Deployment(Site):
    def __init__(self, postgres, redis):
        super().__init__()
        mapped = {
            "postgres:5432": f"127.0.0.1:{postgres.port}",
            "redis:6379": f"127.0.0.1:{redis.port}",
            "0.0.0.0:8000": f"127.0.0.1:{self.port}",
            "/data": str(self.folder / "data"),
        }
        (settings,) = {frozenset(environment(name, DOT_ENV).items()) for name in OURS}
        self.env = {name: self.env[name] for name in ("PATH", "HOME", "TMPDIR")} | {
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
    parts = ("database", "broker", "jobs", "mail", "clock")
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

    backup = site.manage("backup", "-").stdout
    assert json.loads(ZipFile(BytesIO(backup)).read("manifest.json"))["files"] == 16
    with Site(LTI="true") as small:
        small.manage("restore", "-", input=backup)
        with small.attached():
            version = (
                Homework.objects.get(pk=room.homework.pk).submissions.get(authors=student).current
            )
            assert version.attachments.get().original.read() == f"Proof {student.pk}.".encode()
            assert room.grade_of(student).score == 80
