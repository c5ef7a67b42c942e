"""A deadline rush over HTTP: everyone hands in within a minute, then posts their reviews.

Requests arrive at random moments whether or not earlier ones are answered, and each is timed
from that moment. The peer is the sign-in page, the site's lightest, mixed into the same stream.
"""

import io
import time
from argparse import ArgumentParser
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from random import Random
from statistics import quantiles
from typing import Any

from pypdf import PdfWriter

from benchmarks.running_site import essay, generated_room, running, seconds_until_done

Request = Callable[[], Any]
STUDENTS = {"postgresql": 2000, "sqlite": 300}
PEER_EVERY = 20


def _timed(request: Request, due: float, expected: int) -> float | None:
    """Milliseconds since the request was due, or None for an error."""
    try:
        ok = request().status_code == expected
    except OSError:
        return None
    return 1000 * (time.perf_counter() - due) if ok else None


def _rush(name: str, requests: list[Request], peer: Request, seconds: float) -> None:
    random, own, peers = Random(1), [], []
    moments = sorted(random.uniform(0, seconds) for _ in requests)
    with ThreadPoolExecutor(200) as pool:
        start = time.perf_counter()
        for number, (moment, request) in enumerate(zip(moments, requests, strict=True)):
            time.sleep(max(0, start + moment - time.perf_counter()))
            own.append(pool.submit(_timed, request, start + moment, 302))
            if number % PEER_EVERY == 0:
                peers.append(pool.submit(_timed, peer, start + moment, 200))
    times, peer_times = ([t for each in group if (t := each.result())] for group in (own, peers))
    cuts, peer_95 = quantiles(times, n=100), quantiles(peer_times, n=100)[94]
    print(
        f"| {name} | {len(requests):,} in {seconds:.0f} s | {len(requests) - len(times)} "
        f"| {cuts[49]:.0f} ms | {cuts[94]:.0f} ms | {max(times):.0f} ms "
        f"| {cuts[94] / peer_95:.1f} |",
        flush=True,
    )


def _pdf() -> bytes:
    writer, data = PdfWriter(), io.BytesIO()
    writer.add_blank_page(595, 842)
    writer.add_metadata({"/Author": "Generated"})
    writer.write(data)
    return data.getvalue()


def measure(database: str, students: int, seconds: float) -> None:
    with running(database) as site:
        room, random, pdf = generated_room(students), Random(0), _pdf()
        homework = room.homework
        visitors = {student.pk: site.visitor(student.user) for student in room.students}
        peer = partial(site.visitor().get, "/accounts/login/")
        texts = {pk: essay(random) for pk in visitors}
        files = {"uploads": ("essay.pdf", pdf)}
        hand_ins: list[Request] = [
            partial(visitors[pk].post, room.url("hand_in"), {"text": text}, files=files)
            for pk, text in texts.items()
        ]
        _rush(f"{database}, handing in", hand_ins, peer, seconds)
        assert (
            dict(homework.authorships.values_list("enrolment", "submission__current__text"))
            == texts
        )

        seconds_until_done(
            homework, partial(site.visitor(room.instructor.user).post, room.url("assign"))
        )
        answers, pairs = room.answers(7, essay(random, 60)), list(homework.reviews.order_by("pk"))
        reviews: list[Request] = [
            partial(visitors[review.reviewer_id].post, room.url("review", review), answers)
            for review in pairs
        ]
        _rush(f"{database}, reviewing", reviews, peer, seconds * homework.load)
        assert homework.reviews.filter(score=70).count() == students * homework.load
        assert not any("database is locked" in process.output for process in site.processes)


def main() -> None:
    parser = ArgumentParser(description=__doc__)
    parser.add_argument("--database", choices=STUDENTS)
    parser.add_argument("--students", type=int)
    parser.add_argument("--seconds", type=float, default=60)
    arguments = parser.parse_args()
    print("| Rush | Requests | Errors | Median | 95th percentile | Slowest | 95th, to the peer's |")
    print("|---|---|---|---|---|---|---|")
    for database in [arguments.database] if arguments.database else STUDENTS:
        measure(database, arguments.students or STUDENTS[database], arguments.seconds)


if __name__ == "__main__":
    main()
