"""One site for all of these tests. Whatever a test kills is started again before the next."""

from concurrent.futures import ThreadPoolExecutor
from email import message_from_bytes

import pytest
from aiosmtpd.controller import Controller
from django.db import connection

from tests.faults.gate import Gate
from tests.live import LiveRoom
from tests.services import PATIENCE, Postgres, Redis, Site, free_port

IMPATIENT = {"settings": "tests.faults.settings", "JOB_LEASE_SECONDS": 3, "TICK_SECONDS": 0.5}


class MailServer:
    def __init__(self):
        self.port, self.received, self._controller = free_port(), [], None

    async def handle_DATA(self, server, session, envelope):
        self.received.append(message_from_bytes(envelope.content))
        return "250 OK"

    def start(self):
        if not self._controller:
            self._controller = Controller(self, "127.0.0.1", self.port, ready_timeout=PATIENCE)
            self._controller.start()

    def kill(self):
        if self._controller:
            self._controller.stop()
            self._controller = None


@pytest.fixture(scope="package")
def servers(django_db_blocker):
    with Postgres() as postgres, Redis() as redis:
        mail = MailServer()
        address = f"smtp://127.0.0.1:{mail.port}"
        # With LTI, since the tests' own process has it and changes rosters in this database.
        with Site(postgres.url, redis.url, EMAIL_URL=address, LTI="true", **IMPATIENT) as site:
            site.callback(mail.kill)
            with django_db_blocker.unblock():
                site.make_tables()
            site.postgres, site.redis, site.mail = postgres, redis, mail
            site.web = site.gunicorn(processes=2, wait=False)
            site.solver = site.worker("jobs", wait=False)
            site.worker("celery", wait=False)
            site.beat(wait=False)
            yield site


@pytest.fixture
def site(servers, django_db_blocker):
    for part in (servers.postgres, servers.redis, servers.mail, servers):
        part.start()
    with django_db_blocker.unblock(), servers.attached():
        yield servers


@pytest.fixture
def room(site):
    return LiveRoom(site)


@pytest.fixture
def gate(room):
    gate = Gate(room.homework)
    yield gate
    gate.open()


@pytest.fixture
def meanwhile():
    """`meanwhile(function, ...)` calls it in a thread, and gives a future."""

    def call(function, args, keywords):
        try:
            return function(*args, **keywords)
        finally:
            connection.close()

    with ThreadPoolExecutor() as threads:
        yield lambda function, *args, **keywords: threads.submit(call, function, args, keywords)
