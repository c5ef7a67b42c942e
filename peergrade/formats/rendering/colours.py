"""Syntax colouring, in a few classes that the style sheet has for both light and dark pages."""

from collections.abc import Iterator
from functools import cache
from html import escape
from itertools import groupby

from pygments.lexer import Lexer
from pygments.lexers import get_lexer_by_name
from pygments.lexers.special import TextLexer
from pygments.token import Token, _TokenType
from pygments.util import ClassNotFound

_COLOURS = {
    Token.Comment.Preproc: "keyword",
    Token.Comment: "comment",
    Token.Keyword: "keyword",
    Token.Operator.Word: "keyword",
    Token.Name.Tag: "keyword",
    Token.Generic.Deleted: "keyword",
    Token.String: "string",
    Token.Generic.Inserted: "string",
    Token.Number: "number",
    Token.Name.Builtin: "number",
    Token.Name.Attribute: "number",
    Token.Name.Function: "name",
    Token.Name.Class: "name",
    Token.Name.Decorator: "name",
    Token.Generic.Heading: "name",
}


def lexer_named(language: str) -> Lexer:
    """The lexer for a language such as `python`, or one that colours nothing."""
    try:
        return get_lexer_by_name(language.lower())
    except ClassNotFound:
        return TextLexer()


def coloured_lines(code: str, lexer: Lexer) -> list[str]:
    """Each line as HTML, with every character as it was written."""
    lines: list[list[str]] = [[]]
    for colour, text in _runs(code.removesuffix("\n") + "\n", lexer):
        for number, piece in enumerate(escape(text, quote=False).split("\n")):
            if number:
                lines.append([])
            marked = f'<span class="pg-text-{colour}">{piece}</span>'
            lines[-1].append(marked if colour and piece else piece)
    return ["".join(line) for line in lines[:-1]]


def _runs(code: str, lexer: Lexer) -> Iterator[tuple[str, str]]:
    tokens = [(_colour(kind), text) for _at, kind, text in lexer.get_tokens_unprocessed(code)]
    if "".join(text for _colour, text in tokens) != code:  # A few lexers drop what puzzles them.
        tokens = [("", code)]
    for colour, run in groupby(tokens, key=lambda token: token[0]):
        yield colour, "".join(text for _colour, text in run)


@cache
def _colour(kind: _TokenType) -> str:
    return next(
        (colour for family, colour in _COLOURS.items() if kind[: len(family)] == family), ""
    )
