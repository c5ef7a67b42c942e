"""Equations from Word and PowerPoint (Office Math) as MathML."""

import re
from collections.abc import Callable
from html import escape

from peergrade.formats.rendering.xml import Element, attribute, name

_TOKEN = re.compile(r"(?P<mn>\d+(?:\.\d+)?)|(?P<mi>[^\W\d_]|[∞∂∇])|(?P<mtext>\s+)|(?P<mo>.)")
_UPRIGHT_TOKEN = re.compile(r"(?P<mn>\d+(?:\.\d+)?)|(?P<mi>[^\W\d_]+)|(?P<mtext>\s+)|(?P<mo>.)")
_DOUBLE_STRUCK = str.maketrans("CNPQRZE", "ℂℕℙℚℝℤ𝔼")  # noqa: RUF001
# Word stores an accent as the combining character, and browsers place the spacing one.
_ACCENTS = {
    "\u0302": "^",
    "\u0303": "~",
    "\u0304": "¯",
    "\u0305": "¯",
    "\u0307": "˙",
    "\u20d7": "→",
}
_THIN_SPACE = '<mspace width="0.17em"></mspace>'
# Each of these is one MathML element around the children named, in this order.
_SIMPLE = {
    "sSup": ("msup", "e", "sup"),
    "sSub": ("msub", "e", "sub"),
    "sSubSup": ("msubsup", "e", "sub", "sup"),
    "limLow": ("munder", "e", "lim"),
    "limUpp": ("mover", "e", "lim"),
}


def mathml(equation: Element, *, is_block: bool) -> str:
    """An `oMath` element as MathML, which is still to be sanitised."""
    display = ' display="block"' if is_block else ""
    return f"<math{display}>{_row(equation)}</math>"


def _row(element: Element | None) -> str:
    return f"<mrow>{''.join(map(_convert, () if element is None else element))}</mrow>"


def _convert(element: Element) -> str:
    tag = name(element)
    if tag in _SIMPLE:
        outer, *children = _SIMPLE[tag]
        return f"<{outer}>{_children(element, *children)}</{outer}>"
    if tag in _CONVERTERS:
        return _CONVERTERS[tag](element)
    return "" if tag.endswith("Pr") or tag == "del" else _row(element)


def _children(element: Element, *names: str) -> str:
    return "".join(_row(element.find(f"{{*}}{each}")) for each in names)


def _setting(element: Element, setting: str, default: str = "") -> str:
    found = element.find(f"{{*}}{name(element)}Pr/{{*}}{setting}")
    return default if found is None else attribute(found, "val", "on")


def _run(run: Element) -> str:
    text = "".join(each.text or "" for each in run.iter("{*}t"))
    if _setting(run, "nor"):
        return f"<mtext>{escape(text).replace(' ', '&nbsp;')}</mtext>"
    if _setting(run, "scr") == "double-struck":
        text = text.translate(_DOUBLE_STRUCK)
    is_upright = _setting(run, "sty") in ("p", "b")
    pieces = []
    for token in (_UPRIGHT_TOKEN if is_upright else _TOKEN).finditer(text):
        tag = token.lastgroup
        content = escape(token[0]).replace(" ", "&nbsp;").replace("-", "\N{MINUS SIGN}")
        extra = {"mo": ' stretchy="false"', "mi": ' mathvariant="normal"' * is_upright}
        pieces.append(f"<{tag}{extra.get(tag or '', '')}>{content}</{tag}>")
    return "".join(pieces)


def _fraction(fraction: Element) -> str:
    kind = _setting(fraction, "type")
    if kind in ("lin", "skw"):
        return f"{_children(fraction, 'num')}<mo>/</mo>{_children(fraction, 'den')}"
    line = ' linethickness="0"' if kind == "noBar" else ""
    return f"<mfrac{line}>{_children(fraction, 'num', 'den')}</mfrac>"


def _root(root: Element) -> str:
    if root.find("{*}deg//{*}t") is None:
        return f"<msqrt>{_children(root, 'e')}</msqrt>"
    return f"<mroot>{_children(root, 'e', 'deg')}</mroot>"


def _sum_or_integral(element: Element) -> str:
    sign = _setting(element, "chr", "∫")
    is_beside = _setting(element, "limLoc", "subSup" if sign in "∫∬∭∮" else "undOvr") == "subSup"
    tag = "msubsup" if is_beside else "munderover"
    bounds = _children(element, "sub", "sup")
    return f"<{tag}><mo>{escape(sign)}</mo>{bounds}</{tag}>{_children(element, 'e')}"


def _brackets(element: Element) -> str:
    opening, between, closing = (
        f"<mo>{escape(_setting(element, setting, usual))}</mo>"
        for setting, usual in (("begChr", "("), ("sepChr", "|"), ("endChr", ")"))
    )
    return f"<mrow>{opening}{between.join(map(_row, element.findall('{*}e')))}{closing}</mrow>"


def _marked(element: Element, usual: str, position: str) -> str:
    """An accent, bar or brace, above or below."""
    mark = _setting(element, "chr", usual)
    is_above = _setting(element, "pos", position) == "top"
    tag, accent = ("mover", "accent") if is_above else ("munder", "accentunder")
    inside = f"{_children(element, 'e')}<mo>{escape(_ACCENTS.get(mark, mark))}</mo>"
    return f'<{tag} {accent}="true">{inside}</{tag}>'


def _table(rows: list[list[Element]]) -> str:
    cells = ("".join(f"<mtd>{_row(cell)}</mtd>" for cell in row) for row in rows)
    # An ampersand marks where to align.
    html = "".join(f"<mtr>{row}</mtr>" for row in cells).replace(">&amp;<", "><")
    return f"<mtable>{html}</mtable>"


_CONVERTERS: dict[str, Callable[[Element], str]] = {
    "r": _run,
    "f": _fraction,
    "rad": _root,
    "nary": _sum_or_integral,
    "d": _brackets,
    "acc": lambda element: _marked(element, "^", "top"),
    "bar": lambda element: _marked(element, "‾", "bot"),
    "groupChr": lambda element: _marked(element, "⏟", "bot"),
    "m": lambda element: _table([row.findall("{*}e") for row in element.findall("{*}mr")]),
    "eqArr": lambda element: _table([[row] for row in element.findall("{*}e")]),
    "func": lambda element: _children(element, "fName") + _THIN_SPACE + _children(element, "e"),
    "borderBox": lambda element: f'<menclose notation="box">{_children(element, "e")}</menclose>',
    "sPre": lambda element: (
        f"<mmultiscripts>{_children(element, 'e')}<mprescripts></mprescripts>"
        f"{_children(element, 'sub', 'sup')}</mmultiscripts>"
    ),
}
