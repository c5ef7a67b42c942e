"""What each request of a student's visit costs, and how many visits a second the site can take.

`costs` sends one request at a time, and reads the processor time of the web processes and of
PostgreSQL around it. With `--against`, another checkout's site takes turns with this one.
`rates` starts visits at random moments, whether or not earlier ones are answered. Linux only.
"""

import time
from argparse import ArgumentParser
from collections import defaultdict
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, suppress
from functools import partial
from pathlib import Path
from random import Random
from statistics import fmean, quantiles
from typing import Any

from benchmarks.visits import Class, Meter, Student, blank_pdf, metered
from peergrade.models import Attachment, Authorship, Rendering, Review
from tests.services import ROOT, wait_for

Visit = Callable[[Student, Meter], None]
WARM_UP = 12  # Visits that are not counted: they connect, load templates and prepare queries.
LIMIT_MS = 300


def _processor_ms(server: Any) -> dict[int, float]:
    """The processor time so far of a server's processes, by id."""
    found = {}
    for pid in [server.pid, *server.children()] if server else ():
        with suppress(OSError):  # The id is what clock_getcpuclockid gives for that process.
            found[pid] = 1000 * time.clock_gettime(~pid << 3 | 2)
    return found


def _checked(name: str, send: Callable[[], Any], status: int) -> Any:
    response = send()
    if response.status_code != status:
        raise OSError(f"{name} answered {response.status_code}")
    return response


class Costs:
    """A meter that keeps each request's web time, database time and queries."""

    def __init__(self, web: Any, postgres: Any) -> None:
        self.servers = web, postgres
        self.samples: dict[str, list[list[float]]] = defaultdict(list)

    def __call__(self, name: str, send: Callable[[], Any], status: int) -> Any:
        before = [_processor_ms(server) for server in self.servers]
        response = _checked(name, send, status)
        time.sleep(0.005)  # The server logs and tidies up after it has answered.
        spent = [
            sum(now - then.get(pid, 0) for pid, now in _processor_ms(server).items())
            for server, then in zip(self.servers, before, strict=True)
        ]
        self.samples[name].append([*spent, int(response.headers["Queries"])])
        return response

    def means(self, name: str) -> list[float]:
        return [fmean(column) for column in zip(*self.samples[name], strict=True)]


def _render_all_alike() -> None:
    """Let every file share the first rendering, since they are the same PDF. Be attached."""
    made = wait_for(Rendering.objects.filter(wanted_at=None).first, "a rendering")
    sources = Attachment.objects.values_list("anonymous", flat=True)
    Rendering.objects.bulk_create((Rendering(source=s) for s in sources), ignore_conflicts=True)
    Rendering.objects.update(bundle=made.bundle.name, outline=made.outline, wanted_at=None)


def _assert_nothing_lost(students: Sequence[Student]) -> None:
    """Check that all that the site said it had taken is in its database. Be attached."""
    texts = dict(Authorship.objects.values_list("enrolment", "submission__current__text"))
    assert all(texts[each.pk] == each.text for each in students if each.text)
    for file in Attachment.objects.all():
        assert file.original.size == file.size
        assert file.anonymous.size
    scored = Review.objects.filter(score=70).values_list("pk", "ratings__comment")
    comments = {str(pk): comment for pk, comment in scored}
    assert all(each.reviews.items() <= comments.items() for each in students)


def _take_turns(courses: list[Class], meters: list[Costs], visit: Visit) -> None:
    for number, students in enumerate(zip(*(each.students for each in courses), strict=True)):
        for student, meter in zip(students, meters, strict=True):
            counted = meter if number >= WARM_UP else _checked
            student.see_bare_view(counted)
            visit(student, counted)


def costs(database: str, students: int, pdf: bytes, against: Path | None) -> None:
    with ExitStack() as stack:
        checkouts = [ROOT, against.resolve()] if against else [ROOT]
        sites = [
            stack.enter_context(metered(database, each, processes=1, threads=1))
            for each in checkouts
        ]
        courses = [Class(site, WARM_UP + students) for site, _postgres in sites]
        meters = [Costs(site.processes[0], postgres) for site, postgres in sites]
        _take_turns(courses, meters, partial(Student.hand_in, pdf=pdf))
        workers = [site.worker() for site, postgres in sites if postgres]
        with sites[0][0].attached():
            _render_all_alike()
        for course in courses:
            course.assign()
        for worker in workers:
            worker.kill()
        _take_turns(courses, meters, Student.review)
        with sites[0][0].attached():
            _assert_nothing_lost(courses[0].students)
    _print_costs(*meters)


