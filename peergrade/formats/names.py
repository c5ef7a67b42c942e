"""Comparing names as people write them."""

import re
import unicodedata
from collections.abc import Iterable

# These letters have no decomposition, yet people type them without their strokes.
_STROKES = str.maketrans("øłđħ\u0131", "oldhi")
_UNSPACED_SCRIPT = re.compile("[\u0e00-\u0eff\u1100-\u11ff\u3040-\u30ff\u3400-\u9fff]")


def words(text: str) -> list[str]:
    """Split text into runs of letters and digits, without case or accents."""
    if not text.isascii():
        letters = unicodedata.normalize("NFKD", text).casefold().translate(_STROKES)
        text = "".join(c for c in letters if unicodedata.category(c) not in ("Mn", "Mc", "Cf"))
    return re.findall(r"[^\W_]+", text.lower())


def rotations(parts: list[str]) -> list[list[str]]:
    """List each rotation of a name's words, since the family name may come first or last."""
    return [parts[start:] + parts[:start] for start in range(len(parts))]


def mentions(text: str, names: Iterable[str]) -> list[str]:
    """List those of these names, addresses or ids that occur in the text as whole words.

    Case, accents and punctuation are ignored, so "Müller, Zoë", zoe_muller and ZoeMuller count.
    """
    found = words(text)
    spaced, unspaced = f" {' '.join(found)} ", "".join(found)
    return [name for name in dict.fromkeys(names) if _occurs(name, spaced, unspaced)]


def _occurs(name: str, spaced: str, unspaced: str) -> bool:
    parts = words(name)
    forms = rotations(parts) + rotations(words(re.sub("['\u2019]", "", name)))
    if len(parts) > 2 and "@" not in name and min(len(parts[0]), len(parts[-1])) > 1:
        forms += rotations([parts[0], parts[-1]])  # Without middle names.
    if _UNSPACED_SCRIPT.search("".join(parts)):
        return any("".join(form) in unspaced for form in forms)
    return any(f" {gap.join(form)} " in spaced for form in forms for gap in (" ", ""))
