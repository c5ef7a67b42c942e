"""Markdown with tables, code, links and maths.

This runs during requests, so code is not coloured: some lexers take minutes on a few odd lines.
"""

import html
from collections.abc import Sequence

from markdown_it import MarkdownIt
from markdown_it.renderer import RendererHTML
from markdown_it.rules_block import StateBlock
from markdown_it.rules_core import StateCore
from markdown_it.rules_inline import StateInline
from markdown_it.token import Token

from peergrade.formats.markup.maths import formula_at, typeset
from peergrade.formats.safe_html import lower_headings, sanitise


def render_markdown(text: str) -> str:
    """Typed text as HTML. Its tags stay text, and nothing in it makes a browser fetch anything."""
    return lower_headings(sanitise(_TYPED.render(text)))


def render_inline(text: str) -> str:
    """The same for a label, which has no paragraphs."""
    return sanitise(_TYPED.renderInline(text))


def parser(*, html: bool, breaks: bool) -> MarkdownIt:
    """A parser whose output is still to be sanitised."""
    options = {"html": html, "breaks": breaks, "linkify": True}
    markdown = MarkdownIt("commonmark", options).enable(["table", "strikethrough", "linkify"])
    assert markdown.linkify
    markdown.linkify.set({"fuzzy_link": False})  # Or main.py would be a site in Paraguay.
    markdown.inline.ruler.before("escape", "maths", _inline_maths)
    markdown.block.ruler.before("table", "maths", _block_maths, {"alt": ["paragraph"]})
    markdown.core.ruler.push("align_cells", _align_cells)
    markdown.add_render_rule("maths", _typeset)
    return markdown


def _inline_maths(state: StateInline, silent: bool) -> bool:
    if not (formula := formula_at(state.src, state.pos, state.posMax)):
        return False
    if not silent:
        state.push("maths", "", 0).meta["formula"] = formula
    state.pos += len(formula.typed)
    return True


def _block_maths(state: StateBlock, first: int, end: int, silent: bool) -> bool:
    """Take a formula on lines of its own whole, or a line such as `- x` in it would be a list."""
    start = state.bMarks[first] + state.tShift[first]
    formula = None if state.is_code_block(first) else formula_at(state.src, start, len(state.src))
    if not (formula and formula.is_block):
        return False
    after = first + formula.typed.count("\n") + 1
    if after > end or state.src[start + len(formula.typed) : state.eMarks[after - 1]].strip():
        return False
    lines = state.getLines(first, after, state.blkIndent, False).strip()  # With no `>` of a quote.
    if not (formula := formula_at(lines, 0, len(lines))):
        return False
    if not silent:
        state.push("maths", "", 0).meta["formula"] = formula
        state.line = after
    return True


def _typeset(_renderer: RendererHTML, tokens: Sequence[Token], at: int, *_rest: object) -> str:
    return typeset(tokens[at].meta["formula"])


def _align_cells(state: StateCore) -> None:
    for token in state.tokens:
        if style := token.attrs.pop("style", None):
            token.attrs["class"] = f"pg-text-{str(style).removeprefix('text-align:')}"


def _image_as_link(
    _renderer: RendererHTML, tokens: Sequence[Token], at: int, *_rest: object
) -> str:
    """Loading an image would tell its owner who is reading."""
    address = str(tokens[at].attrs["src"])
    return f'<a href="{html.escape(address)}">{html.escape(tokens[at].content or address)}</a>'


_TYPED = parser(html=False, breaks=True)
_TYPED.add_render_rule("image", _image_as_link)
