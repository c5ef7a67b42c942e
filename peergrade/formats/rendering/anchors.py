"""Where in the work a comment belongs. The viewer makes these, and they are stored as JSON.

Each has `file` (its position, or 0 for the typed text), `part` (which file of a zip) and a `kind`:

    text     `start` and `end` in the part's text. It may also name its page, lines or cell
    lines    `first` and `last`
    cell     `cell`, and in a spreadsheet `sheet`
    area     `page` or `picture`, and a `box` of left, top, width and height, as shares of it

A cell or picture also has the `start` at which it stands, so that comments sort in reading order.
"""

import re
from typing import Any

from django.utils.translation import gettext as _

Anchor = dict[str, Any]

_COUNTS = ("file", "part", "start", "end", "first", "last", "sheet", "page", "picture")
_LARGEST = 10**8


def checked(given: object) -> Anchor:
    """The anchor with its known fields only. Raises ValueError if it is none."""
    if not isinstance(given, dict):
        raise ValueError("Not an anchor")
    anchor = {key: given[key] for key in (*_COUNTS, "kind", "cell", "box") if key in given}
    counts = [anchor[key] for key in _COUNTS if key in anchor]
    cell, box = anchor.get("cell", "1"), anchor.get("box", [0] * 4)
    if not (
        all(type(each) is int and 0 <= each < _LARGEST for each in counts)
        and isinstance(cell, str)
        and re.fullmatch("[A-Z]{0,3}[0-9]{1,8}", cell)
        and isinstance(box, list)
        and len(box) == 4
        and all(type(each) in (int, float) and 0 <= each <= 1 for each in box)
        and _is_whole(anchor)
    ):
        raise ValueError("Not an anchor")
    return anchor


def _is_whole(anchor: Anchor) -> bool:
    match anchor:
        case {"kind": "text", "start": start, "end": end} if start < end:
            pass
        case {"kind": "lines", "first": first, "last": last} if 0 < first <= last:
            pass
        case {"kind": "cell", "cell": _cell}:
            pass
        case {"kind": "area", "box": _box} if anchor.keys() & {"page", "picture"}:
            pass
        case _:
            return False
    return anchor.keys() >= {"file", "part"}


def wording() -> dict[str, str]:
    """The words for each kind of place, which the viewer uses too."""
    return {
        "line": _("line %s"),
        "lines": _("lines %s"),
        "cell": _("cell %s"),
        "page": _("page %s"),
        "picture": _("picture %s"),
    }


def describe(anchor: Anchor) -> list[str]:
    """The place within its file, such as `["page 3"]`."""
    words, first, last = wording(), anchor.get("first"), anchor.get("last", 0)
    found = [words[key] % anchor[key] for key in ("cell", "page", "picture") if key in anchor]
    if first:
        span = f"{first}\N{EN DASH}{last}"
        found.append(words["lines"] % span if last > first else words["line"] % first)
    return found
