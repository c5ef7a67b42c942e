"""Finding the points in a rubric's headings and cells, however people write them."""

import re

from django.utils.translation import gettext as _

from peergrade.formats.errors import FormatError

_NUMBER = r"\d{1,6}(?:[.,]\d{1,3})?"
_RANGE = rf"(?P<one>{_NUMBER})(?:\s*(?:-|\u2013|to)\s*>?\s*(?P<other>{_NUMBER}))?"
_UNIT = r"(?:(?:points?|pts?|marks?|punkte?|puntos?|pontos?|punti)\b\.?|[点分])"
_GAP = r"[\s:.\u2013\u2014=-]*"
# The ways of giving points with a text. A bare number that starts a sentence may be a count.
_POINTS = [
    re.compile(pattern, re.IGNORECASE)
    for pattern in (
        rf"^[(\[]?{_RANGE}\s*(?:{_UNIT})?[)\]]?$",
        rf"^[(\[]{_RANGE}\s*(?:{_UNIT})?[)\]]{_GAP}",
        rf"[(\[]{_RANGE}\s*(?:{_UNIT})?[)\]]",
        rf"^{_RANGE}\s*{_UNIT}(?= *[\n:\u2013\u2014=-]| (?-i:[A-Z])){_GAP}",
        rf"^{_RANGE} *(?=[\n:=]|[\u2013\u2014-] ){_GAP}",
        rf"[\n:,\u2013\u2014=-] *{_RANGE}\s*{_UNIT}$",
    )
]
_POINTS_IN_HEADING = re.compile(rf"{_RANGE}\s*(?:{_UNIT}|%)?", re.IGNORECASE)
_SHARE = re.compile(rf"[(\[]?({_NUMBER})\s*%[)\]]?$")
_FULL_WIDTH = {code: code - 0xFEE0 for code in (0xFF08, 0xFF09, 0xFF0E, *range(0xFF10, 0xFF1A))}


def points_in(text: str) -> tuple[float | None, str]:
    """Split a text into the points that it states, or the top of their range, and the rest."""
    text = text.translate(_FULL_WIDTH)
    found = next(filter(None, (pattern.search(text) for pattern in _POINTS)), None)
    return _split(text, found)


def points_in_heading(text: str) -> tuple[float | None, str]:
    """Split a level's heading. There, any number is the points, as in "Level 4"."""
    points, name = points_in(text)
    return _split(name, _POINTS_IN_HEADING.search(name)) if points is None else (points, name)


def _split(text: str, found: re.Match[str] | None) -> tuple[float | None, str]:
    if not found:
        return None, text
    points = max(float(n.replace(",", ".")) for n in found.group("one", "other") if n)
    rest = f"{text[: found.start()].rstrip()} {text[found.end() :].lstrip()}"
    return points, rest.replace("( )", "").replace(" :", ":").strip(" :-\u2013\u2014")


def only_points(text: str) -> float:
    """Read a cell that holds points and nothing else."""
    points, rest = points_in(text)
    if points is None or rest:
        raise FormatError(_("Expected a number, but found “%(value)s”.") % {"value": text[:50]})
    return points


def share_in(text: str) -> tuple[str, str]:
    """Split a text such as "Thesis (30%)" into the percentage, if it ends in one, and the rest."""
    found = _SHARE.search(text)
    return (found[1], text[: found.start()].strip(" :-")) if found else ("", text)
