"""Progress reports. Each step counts from 0 to 1, and need not know its share of the whole."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import TypeAlias

Listener: TypeAlias = Callable[[str, float], object]


@dataclass(frozen=True)
class Progress:
    listener: Listener | None = None
    stage: str = ""
    start: float = 0.0
    end: float = 1.0

    @classmethod
    def to(cls, listener: Listener | None) -> "Progress":
        """A step that is tried again starts over, but the listener's fraction never falls."""
        highest = 0.0

        def rising(stage: str, fraction: float) -> None:
            nonlocal highest
            highest = max(highest, fraction)
            if listener:
                listener(stage, highest)

        return cls(rising)

    def part(self, start: float, end: float, stage: str | None = None) -> "Progress":
        return replace(self, stage=stage or self.stage, start=self._at(start), end=self._at(end))

    def report(self, fraction: float) -> None:
        if self.listener:
            self.listener(self.stage, self._at(fraction))

    def _at(self, fraction: float) -> float:
        return float(min(self.start + (self.end - self.start) * fraction, self.end))


SILENT = Progress()
