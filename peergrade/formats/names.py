"""Comparing names as people write them."""

import re
import unicodedata
from collections.abc import Iterable

# These letters have no decomposition, yet people type them without their strokes.
_STROKES = str.maketrans("øłđħ\u0131", "oldhi")
_NOT_ASCII = re.compile(r"[^\0-\x7f]+")
_REACH, _STRIDE = 500, 2000
_UNSPACED_SCRIPT = re.compile("[\u0e00-\u109f\u1100-\u11ff\u1780-\u17ff\u3040-\u30ff\u3400-\u9fff]")


def words(text: str) -> list[str]:
    """Split text into runs of letters and digits, without case or accents."""
    return re.findall(r"[^\W_]+", _folded(text))


def _folded(text: str) -> str:
    if text.isascii():
        return text.lower()
    letters = unicodedata.normalize("NFKD", text).casefold()
    return _NOT_ASCII.sub(lambda run: _without_marks(run[0]), letters).lower()


def _without_marks(letters: str) -> str:
    unmarked = (c for c in letters if unicodedata.category(c) not in ("Mn", "Mc", "Cf"))
    return "".join(unmarked).translate(_STROKES)


def rotations(parts: list[str]) -> list[list[str]]:
    """List each rotation of a name's words, since the family name may come first or last."""
    return [parts[start:] + parts[:start] for start in range(len(parts))]


def mentions(text: str, names: Iterable[str]) -> list[str]:
    """List those of these names, addresses or ids that occur in the text as whole words.

    Case, accents and punctuation are ignored, so "Müller, Zoë", zoe_muller and ZoeMuller count.
    """
    folded = _folded(text)
    return [name for name in dict.fromkeys(names) if _is_named(name, folded)]


def _is_named(name: str, folded: str) -> bool:
    """Look only around the longer of the name's first and last words, as a text may be huge."""
    parts = words(name)
    if not parts:
        return False
    anchor, at = max(parts[0], parts[-1], key=len), 0
    while (at := folded.find(anchor, at)) >= 0:
        start, end = max(at - _REACH, 0), at + _STRIDE + _REACH
        near = folded[start:end]
        # A word that was cut at either end must not count as a whole one.
        found = words(f"{'x' if start else ''}{near}{'x' if end < len(folded) else ''}")
        if _occurs(name, f" {' '.join(found)} ", "".join(found)):
            return True
        at += _STRIDE
    return False


def _occurs(name: str, spaced: str, unspaced: str) -> bool:
    parts = words(name)
    forms = rotations(parts) + rotations(words(re.sub("['\u2019]", "", name)))
    if len(parts) > 2 and "@" not in name and min(len(parts[0]), len(parts[-1])) > 1:
        forms += rotations([parts[0], parts[-1]])  # Without middle names.
    if _UNSPACED_SCRIPT.search("".join(parts)):
        return any("".join(form) in unspaced for form in forms)
    return any(f" {gap.join(form)} " in spaced for form in forms for gap in (" ", ""))
