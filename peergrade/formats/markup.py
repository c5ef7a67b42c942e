"""Markdown to HTML that is safe to show, and HTML to plain text."""

import html
import re
from collections.abc import Sequence

import nh3
from django.utils.translation import gettext as _
from markdown_it import MarkdownIt
from markdown_it.renderer import RendererHTML
from markdown_it.rules_core import StateCore
from markdown_it.token import Token

_TOP_HEADING = 3
_TAGS = {
    *("p", "br", "hr", "h3", "h4", "h5", "h6", "blockquote", "ul", "ol", "li", "pre", "code"),
    *("a", "em", "strong", "s", "table", "thead", "tbody", "tr", "th", "td"),
}
_LINE_END = re.compile(r"<br\s*/?>|</(?:li|tr)>", re.IGNORECASE)
_BLOCK_END = re.compile(r"</(?:p|div|h[1-6]|ul|ol|table|pre|blockquote)>", re.IGNORECASE)
_CELL_END = re.compile(r"</t[dh]>", re.IGNORECASE)
_LINK = re.compile(r'<a\s[^<>]{0,300}?href="(https?://[^"<>]*)"[^<>]*>([^<]*)</a>', re.IGNORECASE)
_RAISED = re.compile(r"<(sup|sub)\b[^<>]*>([^<]*)</\1>", re.IGNORECASE)
_IMAGE = re.compile(r"<img\b[^<>]*>", re.IGNORECASE)
_EQUATION = re.compile(r'alt="LaTeX: ?([^"]*)"')


def render_markdown(text: str) -> str:
    """Raw HTML stays visible as text, and nothing in the result makes a browser fetch anything."""
    return nh3.clean(
        _MARKDOWN.render(text),
        tags=_TAGS,
        attributes={"a": {"href", "title"}, "ol": {"start"}},
        url_schemes={"http", "https", "mailto"},
        link_rel="noopener noreferrer nofollow",
    )


def html_to_text(source: str) -> str:
    """What a reader of the page would see, with its paragraphs and the addresses of its links."""
    source = _LINK.sub(
        lambda link: link[1] if link[1] == link[2] else link.expand(r"\2 (\1)"), source
    )
    source = _IMAGE.sub(_image_in_words, _RAISED.sub(_on_the_line, source))
    source = _BLOCK_END.sub("\n\n", _LINE_END.sub("\n", _CELL_END.sub("\t", source)))
    # Without its other tags the parser has no tree to build, however deeply they were nested.
    source = re.sub(r"<(?!/?(?:script|style|title)\b)/?[a-zA-Z][^<>]*>", "", source, flags=re.I)
    text = nh3.clean(source, tags=set(), clean_content_tags={"script", "style", "title"})
    lines = (line.rstrip() for line in html.unescape(text).replace("\xa0", " ").splitlines())
    return re.sub(r"\n{3,}", "\n\n", "\n".join(lines)).strip()


def _on_the_line(found: re.Match[str]) -> str:
    mark = "^" if found[1].lower() == "sup" else "_"
    return mark + (found[2] if found[2].isalnum() else f"({found[2]})")


def _image_in_words(image: re.Match[str]) -> str:
    """Any other alt text is often the file's name, which may be its author's."""
    return f"${equation[1]}$" if (equation := _EQUATION.search(image[0])) else _("[image]")


def _lower_headings(state: StateCore) -> None:
    """The page has its own h1 and h2."""
    headings = [token for token in state.tokens if token.type.startswith("heading_")]
    shift = _TOP_HEADING - min((int(token.tag[1]) for token in headings), default=0)
    for token in headings:
        token.tag = f"h{min(int(token.tag[1]) + shift, 6)}"


def _image_as_link(
    _renderer: RendererHTML, tokens: Sequence[Token], at: int, *_rest: object
) -> str:
    """Loading an image would tell its owner who is reading."""
    address = str(tokens[at].attrs["src"])
    return f'<a href="{html.escape(address)}">{html.escape(tokens[at].content or address)}</a>'


_MARKDOWN = MarkdownIt("commonmark", {"html": False}).enable(["table", "strikethrough"])
_MARKDOWN.core.ruler.push("lower_headings", _lower_headings)
_MARKDOWN.add_render_rule("image", _image_as_link)
