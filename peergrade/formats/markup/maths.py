"""Finding LaTeX in text, and typesetting it as MathML."""

import re
from dataclasses import dataclass
from html import escape

from math_core import LatexError, LatexToMathML

# The converter is native code that recurses, so its input is bounded well short of its stack.
_MOST_CHARACTERS = 4000
_MOST_NESTING = 400
_NESTS = re.compile(r"\\[a-zA-Z]+|\\.|[{^_]")
_DEFINES = re.compile(r"\\(?:(?:re)?newcommand|providecommand|[gex]?def|let|Declare\w+)(?![a-z])")

_ENVIRONMENT = r"(?:equation|align|alignat|aligned|gather|multline|eqnarray|cases|[pbvV]?matrix)\*?"
_DELIMITED = re.compile(
    rf"\$\$(?P<block>(?:[^$]|\$(?!\$)){{1,{_MOST_CHARACTERS}}}+)\$\$"
    rf"|\$(?P<dollar>(?:[^$`\\]|\\.){{1,{_MOST_CHARACTERS}}}+)\$"
    rf"|\\\((?P<round>(?:[^\\]|\\[^()]){{1,{_MOST_CHARACTERS}}}+)\\\)"
    rf"|\\\[(?P<square>(?:[^\\]|\\[^\[\]]){{1,{_MOST_CHARACTERS}}}+)\\\]"
    rf"|(?P<environment>\\begin\{{(?P<name>{_ENVIRONMENT})\}}"
    rf"(?:[^\\]|\\(?!(?:begin|end)\{{(?P=name)\}})){{1,{_MOST_CHARACTERS}}}+\\end\{{(?P=name)\}})",
    re.DOTALL,
)
_SIGN = re.compile(r"[\\^_=]")

_STYLES = {
    "text-align: right": "right",
    "text-align: left": "left",
    "padding-right: 0": "tight-right",
    "padding-left: 0": "tight-left",
    "padding-left:1em": "apart",
    "width: 50%": "half",
    "width: 100%": "whole",
    **{f"border-{side}": f"rule-{side}" for side in ("top", "right", "bottom", "left")},
}
_CONVERTER = LatexToMathML(
    macros={"mbox": r"\text{#1}", "hbox": r"\text{#1}"},
    allow_unreliable_rendering=True,
    fancy_error=False,
)


@dataclass(frozen=True)
class Formula:
    typed: str  # With its delimiters.
    latex: str
    is_block: bool


def formula_at(text: str, start: int, end: int) -> Formula | None:
    """The formula that begins at `start` and ends by `end`, if one does."""
    if not (found := _DELIMITED.match(text, start, end)):
        return None
    kind = found.lastgroup or ""
    latex = found[kind]
    if kind == "dollar" and not _is_maths(text[start - 1 : start], latex, text[found.end() :][:1]):
        return None
    # In Markdown, \[1\] is a citation with its brackets escaped.
    if kind == "square" and not (_SIGN.search(latex) or latex[0].isspace()):
        return None
    return Formula(found[0], latex, kind not in ("dollar", "round")) if latex.strip() else None


def _is_maths(before: str, inside: str, after: str) -> bool:
    """Whether two dollar signs hold a formula, and are not two prices or two variables."""
    if after.isdigit() or before == "$":
        return False
    if before.isascii() and before.isalnum() and not _SIGN.match(inside):  # US$5, table$column
        return False
    if after.isalpha() and inside[-1] in " /:.,-":  # $HOME/$USER
        return False
    is_padded = inside[0].isspace() or inside[-1].isspace()
    is_sentence = inside[0].isdigit() and re.search(r"\s[^\W\d_]{2,}\s", inside)
    return bool(_SIGN.search(inside)) or not (is_padded or is_sentence)


def typeset(formula: Formula) -> str:
    """MathML, which is still to be sanitised, or the formula as it was typed if that fails."""
    latex = formula.latex
    is_bounded = len(latex) <= _MOST_CHARACTERS and len(_NESTS.findall(latex)) <= _MOST_NESTING
    if is_bounded and not _DEFINES.search(latex):
        try:
            mathml = _CONVERTER.convert_with_local_state(
                _supported(latex), displaystyle=formula.is_block
            )
        except (LatexError, UnicodeError):
            pass
        else:
            return re.sub(r'(<\w+[^<>]*? )style="([^"]*)"', _style_as_classes, mathml)
    return f'<code class="pg-text-latex">{escape(formula.typed)}</code>'


def _supported(latex: str) -> str:
    """Respell what MathJax takes and the converter refuses or drops."""
    if "\n" not in latex.strip():  # In one line, it is a percentage and not a comment.
        latex = re.sub(r"(?<!\\)%", r"\\%", latex)
    if "{eqnarray" in latex:
        latex = re.sub(r"&([^&]{1,12})&", r"&\1 ", latex).replace("{eqnarray", "{align")
    latex = latex.replace("{split}", "{aligned}")
    # Each formula is converted alone, so all would be number 1. A \tag still shows.
    latex = re.sub(r"(\\(?:begin|end)\{(?:equation|align|gather|multline))\}", r"\1*}", latex)
    if r"\\" in latex and not re.search(r"\\begin|\\substack", latex):
        lines = "aligned" if "&" in latex else "gathered"
        return rf"\begin{{{lines}}}{latex}\end{{{lines}}}"
    return latex


def _style_as_classes(tag: re.Match[str]) -> str:
    names = (f"pg-text-{name}" for style, name in _STYLES.items() if style in tag[2])
    return f'{tag[1]}class="{" ".join(names)}"'
