"""Courses of 1,000 and 10,000 on PostgreSQL: jobs, and every page's time and query count.

Each figure's peer is the same figure for the smaller course.
"""

import re
import time
from argparse import ArgumentParser
from collections.abc import Callable, Iterator
from functools import partial
from random import Random
from typing import Any

from benchmarks.running_site import essay, generated_room, running, seconds_until_done

# isort: split
from django.apps import apps
from django.contrib.auth.models import User
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.urls import reverse
from django.utils import timezone

from peergrade.models import Authorship, Flag, Rating, Submission, Version
from peergrade.workflow.runtime.bulk import BATCH, upsert
from tests.routes import ROUTES, address

DOWNLOADS = ("export_table", "bundle")


def _hand_in(room: Any) -> None:
    homework, random = room.homework, Random(0)
    topics = list(room.course.topics.all())
    work = Submission.objects.bulk_create(Submission(homework=homework) for _ in room.students)
    owners = list(zip(room.students, work, strict=True))
    Authorship.objects.bulk_create(
        Authorship(homework=homework, enrolment=student, submission=own) for student, own in owners
    )
    for student, own in owners:
        own.current = Version(submission=own, handed_in_by=student, text=essay(random))
    Version.objects.bulk_create((own.current for own in work if own.current), batch_size=BATCH)
    upsert(Submission, work, ["id"], ["current"])
    tag = Submission.topics.through
    tag.objects.bulk_create(tag(submission=own, topic=random.choice(topics)) for own in work)


def _review(room: Any) -> None:
    """All but one in a hundred, and none of one submission's, so that no queue is empty."""
    random, criterion = Random(0), room.homework.criteria.get()
    others = room.homework.reviews.exclude(submission__position=0)
    reviews = [review for review in others if random.random() < 0.99]
    for review in reviews:
        review.score, review.finished_at = 10 * random.randint(4, 10), timezone.now()
    upsert(type(reviews[0]), reviews, ["id"], ["score", "finished_at"])
    ratings = (
        Rating(review=each, criterion=criterion, points=each.score // 10) for each in reviews
    )
    Rating.objects.bulk_create(ratings, batch_size=BATCH)


def _analyse() -> None:
    """What autovacuum does between phases that are days apart in a real course."""
    with connection.cursor() as cursor:
        cursor.execute("ANALYZE")


def _pages(room: Any) -> Iterator[tuple[str, Any, str]]:
    """Each page's name, who opens it, and its address."""
    homework = room.homework
    review = homework.reviews.finished().exclude(submission__reviews__finished_at=None).first()
    student, work = review.reviewer, room.work_of(review.reviewer)
    flag, _created = Flag.objects.get_or_create(kind="appeal", submission=work, raised_by=student)
    ids = {"course_id": room.course.pk, "homework_id": homework.pk, "person_id": student.pk}
    ids |= {"submission_id": work.pk, "version_id": work.current_id, "review_id": review.pk}
    ids |= {"flag_id": flag.pk, "version": 1, "number": 1}
    for name, keys in ROUTES.items():
        if name not in DOWNLOADS and set(keys) <= set(ids):
            yield f"{name}, staff", room.instructor, address(name, ids)
            yield f"{name}, student", student, address(name, ids)
    for name in ("people", "submissions", "reviewers", "grades", "queue", "log"):
        yield f"{name}, searched", room.instructor, f"{address(name, ids)}?q=pupil01"
    for model in apps.get_app_config("peergrade").get_models():
        route = f"admin:peergrade_{model._meta.model_name}_changelist"
        yield f"admin {model._meta.model_name}", room.instructor, reverse(route)


def _time_pages(room: Any, phase: str) -> dict[str, tuple[float, int]]:
    _analyse()
    found = {}
    for name, person, url in _pages(room):
        if room.client(person).get(url).status_code == 200:
            with CaptureQueriesContext(connection) as queries:
                start = time.perf_counter()
                room.client(person).get(url)
                found[f"{name} ({phase})"] = time.perf_counter() - start, len(queries)
    return found


def _seconds(send: Callable[..., Any], *arguments: Any) -> float:
    start = time.perf_counter()
    send(*arguments).raise_for_status()
    return time.perf_counter() - start


def _import_roster(site: Any, rows: int) -> float:
    """From the press of Import, into an empty course."""
    room = generated_room(0)
    staff = site.visitor(room.instructor.user)
    lines = (f"Generated {n},generated{n}@example.edu,{n:07},Team {n // 4}" for n in range(rows))
    files = {"file": ("roster.csv", "\n".join(["Name,Email,Student ID,Team", *lines]))}
    url = staff.post(room.url("import_roster", room.course), files=files).headers["Location"]
    hidden = dict(re.findall(r'name="(seen|headings)" value="([^"]*)"', staff.get(url).text))
    seconds = _seconds(staff.post, url, hidden | {"confirm": ""})
    assert room.course.enrolments.students().count() == rows
    return seconds


def measure(students: int) -> tuple[dict[str, float], dict[str, tuple[float, int]]]:
    with running("postgresql") as site:
        room = generated_room(students)
        User.objects.filter(pk=room.instructor.user_id).update(is_staff=True, is_superuser=True)
        staff = site.visitor(room.instructor.user)

        def click(route: str, **fields: Any) -> float:
            _analyse()
            return seconds_until_done(room.homework, partial(staff.post, room.url(route), fields))

        _hand_in(room)
        jobs = {"Assigning": click("assign")}
        _review(room)
        jobs["Grading, with the audit"] = click("compute")
        pages = _time_pages(room, "grading")
        jobs["Topping up 1% of the reviews"] = click("top_up")
        jobs["Releasing"] = click("release", seen=room.homework.gradings.get().pk)
        pages |= _time_pages(room, "released")
        for extension in ("csv", "xlsx"):
            url = room.url("export_table", room.homework, "reviews", extension)
            jobs[f"Exporting the reviews as {extension.upper()}"] = _seconds(staff.get, url)
        jobs["Importing a roster five times that size"] = _import_roster(site, 5 * students)
        return jobs, pages


def main() -> None:
    parser = ArgumentParser(description=__doc__)
    parser.add_argument("--sizes", type=int, nargs=2, default=[1000, 10_000])
    sizes = parser.parse_args().sizes
    (small_jobs, small), (large_jobs, large) = map(measure, sizes)
    slowest = sorted(small.keys() & large.keys(), key=lambda name: -large[name][0])[:10]
    rows = [(name, small_jobs[name], seconds) for name, seconds in large_jobs.items()]
    rows += [(f"Page: {name}", small[name][0], large[name][0]) for name in slowest]
    print(f"| | {sizes[0]:,} students | {sizes[1]:,} students | Ratio |\n|---|---|---|---|")
    for name, before, after in rows:
        print(f"| {name} | {before:.2f} s | {after:.2f} s | {after / before:.1f} |")
    differing = {
        name: (small[name][1], large[name][1]) for name in large if small[name][1] != large[name][1]
    }
    print(f"\nOf {len(large)} pages, query counts differ on {len(differing)}. {differing or ''}")


if __name__ == "__main__":
    main()
