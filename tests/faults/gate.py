"""Holds a homework's solve where a host's similarity hook runs, and tells who is solving."""

import os
import time
from pathlib import Path

from django.conf import settings


class Gate:
    def __init__(self, homework):
        folder = Path(settings.MEDIA_ROOT).parent
        self._bar, self._book = (folder / f"gate-{homework.pk}.{end}" for end in ("bar", "book"))

    def close(self):
        self._bar.touch()

    def open(self):
        self._bar.unlink(missing_ok=True)

    @property
    def arrivals(self):
        """A process id for each solve that has begun."""
        return [int(pid) for pid in self._book.read_text().split()] if self._book.exists() else []

    def go_through(self):
        with self._book.open("a") as book:
            book.write(f"{os.getpid()}\n")
        while self._bar.exists():
            time.sleep(0.05)


def similarity(homework, reviewers, submissions):
    Gate(homework).go_through()
