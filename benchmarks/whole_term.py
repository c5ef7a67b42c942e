"""A generated term of 12 released homeworks: each term page's time and query count, and exports.

Each figure's peer is the same figure for a smaller course. The rows are written straight to the
database, and only the last homework has reviews: no timed page reads the others'.
"""

import time
from argparse import ArgumentParser
from collections.abc import Iterator
from random import Random
from typing import Any, NamedTuple

from benchmarks.running_site import essay, running

# isort: split
from django.core.files.base import ContentFile
from django.db import connection, reset_queries, transaction
from django.test.utils import CaptureQueriesContext
from django.utils import timezone

from peergrade.models import (
    Authorship,
    Enrolment,
    Excusal,
    FinalGrade,
    Homework,
    Phase,
    Rating,
    Review,
    Submission,
    Tally,
)
from peergrade.workflow.grades import difficulty, gradebook_rules
from peergrade.workflow.handing_in import handouts
from peergrade.workflow.roster import people
from peergrade.workflow.setup import rubrics
from peergrade.workflow.setup.starter_rubrics import starters
from tests.room import Room

HOMEWORKS, SECTIONS, LOAD = 12, 20, 3
PAGE_TRIES = 3


class Cost(NamedTuple):
    seconds: float
    processor_seconds: float
    queries: int