def _print_costs(own: Costs, other: Costs | None = None) -> None:
    print(
        "| Request | Web | Database | Queries | To the bare view | The other's | Queries | Ratio |"
    )
    print("|---" * 8 + "|")
    bare = sum(own.means("Bare view")[:2])
    for name in own.samples:
        web, database, queries = own.means(name)
        cells = [f"{web:.1f} ms", f"{database:.1f} ms", f"{queries:.0f}"]
        cells.append(f"{(web + database) / bare:.1f}")
        if other and name in other.samples:
            *times, queries = other.means(name)
            cells += [
                f"{sum(times):.1f} ms",
                f"{queries:.0f}",
                f"{(web + database) / sum(times):.2f}",
            ]
        print("|", " | ".join([name, *cells, "", "", ""][:8]), "|")


def _timed_visit(student: Student, visit: Visit, due: float, times: list[float]) -> bool:
    """Whether a visit succeeded. Each request is timed from when it was due, not when it left."""

    def meter(name: str, send: Callable[[], Any], status: int) -> Any:
        nonlocal due
        response = _checked(name, send, status)
        times.append(1000 * (time.perf_counter() - due))
        due = time.perf_counter()
        return response

    try:
        visit(student, meter)
    except OSError:
        return False
    return True


def _rush(name: str, students: Sequence[Student], visit: Visit, rate: int) -> bool:
    """Start these students' visits at this rate, print a row, and say if the site kept up."""
    random, visits = Random(1), []
    times: list[float] = []
    moments = sorted(random.uniform(0, len(students) / rate) for _ in students)
    with ThreadPoolExecutor(200) as pool:
        start = time.perf_counter()
        for moment, student in zip(moments, students, strict=True):
            time.sleep(max(0, start + moment - time.perf_counter()))
            visits.append(pool.submit(_timed_visit, student, visit, start + moment, times))
    seconds, cuts = time.perf_counter() - start, quantiles(times, n=100)
    errors = sum(not each.result() for each in visits)
    print(
        f"| {name} | {rate} | {len(students) / seconds:.1f} | {len(times):,} | {errors} "
        f"| {cuts[49]:.0f} ms | {cuts[94]:.0f} ms | {max(times):.0f} ms |",
        flush=True,
    )
    return not errors and cuts[94] < LIMIT_MS


def _climb(
    name: str, students: list[Student], visit: Visit, steps: Sequence[int], seconds: int
) -> None:
    for student in students[:WARM_UP]:
        visit(student, _checked)
    start, kept_up = WARM_UP, [0]
    for rate in steps:
        if _rush(name, students[start : start + rate * seconds], visit, rate):
            kept_up.append(rate)
        start += rate * seconds
    print(f"| {name}: the highest rate within {LIMIT_MS} ms | {max(kept_up)} | | | | | | |")


def rates(database: str, steps: Sequence[int], seconds: int, pdf: bytes, late_worker: bool) -> None:
    print(
        "| Visit | Begun a second | Done a second | Requests | Errors | Median | 95th | Slowest |"
    )
    print("|---" * 8 + "|")
    with metered(database) as (site, postgres):
        if postgres and not late_worker:
            site.worker()
        course = Class(site, WARM_UP + sum(steps) * seconds)
        _climb("Handing in", course.students, partial(Student.hand_in, pdf=pdf), steps, seconds)
        if postgres and late_worker:
            site.worker()
        with site.attached():
            _render_all_alike()
        course.assign()
        _climb("Reviewing", course.students, Student.review, steps, seconds)
        with site.attached():
            _assert_nothing_lost(course.students)
        assert not any("database is locked" in process.output for process in site.processes)


def main() -> None:
    parser = ArgumentParser(description=__doc__)
    parser.add_argument("measure", choices=["costs", "rates"])
    parser.add_argument("--database", choices=["postgresql", "sqlite"], default="postgresql")
    parser.add_argument("--pdf", type=Path, help="the file to hand in, in place of a blank page")
    parser.add_argument("--students", type=int, default=40, help="costs: how many are counted")
    parser.add_argument("--against", type=Path, help="costs: a checkout of another commit")
    parser.add_argument("--rates", type=int, nargs="+", default=[3, 6, 9, 12, 20])
    parser.add_argument("--seconds", type=int, default=8, help="rates: how long each lasts")
    parser.add_argument(
        "--late-worker", action="store_true", help="rates: render nothing until all have handed in"
    )
    given = parser.parse_args()
    pdf = given.pdf.read_bytes() if given.pdf else blank_pdf()
    if given.measure == "costs":
        costs(given.database, given.students, pdf, given.against)
    else:
        rates(given.database, given.rates, given.seconds, pdf, given.late_worker)


if __name__ == "__main__":
    main()
