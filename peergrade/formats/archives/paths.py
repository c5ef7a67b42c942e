"""Parsing the paths in an archive, which each LMS fills with the author, file and attempt."""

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
class ParsedPath:
    """What one entry's path says about it."""

    owner: str  # The same for all of one person's entries.
    label: str  # The person, as the path names them.
    name: str  # The file's own name. Empty for a receipt.
    is_text: bool = False
    late: bool = False
    attempt: str = ""
    when: tuple[int, ...] = ()  # Orders attempts. Empty if the date cannot be read.


def _canvas(path: str) -> ParsedPath | None:
    if not (found := _CANVAS.fullmatch(path)):
        return None
    label, late, user, typed, name = found.groups()
    return ParsedPath(user, label, name or f"{typed}.html", is_text=bool(typed), late=bool(late))


def _moodle(path: str) -> ParsedPath | None:
    if not (found := _MOODLE.fullmatch(path)):
        return None
    label, participant, plugin, name = found.groups()
    return ParsedPath(participant, label, name, (plugin, name) == ("onlinetext", "onlinetext.html"))


def _blackboard(path: str) -> ParsedPath | None:
    if not (found := _BLACKBOARD.fullmatch(path)):
        return None
    # Both the title and the username may contain underscores, so they stay joined for now.
    stem, stamp, name = found.groups()
    return ParsedPath(stem, stem, name or "", attempt=stamp, when=tuple(map(int, stamp.split("-"))))


def _brightspace(path: str) -> ParsedPath | None:
    if not (found := _BRIGHTSPACE.fullmatch(path)):
        return None
    user, label, stamp, name = found.groups()
    return ParsedPath(user, label, name, attempt=stamp, when=_moment(stamp))


def _moment(stamp: str) -> tuple[int, ...]:
    """Parse "Mar 2, 2026 915 PM" or "2 March 2026 21_15". strptime would follow the locale."""
    found = _DATE.match(stamp.lower())
    if not found or found[2] not in _MONTHS or not (day := found[1] or found[3]):
        return ()
    hour = int(found[5]) % 12 + 12 * (found[7] == "p") if found[7] else int(found[5])
    return int(found[4]), _MONTHS.index(found[2]), int(day), hour, int(found[6])


# Canvas's pattern is the loosest, so it comes last.
PARSERS: dict[Source, Callable[[str], ParsedPath | None]] = {
    "moodle": _moodle,
    "blackboard": _blackboard,
    "brightspace": _brightspace,
    "canvas": _canvas,
}
