"""How the time to read or write a table compares with that of Python's own csv module.

python -m benchmarks.tables
"""

import csv
import io
import random
import time
from collections.abc import Callable
from functools import partial
from typing import Any

import django
from django.conf import settings

from peergrade.formats.people import Person, match_people
from peergrade.formats.rosters import read_roster
from peergrade.formats.scores import read_pair_scores
from peergrade.formats.tables import read_table, write_csv, write_xlsx


def _people(size: int) -> dict[int, Person]:
    return {i: Person(f"Name {i}", f"s{i}@example.org", student_id=f"{i:07}") for i in range(size)}


def _seconds(work: Callable[[], object]) -> float:
    start = time.process_time()
    work()
    return time.process_time() - start


def _report(label: str, data: bytes, work: Callable[[], None]) -> None:
    ours = _seconds(work)
    bare = _seconds(lambda: list(csv.DictReader(io.StringIO(data.decode()))))
    print(f"{label}: {len(data) / 2**20:.1f} MB, {ours:.2f} s of CPU, {ours / bare:.0f} x csv")


def roster(size: int) -> None:
    known = _people(size)
    rows = ([p.name, p.email, p.student_id] for p in known.values())
    data = write_csv(["Name", "Email", "Student ID"], rows)

    def read_and_match() -> None:
        assert len(match_people(read_roster(read_table(data)).people, known).matched) == size

    _report(f"roster of {size}", data, read_and_match)


def matrix(size: int) -> None:
    known, draw = _people(size), random.Random(0)
    scores = {i: {j: draw.random() for j in known} for i in known}
    header = ["", *(person.email for person in known.values())]
    data = write_csv(header, ([known[i].email, *scores[i].values()] for i in known))

    def read() -> None:
        assert read_pair_scores(read_table(data), known).scores == scores

    _report(f"matrix of {size} x {size}", data, read)


def export(size: int) -> None:
    draw = random.Random(0)
    header = [f"Column {number}" for number in range(14)]
    rows: list[list[Any]] = [
        [
            *(person.name, person.email, person.student_id, "", f"Team {i // 4}", "no", None, i, 3),
            *(draw.choice("ABCD"), *(round(100 * draw.random(), 2) for _ in range(3))),
            "" if i % 3 else f"Clear, as in part {i}; but the evidence is thin.\nSee above.",
        ]
        for i, person in _people(size).items()
    ]
    bare = _seconds(lambda: csv.writer(io.StringIO()).writerows(rows))
    for write in (write_csv, write_xlsx):
        ours = _seconds(partial(write, header, rows))
        print(f"{write.__name__}, {size} rows: {ours:.2f} s of CPU, {ours / bare:.1f} x csv")


if __name__ == "__main__":
    settings.configure()
    django.setup()
    roster(5_000)
    roster(50_000)
    matrix(912)
    export(30_000)
