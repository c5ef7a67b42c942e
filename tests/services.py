"""Real servers and site processes, on free loopback ports and in temporary folders.

    with Postgres() as postgres, Redis() as redis, Site(postgres.url, redis.url) as site:
        site.manage("prepare")
        site.gunicorn(), site.worker(), site.beat()
        with site.attached():
            site.visitor(User.objects.create(username="someone")).get("/")

Leaving a `with` block ends all that it started, by process id, and removes its folder.
"""

import os
import secrets
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
import time
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from unittest import mock

import environ
import requests
from django.apps import apps
from django.core.management import call_command
from django.db import connections
from django.test import Client, override_settings

from tests import tables
from tests.needs import program

ROOT = Path(__file__).parent.parent
# Seconds before a wait fails. Only a broken test takes this long, however busy the machine is.
PATIENCE = 120


def wait_for(condition, what=""):
    """Return the first true value of `condition()`."""
    deadline = time.monotonic() + PATIENCE
    while not (value := condition()):
        if time.monotonic() > deadline:
            raise TimeoutError(f"Waited {PATIENCE} s for {what or condition}")
        time.sleep(0.05)
    return value


def free_port():
    """Below the ports that outgoing connections get, so that it stays free over a restart."""
    while True:
        port = 10_000 + secrets.randbelow(20_000)
        with suppress(OSError), socket.create_server(("127.0.0.1", port)):
            return port


class Process:
    """A program and its children. It is up once its output says `ready`."""

    def __init__(self, command, log, ready, **popen):
        self.command, self.log, self.ready = [str(part) for part in command], log, ready
        self._keywords, self._popen, self._starts = popen, None, 0
        log.touch()

    @property
    def pid(self):
        return self._popen.pid

    @property
    def output(self):
        return self.log.read_text(errors="replace")

    @property
    def is_running(self):
        return self._popen is not None and self._popen.poll() is None

    def start(self, wait=True):
        """Start it, or start it again, unless it is running."""
        if not self.is_running:
            self._starts = self.output.count(self.ready)
            with self.log.open("ab") as log:
                streams = {"stdin": subprocess.DEVNULL, "stdout": log, "stderr": log}
                self._popen = subprocess.Popen(
                    self.command, start_new_session=True, **streams, **self._keywords
                )
        if wait:
            wait_for(self._is_up, f"{self.log.stem} to start")
        return self

    def _is_up(self):
        if not self.is_running:
            raise RuntimeError(f"{self.command} ended:\n{self.output}")
        return self.output.count(self.ready) > self._starts

    def children(self):
        return [
            int(pid)
            for pid in Path(f"/proc/{self.pid}/task/{self.pid}/children").read_text().split()
        ]

    def signal(self, number):
        """Send a signal to the process and its children."""
        with suppress(ProcessLookupError):
            os.killpg(self.pid, number)

    def wait(self):
        return self._popen.wait(PATIENCE)

    def kill(self):
        """End it with no chance to tidy up."""
        if self.is_running:
            self.signal(signal.SIGKILL)
            self.wait()


class _Server(Process):
    """A process with a folder of its own."""

    def __init__(self, command, ready):
        self.folder = Path(tempfile.mkdtemp(prefix="peergrade-server-"))
        super().__init__(command, self.folder / "server.log", ready, cwd=self.folder)

    def __enter__(self):
        with ExitStack() as on_failure:
            on_failure.push(self)
            self.start()
            on_failure.pop_all()
        return self

    def __exit__(self, *error):
        self.kill()
        shutil.rmtree(self.folder, ignore_errors=True)


class Postgres(_Server):
    """`options` are the server's own, such as `fsync="on"` for a benchmark."""

    def __init__(self, **options):
        self._initdb, self.port = Path(program("initdb")).resolve(), free_port()
        self.url = f"postgres://postgres@127.0.0.1:{self.port}/postgres"
        place = {"listen_addresses": "127.0.0.1", "port": self.port, "unix_socket_directories": ""}
        flags = (
            f"--{name}={value}" for name, value in {"fsync": "off", **options, **place}.items()
        )
        super().__init__(
            [self._initdb.with_name("postgres"), "-D", "data", *flags], "ready to accept"
        )

    def start(self, wait=True):
        if not (self.folder / "data").exists():
            if os.geteuid() == 0:  # PostgreSQL refuses to run as root.
                shutil.chown(self.folder, "postgres")
                self._keywords |= {"user": "postgres", "group": "postgres", "extra_groups": []}
            command = [self._initdb, "-D", "data", "-U", "postgres", "--auth=trust", "--no-sync"]
            command += ["--encoding=UTF8", "--locale=C"]
            subprocess.run(command, check=True, capture_output=True, **self._keywords)
        return super().start(wait)

    def kill(self):
        """An immediate shutdown, which is a crash as far as data goes, but leaves no backend."""
        if self.is_running:
            os.kill(self.pid, signal.SIGQUIT)
            self.wait()


class Redis(_Server):
    """It keeps nothing on disk, so it always starts empty."""

    def __init__(self):
        server, self.port = program("redis-server"), free_port()
        self.url = f"redis://127.0.0.1:{self.port}/0"
        command = [server, "--bind", "127.0.0.1", "--port", self.port, "--save", ""]
        super().__init__(command, "Ready to accept")


