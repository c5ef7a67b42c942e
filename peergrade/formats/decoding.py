"""Bytes to text, whichever way the file was saved."""

import codecs
import re
from contextlib import suppress
from dataclasses import dataclass

import charset_normalizer
from django.utils.translation import gettext_lazy as _

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_LATIN = {
    "cp1252": _("Western European (Windows)"),
    "cp1250": _("Central European"),
    "mac_roman": _("Western European (old Mac)"),
    "cp850": _("Western European (DOS)"),
}
_OTHER = {
    "cp1251": _("Cyrillic (Windows)"),
    "koi8_r": _("Cyrillic (KOI8-R)"),
    "cp1253": _("Greek"),
    "cp1254": _("Turkish"),
    "cp1255": _("Hebrew"),
    "cp1256": _("Arabic"),
    "cp1257": _("Baltic"),
    "cp874": _("Thai"),
    "cp932": _("Japanese (Shift JIS)"),
    "euc_jp": _("Japanese (EUC)"),
    "gb18030": _("Chinese, simplified"),
    "big5": _("Chinese, traditional"),
    "cp949": _("Korean"),
}
ENCODINGS = {"utf-8": "UTF-8", "utf-16": "UTF-16", **_LATIN, **_OTHER}

_CONTROL = re.compile("[\x00-\x06\x0e-\x19\x1c-\x1f]")
_WORD = re.compile("[A-Za-z\x80-\U0010ffff]+")
_PUNCTUATION = re.compile("[\xa0\u2018\u2019\u201c\u201d\u201e\u2013\u2014\u2026\xab\xbb\u20ac]")
_SAMPLE_BYTES = 20_000
# As XML, HTML, Python and Ruby files state their encoding, near their start. A program or an essay
# that only quotes such a tag declares nothing.
_DECLARATION = re.compile(
    r"""(?:<\?xml\s[^<>]*?encoding|\s*+(?=<)(?s:.*?)<meta\s[^<>]*?charset|(?:#.*\n)?#.*?coding)"""
    r"""[ \t]*[:=][ \t]*["']?([\w-]+)""",
    re.IGNORECASE,
)
_DECLARED_WITHIN = 4000
_DECLARABLE = re.compile(r"utf-16|utf-32|cp\d|iso8859|koi8|mac|gb|big5|euc|shift_jis")
# Below this many characters, statistics cannot tell Chinese from Korean.
_FEW_CHARACTERS = 50


@dataclass(frozen=True)
class Decoded:
    text: str
    encoding: str
    guessed: bool = False  # A legacy code page that the file does not declare, or damaged UTF-8.


def decode(data: bytes) -> Decoded | None:
    """Decode bytes in whichever encoding they seem to have. Return None if they are not text."""
    marked = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    encoding = marked or _unmarked_utf16(data) or "utf-8"
    try:
        decoded = Decoded(data.decode(encoding), encoding)
    except UnicodeDecodeError:
        if not encoding.startswith("utf-8") or b"\0" in data:
            return None
        if marked or _is_mostly_utf8(data):
            decoded = _guessed(data, encoding)
        else:
            decoded = _as_declared(data) or _guessed(data, _code_page(data))
    return None if _CONTROL.search(decoded.text) else decoded


def declaring_utf8(decoded: Decoded) -> str:
    """Return the text to save as UTF-8. If that converts it, its declaration is changed too."""
    text, found = decoded.text, _DECLARATION.match(decoded.text[:_DECLARED_WITHIN])
    if found and decoded.encoding != "utf-8" and _codec(found[1]):
        return f"{text[: found.start(1)]}utf-8{text[found.end(1) :]}"
    return text


def _guessed(data: bytes, encoding: str) -> Decoded:
    return Decoded(data.decode(encoding, "replace"), encoding, guessed=True)


def _as_declared(data: bytes) -> Decoded | None:
    """Decode bytes in the legacy code page that they declare, if they do and it fits."""
    found = _DECLARATION.match(data[:_DECLARED_WITHIN].decode("ascii", "replace"))
    if found and (name := _codec(found[1])) and not name.startswith("utf"):
        with suppress(UnicodeError):
            return Decoded(data.decode(name), name)
    return None


def _codec(declared: str) -> str | None:
    """Return Python's name for a declared encoding other than UTF-8, if it is one."""
    with suppress(LookupError):
        if _DECLARABLE.match(name := codecs.lookup(declared).name):
            return "cp1252" if name == "iso8859-1" else name  # As browsers read it.
    return None


def _unmarked_utf16(data: bytes) -> str | None:
    head = data[:2000]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) <= max(len(head) // 8, 4 * min(even, odd)):
        return None
    return "utf-16-le" if odd > even else "utf-16-be"


def _is_mostly_utf8(data: bytes) -> bool:
    """Whether the bytes are UTF-8 but for a few. One stray byte must not garble every accent."""
    text = data[: 100 * _SAMPLE_BYTES].decode(errors="replace")
    stray, accents = text.count("\ufffd"), len(text) - len(text.encode("ascii", "ignore"))
    return accents > 3 * stray


def _code_page(data: bytes) -> str:
    """Guess the legacy code page of bytes that are not UTF-8.

    Statistical detection misreads a few accents, so first try which page spells real words.
    """
    lines = data[: 100 * _SAMPLE_BYTES].splitlines()
    sample = b"\n".join(line for line in lines if not line.isascii())[:_SAMPLE_BYTES]
    odd = {name: _share_of_odd_words(sample.decode(name, "replace")) for name in _LATIN}
    best = min(_LATIN, key=odd.__getitem__)
    if odd[best] < 0.3:
        return best
    found = charset_normalizer.from_bytes(sample, cp_isolation=[*_LATIN, *_OTHER]).best()
    guess = found.encoding if found else best
    return (guess in (*_LATIN, "cp949", "big5") and _chinese_or_korean(sample)) or guess


def _chinese_or_korean(sample: bytes) -> str | None:
    """Name the code page of a short text that is valid as both simplified Chinese and Korean.

    Read as Korean, a third of Chinese characters come out as hanja, which Koreans seldom write.
    """
    pairs = re.findall(rb"[\x80-\xff].?", sample)
    letters = [pair for pair in pairs if pair[0] > 0xA9]  # Below that are signs and accents.
    fits = all(re.fullmatch(rb"[\xa1\xa3\xa8\xb0-\xf7][\xa1-\xfe]", pair) for pair in pairs)
    if not fits or not 0 < len(letters) < _FEW_CHARACTERS:
        return None
    hanja = sum(pair[0] > 0xC8 for pair in letters)
    return "gb18030" if 10 * hanja > len(letters) else "cp949"


def _share_of_odd_words(text: str) -> float:
    """Return the share of accented words that no language in Latin letters would spell so."""
    words = [word for word in _WORD.findall(_PUNCTUATION.sub(" ", text)) if not word.isascii()]
    return sum(not _could_be_latin(word) for word in words) / max(len(words), 1)


def _could_be_latin(word: str) -> bool:
    plain = sum(letter.isascii() for letter in word)
    even_case = word.isupper() or word[1:] == word[1:].lower()
    return word.isalpha() and even_case and (len(word) == 1 or 3 * plain >= len(word))
