"""Markdown files and cells. Unlike typed text, they may hold HTML and the upload's pictures."""

import re
from collections.abc import Sequence
from html import escape

from lxml.html import defs
from markdown_it.renderer import RendererHTML
from markdown_it.token import Token

from peergrade.formats.markup.markdown import parser
from peergrade.formats.rendering import code, web
from peergrade.formats.rendering.records import Source

_FRONT_MATTER = re.compile(r"\A---[ \t]*\n(\w+:.*?\n)(?:---|\.\.\.)[ \t]*\n", re.DOTALL)
_HTML_TAGS = {*defs.tags, "details", "summary", "main", "picture"}


def render(source: Source) -> str:
    return fragment(source, _FRONT_MATTER.sub(r"```yaml\n\1```\n", code.plain_text(source)))


def fragment(source: Source, text: str) -> str:
    return web.fragment(source, _MARKDOWN.render(text))


def _html_inline(_renderer: RendererHTML, tokens: Sequence[Token], at: int, *_rest: object) -> str:
    """A browser would swallow the `<String>` of `List<String>`."""
    html = tokens[at].content
    tag = re.match(r"</?([\w-]+)", html)
    return escape(html) if tag and tag[1].lower() not in _HTML_TAGS else html


def _html_block(_renderer: RendererHTML, tokens: Sequence[Token], at: int, *_rest: object) -> str:
    """Jupyter typesets maths inside HTML too, as in a centred caption."""
    return re.sub(
        r"(?<=>)[^<>]*\$[^<>]*(?=<)",
        lambda text: _MARKDOWN.renderInline(text[0]),
        tokens[at].content,
    )


_MARKDOWN = parser(html=True, breaks=False)
_MARKDOWN.add_render_rule("html_inline", _html_inline)
_MARKDOWN.add_render_rule("html_block", _html_block)
# The sanitiser judges every address. The parser's own check would turn an inline SVG into text.
_MARKDOWN.validateLink = lambda url: True  # type: ignore[method-assign]