class Site(ExitStack):
    """One standalone site. Other keywords are its variables, without `PEERGRADE_`."""

    def __init__(self, database="", broker="", *, settings="peergrade.site.settings", **variables):
        super().__init__()
        self.folder = Path(self.enter_context(tempfile.TemporaryDirectory(prefix="peergrade-")))
        self.port, self.settings, self.processes = free_port(), settings, []
        self.url = f"http://127.0.0.1:{self.port}"
        variables = {
            "DATA_DIR": self.folder / "data",
            "SITE_URL": self.url,
            "SECRET_KEY": secrets.token_urlsafe(50),
            "DATABASE_URL": database,
            "BROKER_URL": broker,
            **variables,
        }
        # Nothing else is inherited, so that no process can reach a real site's data or broker.
        self.env = {f"PEERGRADE_{name}": str(value) for name, value in variables.items()} | {
            "PATH": os.pathsep.join([str(Path(sys.executable).parent), os.defpath]),
            "PYTHONPATH": str(ROOT),
            "PYTHONUNBUFFERED": "1",
            "DJANGO_SETTINGS_MODULE": settings,
            "HOME": str(self.folder),
            "TMPDIR": str(self.folder),
        }

    def manage(self, *arguments, check=True, **run):
        """Run a `peergrade` command to its end."""
        command = ["peergrade", *map(str, arguments), "--settings", self.settings]
        place = {"env": self.env, "cwd": self.folder, "timeout": PATIENCE}
        done = subprocess.run(command, capture_output=True, check=False, **place, **run)
        if check and done.returncode:
            raise RuntimeError(f"{command} failed:\n{done.stderr.decode()}")
        return done

    def make_tables(self):
        """A quick stand-in for `prepare`. Under pytest, unblock the database first."""
        Path(self.env["PEERGRADE_DATA_DIR"]).mkdir(exist_ok=True)
        with self.attached(), tables.from_models():
            call_command("migrate", run_syncdb=True, verbosity=0)

    def run(self, name, command, ready, *, wait=True, env=None):
        log = self.folder / f"{name}-{len(self.processes)}.log"
        process = Process(command, log, ready, env=env or self.env, cwd=self.folder)
        self.processes.append(process)
        self.callback(process.kill)
        return process.start(wait)

    def start(self):
        """Bring up every process that is not up, side by side."""
        for wait in (False, True):
            for process in self.processes:
                process.start(wait)

    def worker(self, queues="celery,jobs", concurrency=2, *, wait=True):
        command = ["celery", "--app", "peergrade.site", "worker", "--queues", queues]
        command += ["--concurrency", concurrency, "--hostname", f"{len(self.processes)}@tests"]
        command += ["--without-mingle", "--without-gossip"]
        return self.run("worker", command, "@tests ready", wait=wait)

    def beat(self, *, wait=True):
        command = ["celery", "--app", "peergrade.site", "beat"]
        return self.run("beat", command, "Configuration ->", wait=wait)

    def gunicorn(self, processes=2, threads=4, *, wait=True):
        command = ["gunicorn", "--config", "python:peergrade.site.web_server"]
        command += ["--bind", f"127.0.0.1:{self.port}", "--workers", processes]
        return self.run("web", [*command, "--threads", threads], "Listening at", wait=wait)

    def serve(self, *, wait=True):
        command = ["peergrade", "serve", "--port", self.port, "--settings", self.settings]
        return self.run("serve", command, "peergrade is at", wait=wait)

    @contextmanager
    def attached(self):
        """Let this process use the site's database, files and broker in place of its own.

        Under pytest, unblock the database first. Jobs go to the broker if there is one.
        """
        data, broker = Path(self.env["PEERGRADE_DATA_DIR"]), self.env["PEERGRADE_BROKER_URL"]
        url = self.env["PEERGRADE_DATABASE_URL"] or f"sqlite:///{data / 'db.sqlite3'}"
        database = environ.Env.db_url_config(url)
        if url.startswith("sqlite"):
            database["OPTIONS"] = {"transaction_mode": "IMMEDIATE", "timeout": PATIENCE}
        with (
            _default_database(database),
            mock.patch.dict(os.environ, CELERY_BROKER_URL=broker),
            override_settings(
                MEDIA_ROOT=data / "files",
                SECRET_KEY=self.env["PEERGRADE_SECRET_KEY"],
                PEERGRADE_JOBS="celery" if broker else "inline",
                PEERGRADE_CLOCK=False,
                PEERGRADE_SEND_MAIL=bool(self.env.get("PEERGRADE_EMAIL_URL")),
            ),
        ):
            yield self

    def visitor(self, user=None):
        """An HTTP client for the site. To sign it in as `user`, be attached."""
        visitor = Visitor(self.url)
        if user:
            client = Client()
            client.force_login(user)
            visitor.cookies.update({name: kept.value for name, kept in client.cookies.items()})
        return visitor


@contextmanager
def _default_database(database):
    own, content_types = connections["default"], apps.get_model("contenttypes.ContentType").objects
    with mock.patch.dict(
        connections.settings, connections.configure_settings({"default": database})
    ):
        connections["default"] = borrowed = connections.create_connection("default")
        content_types.clear_cache()
        try:
            yield
        finally:
            borrowed.close()
            connections["default"] = own
            content_types.clear_cache()


class Visitor(requests.Session):
    """Takes paths, passes the CSRF check, and follows no redirect."""

    def __init__(self, site_url):
        super().__init__()
        self.site_url, self.trust_env, token = site_url, False, secrets.token_hex(16)
        self.cookies.set("csrftoken", token, domain="127.0.0.1")
        # A kept connection would fail the next request after the server restarts.
        self.headers.update({"X-CSRFToken": token, "Connection": "close"})

    def request(self, method, url, **keywords):
        keywords |= {"allow_redirects": False, "timeout": PATIENCE}
        return super().request(method, self.site_url + url, **keywords)
