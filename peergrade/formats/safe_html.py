"""The tags, attributes and classes that users' content may have. Everything else is removed.

There are no ids, names, styles, roles or form controls, and the classes only colour and align.
"""

import re

import nh3

_TOP_HEADING = 3  # The page has its own h1 and h2.

TEXT_TAGS = frozenset({
    "a", "abbr", "b", "blockquote", "br", "caption", "cite", "code", "dd", "del", "div", "dl",
    "dt", "em", "figcaption", "figure", "h1", "h2", "h3", "h4", "h5", "h6", "hr", "i", "ins",
    "kbd", "li", "ol", "p", "pre", "q", "s", "samp", "small", "span", "strong", "sub", "sup",
    "table", "tbody", "td", "tfoot", "th", "thead", "tr", "u", "ul", "var",
})  # fmt: skip
_MATHS_TAGS = frozenset({
    "math", "menclose", "mfrac", "mi", "mmultiscripts", "mn", "mo", "mover", "mpadded", "mphantom",
    "mprescripts", "mroot", "mrow", "mspace", "msqrt", "mstyle", "msub", "msubsup", "msup",
    "mtable", "mtd", "mtext", "mtr", "munder", "munderover",
})  # fmt: skip
_MATHS_ATTRIBUTES = {
    "accent", "accentunder", "class", "display", "displaystyle", "form", "largeop",
    "linethickness", "lspace", "mathvariant", "maxsize", "minsize", "movablelimits", "notation",
    "rspace", "scriptlevel", "stretchy", "symmetric", "width",
}  # fmt: skip
_ATTRIBUTES = {
    **dict.fromkeys(_MATHS_TAGS, _MATHS_ATTRIBUTES),
    **{tag: {"colspan", "rowspan", "class"} for tag in ("td", "th")},
    "a": {"href", "title"},
    "code": {"class"},
    "img": {"src", "alt", "width", "height"},
    "ol": {"start", "type"},
    "span": {"class"},
}
_CLASS = re.compile(r"pg-text-[a-z-]+")
# Such as a length of 2em. A long or negative one could lay a formula over the rest of the work.
_MATHS_VALUE = re.compile(r"[a-z -]+|[+-]?\d|(?:\d{0,2}|-0)(?:\.\d+)?(?:em|ex|pt|px)?")
_PICTURE = re.compile(r"picture:\d+\.\w+")
_HEADING = re.compile(r"(</?h)([1-6])>")


def sanitise(html: str, *, pictures: bool = False) -> str:
    """Keep what is allowed. With `pictures`, that includes those of a rendering, and no others."""
    html = nh3.clean(
        html,
        tags={*TEXT_TAGS, *_MATHS_TAGS, *(["img"] if pictures else [])},
        clean_content_tags={"script", "style", "title", "annotation", "annotation-xml"},
        attributes={**_ATTRIBUTES, "*": set()},
        attribute_filter=_allowed_value,
        url_schemes={"http", "https", "mailto", "picture"},
        link_rel="noopener noreferrer nofollow",
        set_tag_attribute_values={"a": {"target": "_blank"}},
    )
    # Both can be wider than a phone, and what scrolls must be in reach of the keyboard.
    return re.sub(r'<(table|math display="block")', r'<\1 tabindex="0"', html)


def _allowed_value(tag: str, attribute: str, value: str) -> str | None:
    if attribute == "class":
        return " ".join(filter(_CLASS.fullmatch, value.split())) or None
    if attribute == "href":
        return value if is_web_address(value) else None
    if attribute == "src":
        return value if _PICTURE.fullmatch(value) else None
    if tag in _MATHS_TAGS:
        return value if _MATHS_VALUE.fullmatch(value) else None
    # So that no later search for a tag can find one inside an attribute.
    return re.sub("[<>]", " ", value)


def is_web_address(address: str) -> bool:
    """Whether a link may lead there. A relative one would lead to one of the site's own pages."""
    return bool(re.fullmatch(r"(?:https?://|mailto:)[^<>]+", address, re.IGNORECASE))


def lower_headings(html: str) -> str:
    """Move the headings of sanitised HTML below those of the page."""
    shift = _TOP_HEADING - min((int(level) for _tag, level in _HEADING.findall(html)), default=0)
    return _HEADING.sub(lambda tag: f"{tag[1]}{min(int(tag[2]) + shift, 6)}>", html)
