"""HTML to plain text."""

import html
import re

import nh3
from django.utils.translation import gettext as _

_LINE_END = re.compile(r"<br\s*/?>|</(?:li|tr)>", re.IGNORECASE)
_BLOCK_END = re.compile(r"</(?:p|div|h[1-6]|ul|ol|table|pre|blockquote)>", re.IGNORECASE)
_CELL_END = re.compile(r"</t[dh]>", re.IGNORECASE)
_LINK = re.compile(r'<a\s[^<>]{0,300}?href="(https?://[^"<>]*)"[^<>]*>([^<]*)</a>', re.IGNORECASE)
_RAISED = re.compile(r"<(sup|sub)\b[^<>]*>([^<]*)</\1>", re.IGNORECASE)
_IMAGE = re.compile(r"<img\b[^<>]*>", re.IGNORECASE)
_EQUATION = re.compile(r'alt="LaTeX: ?([^"]*)"')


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
