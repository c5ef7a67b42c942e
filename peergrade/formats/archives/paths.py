"""What each LMS says about an entry in its path."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

Source = Literal["canvas", "moodle", "blackboard", "brightspace"]

_CANVAS = re.compile(r"([^/]*?)_(LATE_|late_)?(\d+)_(?:(text|link)\.html|\d+_([^/]+))")
_MOODLE = re.compile(r"([^/]+)_(\d+)_assignsubmission_(file|onlinetext)(?:_?/|_)(.+)")
_BLACKBOARD = re.compile(r"([^/]+_[^/]+?)_attempt_(\d{4}(?:-\d\d){5})(?:\.txt|_([^/]+))")
_BRIGHTSPACE = re.compile(r"(\d+)-\d+ - ([^/]+?) - ([^/]*?\d{4}[^/]*?)(?:/| - )(.+)")
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_DATE = re.compile(
    r"(?:(\d\d?) )?([a-z]{3})[a-z.]*,?(?: (\d\d?),?)? (\d{4}) (\d\d?)[:_ ]?(\d\d)\s*([ap])?"
)


@dataclass(frozen=True)
class Clue:
    owner: str  # The same for all of one person's entries.
    label: str  # The person, as the path names them.
    name: str  # The file's own name. Empty for a receipt.
    is_text: bool = False
    late: bool = False
    attempt: str = ""
    when: tuple[int, ...] = ()  # Orders attempts. Empty if the date cannot be read.


def _canvas(path: str) -> Clue | None:
    if not (found := _CANVAS.fullmatch(path)):
        return None
    label, late, user, typed, name = found.groups()
    return Clue(user, label, name or f"{typed}.html", is_text=bool(typed), late=bool(late))


def _moodle(path: str) -> Clue | None:
    if not (found := _MOODLE.fullmatch(path)):
        return None
    label, participant, plugin, name = found.groups()
    return Clue(participant, label, name, (plugin, name) == ("onlinetext", "onlinetext.html"))


def _blackboard(path: str) -> Clue | None:
    if not (found := _BLACKBOARD.fullmatch(path)):
        return None
    # Both the title and the username may contain underscores, so they stay joined for now.
    stem, stamp, name = found.groups()
    return Clue(stem, stem, name or "", attempt=stamp, when=tuple(map(int, stamp.split("-"))))


def _brightspace(path: str) -> Clue | None:
    if not (found := _BRIGHTSPACE.fullmatch(path)):
        return None
    user, label, stamp, name = found.groups()
    return Clue(user, label, name, attempt=stamp, when=_moment(stamp))


def _moment(stamp: str) -> tuple[int, ...]:
    """From "Mar 2, 2026 915 PM" or "2 March 2026 21_15". strptime would follow the locale."""
    found = _DATE.match(stamp.lower())
    if not found or found[2] not in _MONTHS or not (day := found[1] or found[3]):
        return ()
    hour = int(found[5]) % 12 + 12 * (found[7] == "p") if found[7] else int(found[5])
    return int(found[4]), _MONTHS.index(found[2]), int(day), hour, int(found[6])


# Canvas's pattern is the loosest, so it comes last.
PARSERS: dict[Source, Callable[[str], Clue | None]] = {
    "moodle": _moodle,
    "blackboard": _blackboard,
    "brightspace": _brightspace,
    "canvas": _canvas,
}
