from datetime import timedelta
from functools import cache
from itertools import count
from unittest import TestCase

import pytest
from django.core.cache import cache as django_cache
from django.utils import timezone

from peergrade.lti.adapter import signing
from peergrade.lti.models import Context, Member, Registration
from peergrade.lti.workflow import keys, passback, registering
from peergrade.workflow import clock
from tests.peergrade.lti.fake import AGS, Platform
from tests.peergrade.lti.visits import Visit

_generate = signing.generate_key_pair


@cache
def _key_pair(number, size):
    return _generate(size)


@pytest.fixture(autouse=True)
def _fresh_start(monkeypatch):
    """Each test's first key is the same one, since making keys is slow."""
    numbers = count()
    monkeypatch.setattr(signing, "generate_key_pair", lambda size: _key_pair(next(numbers), size))
    monkeypatch.setenv("no_proxy", "127.0.0.1,localhost")
    django_cache.clear()


@pytest.fixture
def platform():
    """Not yet registered."""
    fake = Platform()
    with fake.server:
        yield fake


@pytest.fixture
def register(platform):
    def register(**fields):
        addresses = {f"{name}_url": f"{platform.url}/{name}" for name in ("auth", "token", "keys")}
        given = {"name": "Generated LMS", "issuer": platform.issuer, "client_id": "client-1"}
        platform.tool_keys = {"keys": keys.published()}
        return registering.register(Registration(**given | addresses | fields), ["deployment-1"])

    return register


@pytest.fixture
def lms(commits, platform, register):
    platform.registration = register()
    return platform


@pytest.fixture
def visit(lms):
    """`visit()` is a new browser."""
    return lambda: Visit(lms)


@pytest.fixture
def link_room(lms):
    """Make a room the platform's course-1, with its homework in the column "essay"."""

    def link_room(room, column="essay", sends_reviewing=False):
        room.context = context = Context.objects.create(
            course=room.course,
            deployment=lms.registration.deployments.get(),
            lms_id="course-1",
            columns_url=f"{lms.url}/columns",
            scopes=[f"{AGS}scope/lineitem", f"{AGS}scope/score"],
        )
        Member.objects.bulk_create(
            Member(context=context, enrolment=student, sub=f"sub-{student.pk}")
            for student in room.students
        )
        room.placement = passback.placement_of(context, room.homework)
        passback.send_reviewing(context, room.homework, enabled=sends_reviewing)
        if column:
            passback.use_column(room.placement, lms.column_url(column))
        return room

    return link_room


@pytest.fixture
def later(time_machine):
    """`later(minutes=2)` moves the time on, and lets the clock tick."""

    def later(**span):
        time_machine.move_to(timezone.now() + timedelta(**span))
        # The tick only logs what its listeners raise.
        with TestCase().assertNoLogs("django.dispatch"):
            clock.tick()

    return later
