"""A real site on loopback, with a generated course in it, for the load benchmarks."""

import logging
import os
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from random import Random
from typing import Any

import django

os.environ["DJANGO_SETTINGS_MODULE"] = "tests.settings"
django.setup()
logging.getLogger("django.request").setLevel(logging.ERROR)

from peergrade.models import ExpertiseScore, Homework, Job  # noqa: E402
from peergrade.workflow.roster import expertise  # noqa: E402
from tests.room import Room  # noqa: E402
from tests.services import Postgres, Redis, Site  # noqa: E402

TOPICS = 12
PATIENCE_SECONDS = 600
# Matching by text ignores digits, and would find one word in every essay.
DIGITS_AS_LETTERS = str.maketrans("0123456789", "bcdfghjklm")


@contextmanager
def running(database: str) -> Iterator[Any]:
    """On "postgresql", gunicorn with Redis and a worker. On "sqlite", `peergrade serve` alone."""
    with ExitStack() as stack:
        if database == "sqlite":
            site = stack.enter_context(Site(LTI="true"))
            site.serve()
        else:
            postgres, redis = (
                stack.enter_context(Postgres(fsync="on")),
                stack.enter_context(Redis()),
            )
            site = stack.enter_context(Site(postgres.url, redis.url, LTI="true"))
            site.manage("migrate")
            site.gunicorn()
            site.worker()
        yield stack.enter_context(site.attached())


def generated_room(students: int) -> Any:
    """A course whose students have rated themselves on each topic."""
    room, random = Room(students), Random(0)
    topics = expertise.add_topics(room.course, [f"Topic {n}" for n in range(TOPICS)], None)
    expertise.store_topic_scores(
        ExpertiseScore(enrolment=student, topic=topic, score=random.randint(0, 4) / 4)
        for student in room.students
        for topic in topics.values()
    )
    return room


def essay(random: Random, words: int = 300) -> str:
    """Words with the long-tailed frequencies of real text."""
    numbered = " ".join(f"word{int(20_000 ** random.random())}" for _ in range(words))
    return numbered.translate(DIGITS_AS_LETTERS)


def seconds_until_done(homework: Homework, click: Callable[[], Any]) -> float:
    """From a click until its jobs have stored their results."""
    start = time.perf_counter()
    assert click().status_code == 302
    while homework.jobs.pending().exists():
        if time.perf_counter() - start > PATIENCE_SECONDS:
            raise TimeoutError("The jobs did not finish")
        time.sleep(0.2)
    if failed := homework.jobs.filter(state=Job.State.FAILED).first():
        raise RuntimeError(failed.failure)
    homework.refresh_from_db()
    return time.perf_counter() - start
