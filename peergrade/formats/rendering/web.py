"""HTML pages and fragments, such as knitted reports, reduced to their text, tables and pictures."""

import base64
import re
from html import escape

import lxml.html
from lxml.html import HtmlElement

from peergrade.formats.markup.maths import Formula, formula_at, typeset
from peergrade.formats.rendering.colours import coloured_lines, lexer_named
from peergrade.formats.rendering.notes import Note
from peergrade.formats.rendering.pictures import left_out, picture_at
from peergrade.formats.rendering.records import Source
from peergrade.formats.safe_html import is_web_address, sanitise

_UNSEEN = {
    "head", "title", "style", "script", "template", "noscript", "button", "input", "select",
    "textarea", "dialog", "nav",
}  # fmt: skip
_EMBEDDED = {"iframe", "object", "embed", "video", "audio", "canvas", "applet"}
_WIDGETS = {"html-widget", "plotly-graph-div", "bk-root", "vega-embed"}
_PERMALINKS = {"anchor-link", "headerlink", "anchorjs-link"}
_BLOCKS = {
    "address", "article", "aside", "center", "details", "fieldset", "footer", "form", "header",
    "main", "section", "summary",
}  # fmt: skip
_RENAMED = {**dict.fromkeys(_BLOCKS, "div"), "tt": "code", "strike": "s", "mark": "b"}
_VERBATIM = {"pre", "code", "math", "kbd", "samp"}
_SVG_OR_SKIPPED = re.compile(
    r"<(script|style)\b.*?(?:</\1\s*>|\Z)|<!--.*?(?:-->|\Z)|<(/?)svg\b[^<>]*+>", re.I | re.S
)


def render(source: Source) -> str:
    """A file that is a page."""
    page = source.data.decode(errors="replace")
    if re.search(r"<script\b", page, re.IGNORECASE):
        source.note(Note.SCRIPTS)
    if re.search(r"<style\b|stylesheet", page, re.IGNORECASE):
        source.note(Note.STYLES)
    return fragment(source, page, has_latex=bool(re.search("mathjax|katex", page, re.IGNORECASE)))


def fragment(source: Source, html: str, *, has_latex: bool = False) -> str:
    """Safe HTML for any HTML. `has_latex` says that a script would have typeset its maths."""
    parser = lxml.html.HTMLParser(encoding="utf-8", remove_comments=True, huge_tree=True)
    # Browsers read on past these end tags, and this parser does not.
    html = re.sub(r"</(?:body|html)\s*>|[\0-\x08\x0b\x0c\x0e-\x1f]", "", html, flags=re.IGNORECASE)
    page = ("<html><body>" + _drawings_as_pictures(html)).encode(errors="replace")
    body = next(lxml.html.document_fromstring(page, parser).iter("body"))
    return sanitise(_inside(source, body, has_latex), pictures=True)


def _drawings_as_pictures(html: str) -> str:
    """Done on the text, since an HTML parser loses the letter case that SVG needs."""
    kept, at, start, depth = [], 0, 0, 0
    for tag in _SVG_OR_SKIPPED.finditer(html):
        if tag[2] == "" and not tag[0].endswith("/>"):
            start, depth = (start if depth else tag.start()), depth + 1
        elif tag[2] and depth and not (depth := depth - 1):
            drawing = html[start : tag.end()]
            address = base64.b64encode(drawing.encode(errors="replace")).decode()
            is_icon = re.match(r"""<svg[^>]*(?:aria-hidden=["']true|\bicon\b)""", drawing)
            kept += [html[at:start], "" if is_icon else f'<img src="data:;base64,{address}">']
            at = tag.end()
    return "".join([*kept, html[at:]])


def _inside(source: Source, element: HtmlElement, has_latex: bool) -> str:
    has_latex = has_latex and element.tag not in _VERBATIM
    text = _with_maths if has_latex else escape
    pieces = [text(element.text or "")]
    for child in element:
        pieces += [_element(source, child, has_latex), text(child.tail or "")]
    return "".join(pieces)


def _element(source: Source, element: HtmlElement, has_latex: bool) -> str:
    if not isinstance(element.tag, str):
        return ""
    if (replacement := _replacement(source, element)) is not None:
        return replacement
    tag, inside = _RENAMED.get(element.tag, element.tag), _inside(source, element, has_latex)
    if tag == "a" and not is_web_address(element.get("href", "")):
        return inside
    if tag in ("td", "th"):
        stated = f"align:{element.get('align')};{element.get('style')}"
        if side := re.search(r"align:\s*(right|center)", stated):
            element.set("class", f"pg-text-{side[1]}")
        tag = tag if inside.strip() else "td"  # An empty heading says nothing to a screen reader.
    attributes = "".join(f' {key}="{escape(value)}"' for key, value in element.items())
    return f"<{tag}>" if tag in ("br", "hr") else f"<{tag}{attributes}>{inside}</{tag}>"


def _replacement(source: Source, element: HtmlElement) -> str | None:
    """What stands for an element that is not simply copied."""
    tag, classes = element.tag, set(element.get("class", "").split())
    if tag == "script" and element.get("type", "").startswith("math/tex"):
        latex = element.text or ""
        return typeset(Formula(latex, latex, "display" in element.get("type", "")))
    if tag in _UNSEEN or classes & _PERMALINKS or "katex-html" in classes or _is_hidden(element):
        return ""
    if tag == "img" or (tag in ("embed", "object") and "image/" in element.get("type", "")):
        width = re.fullmatch(r"(\d{1,4})(?:px)?", element.get("width", ""))
        address = element.get("src") or element.get("data", "")
        return picture_at(source, address, element.get("alt", ""), int(width[1]) if width else 0)
    if tag in _EMBEDDED or classes & _WIDGETS:
        # An <embed> has no end tag, so the parser takes what follows for its content.
        following = _inside(source, element, False) if tag == "embed" else ""
        return left_out(source, Note.INTERACTIVE) + following
    if tag == "pre" and (language := _language(element)):
        code = "\n".join(coloured_lines(element.text_content(), lexer_named(language)))
        return f"<pre><code>{code}</code></pre>"
    return None


def _is_hidden(element: HtmlElement) -> bool:
    return "hidden" in element.attrib or bool(
        re.search(r"display:\s*none", element.get("style", ""))
    )


def _language(block: HtmlElement) -> str:
    """The language of a code block, as knitr, pandoc, Jupyter or Markdown marks it."""
    marked = [block, *block.findall("code"), *block.xpath("parent::div")]
    classes = " ".join(each.get("class", "") for each in marked).replace("ipython", "python")
    found = re.search(
        r"(?:language-\{?|sourceCode (?!sourceCode)|hl-)([a-z+]+)|(?:^| )(r)\b", classes
    )
    return found[1] or found[2] if found else ""


def _with_maths(text: str) -> str:
    pieces, at = [], 0
    for opening in re.finditer(r"[$\\]", text):
        if opening.start() >= at and (formula := formula_at(text, opening.start(), len(text))):
            pieces += [escape(text[at : opening.start()]), typeset(formula)]
            at = opening.start() + len(formula.typed)
    return "".join([*pieces, escape(text[at:])])
