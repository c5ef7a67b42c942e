"""Code and plain text, with numbered lines."""

import posixpath
import re

from pygments.lexer import Lexer
from pygments.lexers import get_lexer_for_filename
from pygments.util import ClassNotFound

from peergrade.formats import limits
from peergrade.formats.rendering.colours import coloured_lines, lexer_named
from peergrade.formats.rendering.notes import Note
from peergrade.formats.rendering.records import Source

TERMINAL_CODES = re.compile(r"\x1b\[[\d;?]*[A-Za-z]|[\0-\x08\x0b\x0c\x0e-\x1f]")
_LINE_CHARACTERS = 20_000
_MOST_CHARACTERS = 1_000_000
# Several languages claim these endings. In a course, this is the likely one.
_LANGUAGES = {".m": "matlab", ".r": "r", ".h": "cpp", ".s": "gas", ".pl": "perl", ".sql": "sql"}


def render(source: Source) -> str:
    lines = plain_text(source).removesuffix("\n").split("\n")
    shown, room = [], _MOST_CHARACTERS
    for line in lines[: limits.RENDER_LINES]:
        if len(line) > _LINE_CHARACTERS:
            source.note(Note.CUT)
            line = line[:_LINE_CHARACTERS] + "…"
        if (room := room - len(line)) < 0:
            break
        shown.append(line + "\n")
    source.note(Note.LINES, len(lines) - len(shown))
    code = "".join(shown)
    numbered = (
        f'<span data-line="{number}">{line}\n</span>'
        for number, line in enumerate(coloured_lines(code, _lexer(source.path, code)), 1)
    )
    return f'<pre class="pg-lines">{"".join(numbered)}</pre>'


def plain_text(source: Source) -> str:
    """A file's text with one kind of line end, and without a terminal's colour codes."""
    text = TERMINAL_CODES.sub("", source.data.decode("utf-8-sig", "replace"))
    return re.sub(r"\r\n?", "\n", text)


def _lexer(path: str, code: str) -> Lexer:
    name = posixpath.basename(path)
    if language := _LANGUAGES.get(posixpath.splitext(name)[1].lower()):
        return lexer_named(language)
    try:
        return get_lexer_for_filename(name, code[:2000])
    except ClassNotFound:
        return lexer_named("text")