def _release(homework: Homework, students: list[Enrolment], random: Random) -> list[Authorship]:
    """Nineteen in twenty hand in and get a grade. Some of the rest are excused."""
    rubrics.save(homework, starters()["essay"].criteria, None)
    now, mixed = timezone.now(), random.sample(students, len(students))
    absent, present = mixed[: len(mixed) // 20], mixed[len(mixed) // 20 :]
    Excusal.objects.bulk_create(Excusal(homework=homework, enrolment=each) for each in absent[::5])
    work = Submission.objects.bulk_create(Submission(homework=homework) for _ in present)
    grading = homework.gradings.create(
        version=1, ready=True, is_totalled=True, frozen_at=now, released_at=now
    )
    same = {"deduction": 0, "credit": 0, "reviews_done": LOAD, "reviews_assigned": LOAD}
    FinalGrade.objects.bulk_create(
        FinalGrade(
            grading=grading,
            enrolment=student,
            points=(points := random.uniform(50, 100)),
            reviewing=100,
            total=0.9 * points + 10,
            **same,
        )
        for student in present
    )
    Homework.objects.filter(pk=homework.pk).update(phase=Phase.RELEASED)
    return Authorship.objects.bulk_create(
        Authorship(homework=homework, enrolment=student, submission=own)
        for student, own in zip(present, work, strict=True)
    )


def _review(homework: Homework, authors: list[Authorship], random: Random) -> None:
    sent, texts = homework.gradings.get().frozen_at, [essay(random, 12) for _ in range(1000)]
    reviews = Review._base_manager.bulk_create(
        Review(
            homework=homework,
            reviewer_id=authors[at - step].enrolment_id,
            submission_id=author.submission_id,
            reviewer_subset=0,
            submission_subset=1,
            score=random.uniform(25, 100),
            comment=random.choice(texts),
            finished_at=sent,
        )
        for at, author in enumerate(authors)
        for step in range(1, LOAD + 1)
    )
    for criterion in homework.criteria.all():
        Rating.objects.bulk_create(
            Rating(
                review=review,
                criterion=criterion,
                points=random.randint(1, 4) if criterion.is_rated else None,
                comment=f"{random.choice(texts)} {random.random()}",
            )
            for review in reviews
        )


def _copy_tallies(last: Homework, earlier: Homework) -> None:
    grading = earlier.gradings.get()
    criteria = dict(zip(last.criteria.all(), earlier.criteria.all(), strict=True))
    tallies = list(last.gradings.get().tallies.select_related("criterion"))
    for tally in tallies:
        tally.pk, tally.grading, tally.criterion = None, grading, criteria[tally.criterion]
    Tally.objects.bulk_create(tallies)


@transaction.atomic
def generated_term(students: int) -> Any:
    room, random = Room(1), Random(0)
    names = [f"Section {number}" for number in range(SECTIONS)]
    sections = list(people.sections_named(room.course, names).values())
    room.students += Enrolment.objects.bulk_create(
        Enrolment(
            course=room.course,
            name=f"Generated {random.randrange(10**6)}",
            email=f"generated{number}@example.edu",
            section=random.choice(sections),
        )
        for number in range(students - 1)
    )
    earlier = [room.add_homework(title=f"Essay {number}") for number in range(1, HOMEWORKS)]
    for homework in earlier:
        _release(homework, room.students, random)
    _review(room.homework, _release(room.homework, room.students, random), random)
    difficulty.store(room.homework.gradings.get())
    for homework in earlier:
        _copy_tallies(room.homework, homework)
    handouts.add(room.homework, [ContentFile(b"Generated", "a.txt")], None, is_solution=True)
    gradebook_rules.set_rules(room.course, None, drop_lowest=2, missing_is_zero=True, weights={})
    with connection.cursor() as cursor:
        cursor.execute("ANALYZE")
    return room


def _requests(room: Any) -> Iterator[tuple[str, Any, str]]:
    """Each request's name, who sends it, and its address."""
    course, staff, student = room.course, room.instructor, room.students[0]
    book = room.url("gradebook", course)
    yield "Gradebook", staff, book
    yield "Gradebook, sorted by a homework", staff, f"{book}?sort=-{room.homework.pk}"
    yield "Gradebook, sorted by the total", staff, f"{book}?sort=-total"
    section = course.sections.first().pk
    yield "Gradebook, one section by the total", staff, f"{book}?sort=-total&section={section}"
    yield "Weights", staff, room.url("gradebook_rules", course)
    yield "A student's grades, for staff", staff, room.url("student_grades", course, student)
    yield "A student's own grades", student, room.url("my_grades", course)
    yield "What was hard", staff, room.url("difficulty", course)
    yield "Copying the course, the form", staff, room.url("copy_course", course)
    for route in ("rubric", "rubric_start", "rubric_preview", "handouts"):
        yield route.replace("_", " ").capitalize(), staff, room.url(route)
    for extension in ("csv", "xlsx"):
        kind = extension.upper()
        yield f"Export: gradebook, {kind}", staff, room.url("export_gradebook", course, extension)
        url = room.url("export_table", room.homework, "reviews", extension)
        yield f"Export: reviews, {kind}", staff, url


def cost_of(client: Any, url: str) -> Cost:
    reset_queries()
    with CaptureQueriesContext(connection) as queries:
        start, used = time.perf_counter(), time.process_time()
        assert client.get(url).status_code == 200, url
        return Cost(time.perf_counter() - start, time.process_time() - used, len(queries))


def measure(room: Any) -> dict[str, Cost]:
    """Time each export once, and take the best of a few tries for each page."""
    return {
        name: min(
            cost_of(room.client(person), url)
            for _ in range(1 if name.startswith("Export") else PAGE_TRIES)
        )
        for name, person, url in _requests(room)
    }


def main() -> None:
    parser = ArgumentParser(description=__doc__)
    parser.add_argument("--sizes", type=int, nargs=2, default=[1000, 10_000])
    parser.add_argument("--database", choices=["sqlite", "postgresql"], default="postgresql")
    given = parser.parse_args()
    found = []
    for size in given.sizes:
        with running(given.database):
            found.append(measure(generated_term(size)))
    few, many = (f"{size:,} students" for size in given.sizes)
    print(f"| | {few} | {many} | Of which processor | Queries |\n|---|---|---|---|---|")
    for name, small in found[0].items():
        large = found[1][name]
        times = (f"{each:.2f} s" for each in (small.seconds, *large[:2]))
        print(f"| {name} | {' | '.join(times)} | {small.queries}, {large.queries} |")


if __name__ == "__main__":
    main()
